"""The search across tiles, on threads and from disk.

It goes in rounds. A round visits every tile that has a key within a bound, each on its own,
and then delivers their letters. A tile is visited again whenever a letter improves it, until
all borders have settled, so the costs are exact. Nothing in a round depends on the order of
its visits, so neither threads nor memory change a cost or the way a tie is broken.
"""

from __future__ import annotations

import math
import tempfile
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...machine.resources import require_disk
from ...machine.threads import Progress, Workers
from ..starts import Starts
from ..tiles import halo as mail
from ..tiles.buckets import Queue, new_queue
from ..tiles.plan import Plan
from ..tiles.pool import Pool, TileFile
from ..tiles.tiling import Tile, Tiling, clear
from . import collischonn, dijkstra
from .astar import Goal
from .edges import Graph

METHODS = {"dijkstra": dijkstra.settle, "collischonn": collischonn.sweep}
_WORK_PER_VISIT = 0.3  # of a tile's cells; less wastes time between visits, and more is redone


class _Visit(NamedTuple):
    work: int
    key: float
    letters: list[tuple[int, Array, float]]  # tile, letters, least key


class _Desk(NamedTuple):
    """One thread's working arrays."""

    queue: Queue
    outbox: Array
    ends: Array
    keys: Array


def tile_pool(tiling: Tiling, plan: Plan, scratch: str | None) -> Pool[Tile]:
    """Room for one search's tiles. What does not fit goes to a file in the folder `scratch`."""
    file = None
    if plan.disk:
        require_disk(plan.disk, scratch or tempfile.gettempdir())
        file = TileFile(tiling.tile_bytes, scratch)
    return Pool(tiling.tile_bytes, plan.tiles, tiling.view, file)


class Search:
    """Call run(), perhaps again with a higher limit. States keyed within `limit` are final."""

    def __init__(
        self,
        graph: Graph,
        plan: Plan,
        tiles: Pool[Tile],
        starts: Starts,
        *,
        method: str = "dijkstra",
        goal: Goal | None = None,
    ) -> None:
        self.graph, self.tiling, self.plan = graph, graph.tiling, plan
        self.starts, self.goal, self.method = starts, goal, method
        self.limit, self.rounds, self.work = -math.inf, 0, 0
        self.tiles = tiles
        self._local = threading.local()
        self._stride = 0.0
        self._visited: set[int] = set()
        self._keys: dict[int, float] = {}
        self._inbox: dict[int, list[Array]] = {}
        self._stops: dict[int, tuple[Array, Array]] = {}
        self.stop_costs = np.empty(0)
        keys = starts.initial + (0 if goal is None else goal.at(*starts.cells.T))
        for index, chosen, numbers in self.tiling.by_tile(starts.cells):
            letters = mail.start_letters(numbers, starts.initial[chosen], starts.position[chosen])
            self._post(index, letters, float(keys[chosen].min()))

    def watch(self, stops: Array, heading: int | None = None) -> None:
        """Before run(): keep `stop_costs` for these cells, by one heading or the cheapest."""
        self.stop_costs = np.full(len(stops), np.inf)
        for index, chosen, numbers in self.tiling.by_tile(stops):
            slots = self.tiling.slots(numbers)
            self._stops[index] = chosen, slots if heading is None else slots[:, [heading]]

    def final_stop_costs(self) -> Array:
        """After run(): infinity for a stop that is not final."""
        return np.where(self.stop_costs <= self.limit, self.stop_costs, np.inf)

    def run(
        self,
        max_cost: float = math.inf,
        enough: Callable[[Array], float] | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Search up to `max_cost`, or up to what `enough` makes of the stops' costs so far."""
        with Workers(self.plan.threads) as workers:
            while True:
                limit = max_cost if enough is None else min(max_cost, enough(self.stop_costs))
                low = min(self._keys.values(), default=math.inf)
                if low > limit or not self._keys:
                    self.limit = float(limit)
                    return
                self._round(workers, low, limit)
                if progress is not None:
                    progress((len(self._visited) - len(self._keys) / 2) / self.tiling.count)

    def _round(self, workers: Workers, low: float, limit: float) -> None:
        bound = min(limit, np.finfo(float).max.item())
        if self.method == "dijkstra":
            self._stride = self._stride or self._first_stride()
            bound = min(bound, low + self._stride)
        due = sorted(index for index, key in self._keys.items() if key <= bound)
        # Tiles that are in memory go first, before others take their place.
        order = sorted(
            due, key=lambda index: (index not in self.tiles, index not in self.graph.steps)
        )
        visits = workers.each(lambda index: self._visit(index, float(bound)), order)
        self._visited.update(due)
        for index in due:
            self._keys[index] = visits[index].key
            if visits[index].key == math.inf:
                del self._keys[index]
        held_back = bool(self._keys)
        for index in due:
            for letters in visits[index].letters:
                self._post(*letters)
        if not self.graph.shared:
            self.graph.steps.keep_only({*due, *self._keys})
        self.rounds += 1
        self._adapt([visit.work for visit in visits.values()], held_back)

    def _first_stride(self) -> float:
        index = min(self._keys, key=self._keys.__getitem__)
        steps = self.graph.steps.acquire(index, self.graph.cost_tile)
        reach = self.tiling.reach
        sample = steps.costs.reshape(*self.tiling.padded, -1)[reach:-reach:8, reach:-reach:8]
        sample = sample[(sample > 0) & (sample < np.inf)]
        self.graph.steps.release(index)
        return 8 * float(np.sort(sample)[sample.size // 2]) if sample.size else 1.0

    def _adapt(self, work: list[int], held_back: bool) -> None:
        """Steer the bound's lead over the least key, whatever the scale of the costs."""
        self.work += sum(work)
        typical = sum(amount * amount for amount in work) / max(sum(work), 1)
        wanted = _WORK_PER_VISIT * self.tiling.rows * self.tiling.cols
        change = min(max(math.sqrt(wanted / max(typical, 1)), 0.5), 2 if held_back else 1)
        self._stride = min(max(self._stride * change, 1e-300), 1e300)

    def _post(self, index: int, letters: Array, key: float) -> None:
        self._inbox.setdefault(index, []).append(letters)
        self._keys[index] = min(key, self._keys.get(index, math.inf))

    def _new_tile(self, index: int, tile: Tile) -> None:
        clear(tile)
        if self.goal is not None:
            window = self.tiling.window(index).grown(self.tiling.reach)
            tile.potential[:] = self.goal.over(window).reshape(-1)

    def _desk(self) -> _Desk:
        if not hasattr(self._local, "desk"):
            outbox = np.empty(mail.outbox_shape(self.tiling))
            self._local.desk = _Desk(new_queue(self.tiling), outbox, np.empty(8, int), np.empty(8))
        return self._local.desk

    def _visit(self, index: int, bound: float) -> _Visit:
        graph, frame, desk = self.graph, self.tiling.frame, self._desk()
        tile = self.tiles.acquire(index, self._new_tile)
        steps = graph.steps.acquire(index, graph.cost_tile)
        mail.receive(tile, frame, np.concatenate(self._inbox.pop(index, [desk.outbox[:0]])))
        work, key = METHODS[self.method](
            tile, frame, graph.offsets, steps, graph.first, graph.turns, desk.queue, bound
        )
        mail.send(tile, frame, desk.outbox, desk.ends, desk.keys)
        if index in self._stops:
            chosen, slots = self._stops[index]
            self.stop_costs[chosen] = tile.cost[slots].min(axis=1)
        graph.steps.release(index)
        self.tiles.release(index)

        letters, start = [], 0
        for side, end, least in zip(
            mail.SIDES, desk.ends.tolist(), desk.keys.tolist(), strict=True
        ):
            if end > start:
                neighbour = index + side[0] * self.tiling.across + side[1]
                letters.append((neighbour, desk.outbox[start:end].copy(), least))
            start = end
        return _Visit(work, key, letters)

    def read(self, index: int, first_row: int, last_row: int) -> Tile | None:
        """After run(): a tile in which at least those rows are valid, or None if never reached.

        A tile from disk lasts until this thread's next call.
        """
        tile = self.tiles.peek(index)
        if tile is not None or index not in self._visited:
            return tile
        assert self.tiles.file is not None
        if not hasattr(self._local, "buffer"):
            self._local.buffer = np.empty(self.tiling.tile_bytes, np.uint8)
            self._local.tile = self.tiling.view(self._local.buffer)
        self.tiles.file.read(
            index, self._local.buffer, self.tiling.byte_ranges(first_row, last_row)
        )
        return self._local.tile

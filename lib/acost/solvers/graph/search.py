"""The search over moves: what a visit to a tile does, and what is kept of the stops.

tiles/rounds.py chooses the tiles to visit. A visit takes in the updates from neighbouring tiles,
runs the kernel of dijkstra.py or collischonn.py, and sends on what improved in the halo.
"""

from __future__ import annotations

import math
import tempfile
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...limits import ended_by
from ...machine.resources import MB, require_disk
from ...machine.threads import Progress
from ...sets import quantile
from ..starts import Starts
from ..tiles import halo
from ..tiles.buckets import fit_queue, new_queue
from ..tiles.packed_tiles import PackedTiles
from ..tiles.plan import MemoryPlan
from ..tiles.pool import Pool, TileFile
from ..tiles.rounds import Rounds, Visit
from ..tiles.tiling import Tile, Tiling, clear
from . import collischonn, dijkstra
from .astar import Heuristic
from .edges import Graph

METHODS = {"dijkstra": dijkstra.settle, "collischonn": collischonn.sweep}
"""The kernel that each method runs on a tile."""

# These three are chosen values, which affect only speed and the breaking of ties.
# A cell is expanded several times if it has turning costs, so a visit may do this much more.
_TURNING_WORK = 2
# The first round reaches about this many steps. The lead then adapts, so a rough median will do,
# from every so many rows and columns of the first tile.
_FIRST_LEAD_STEPS = 8
_SAMPLE_SPACING = 8

# These two are chosen values, for the size of all the tiles of a search with turning. Above the
# first, its lead is kept steady. A smaller grid has too few rounds to gain much.
_STEADY_ABOVE = 256 * MB
# Above the second, it packs the tiles behind its front, which adds up to a tenth to its time. On a
# smaller grid, the front takes so much of the memory that packing would save only a quarter.
_PACK_ABOVE = 1024 * MB


class _TileStops(NamedTuple):
    """The stops that lie in one tile."""

    indices: Array  # (n,) their places in `Search.stop_costs`
    slots: Array  # (n, lanes watched) their states


class WatchList:
    """Some (n, 2) stops, sorted into their tiles once for any number of searches.

    Their costs are watched by one heading, or else by the cheapest.
    """

    def __init__(self, tiling: Tiling, stops: Array, heading: int | None = None) -> None:
        self.count = len(stops)
        self.by_tile: dict[int, _TileStops] = {}
        for index, chosen, numbers in tiling.by_tile(stops):
            slots = tiling.slots(numbers)
            if heading is not None:
                slots = slots[:, [heading]]
            self.by_tile[index] = _TileStops(chosen, slots)


def tile_pool(tiling: Tiling, plan: MemoryPlan, scratch: str | None) -> Pool[Tile]:
    """Make room for one search's tiles. What does not fit goes to a file in folder `scratch`."""
    file = None
    if plan.disk:
        require_disk(plan.disk, scratch or tempfile.gettempdir())
        file = TileFile(tiling.tile_bytes, scratch)
    return Pool(tiling.tile_bytes, plan.tiles, tiling.view, file)


class Search(Rounds):
    """A search from some starts, and its result.

    Call run(), and perhaps again with a higher limit. The states whose keys are within `limit`
    are then final, and readout.py reads them. A `heuristic` makes it an A* search. If the tiles
    have no room for its bounds, the search is not steered, but the same states count as final.
    """

    def __init__(
        self,
        graph: Graph,
        plan: MemoryPlan,
        tiles: Pool[Tile],
        starts: Starts,
        *,
        method: str = "dijkstra",
        heuristic: Heuristic | None = None,
    ) -> None:
        tiling = graph.tiling
        super().__init__(tiling.count, tiling.rows * tiling.cols, plan.threads)
        self._packs = False
        if graph.turns is not None:
            self.work_per_visit *= _TURNING_WORK
            size = tiling.count * tiling.tile_bytes
            self.steady = size > _STEADY_ABOVE  # This decides ties, so the plan has no say in it.
            # Searches that share a graph use the same buffers in turn, and would only lose time.
            self._packs = size > _PACK_ABOVE and not (plan.disk or graph.shared)
        self.graph = graph
        self.tiling = tiling
        self.plan = plan
        self.tiles = tiles
        self.packed = PackedTiles(tiling, tiles)
        self._settled: list[int] = []  # These tiles may be packed during the present round.
        self.starts = starts
        self.method = method
        self.heuristic = heuristic
        self._steering = heuristic if tiling.astar else None
        self.limits = graph.limits
        """What may have kept the search from a cell, for messages."""
        self.stop_costs = np.empty(0)
        """The least cost found so far for each stop given to watch()."""
        self._stops: dict[int, _TileStops] = {}
        self._per_thread = threading.local()
        self._send_starts()

    def __getstate__(self) -> dict[str, Any]:
        """Give pickle all but the threads' working buffers."""
        return {name: value for name, value in vars(self).items() if name != "_per_thread"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _per_thread=threading.local())

    def _send_starts(self) -> None:
        starts = self.starts
        keys = starts.initial
        if self._steering is not None:
            keys = keys + self._steering.at(*starts.cells.T)
        for index, chosen, numbers in self.tiling.by_tile(starts.cells):
            updates = halo.start_updates(numbers, starts.initial[chosen], starts.position[chosen])
            self.send(index, updates, float(keys[chosen].min()))

    @property
    def unused_heuristic(self) -> Heuristic | None:
        """The heuristic of an A* search that is not steered, whose keys are only its costs."""
        return None if self.tiling.astar else self.heuristic

    def watch(self, stops: WatchList) -> None:
        """Keep `stop_costs` for some stops. Call this before run()."""
        self.stop_costs = np.full(stops.count, np.inf)
        self._stops = stops.by_tile

    def final_stop_costs(self) -> Array:
        """Return the stops' costs after run(), with infinity for those that are not final."""
        return np.where(self.stop_costs <= self.limit, self.stop_costs, np.inf)

    def run(
        self,
        max_cost: float = math.inf,
        enough: Callable[[Array], float] | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Search up to `max_cost`, or up to enough(stop_costs) once that is less."""

        def limit() -> float:
            return max_cost if enough is None else min(max_cost, enough(self.stop_costs))

        self.settle(limit, progress)
        self.limits = self.graph.limits + ended_by(max_cost, self.limit)

    def first_lead(self, index: int) -> float:
        if self.method == "collischonn":
            return math.inf  # Each round is then one of the paper's iterations.
        tiling = self.tiling
        edges = self.graph.steps.acquire(index, self.graph.cost_tile)
        step_costs = edges.step_costs.reshape(tiling.padded_rows, tiling.padded_cols, -1)
        sampled = slice(tiling.reach, -tiling.reach, _SAMPLE_SPACING)
        sample = step_costs[sampled, sampled]
        sample = sample[(sample > 0) & (sample < np.inf)]
        self.graph.steps.release(index)
        if not sample.size:
            return 1.0
        return _FIRST_LEAD_STEPS * quantile(sample, 0.5)

    def priority(self, index: int) -> tuple[bool, bool]:
        if not self.plan.disk and len(self.keys) <= self.plan.step_tiles:
            # Nothing will be evicted. New tiles take longest, so the threads end closer together
            # if those go first.
            return False, index in self.visited
        return index not in self.tiles, index not in self.graph.steps

    def end_round(self, needed: set[int]) -> None:
        if not self.graph.shared:
            self.graph.steps.keep_only(needed)
        if self._packs:
            self._settled = [index for index in self.visited - needed if index in self.tiles]

    def _make_room(self, index: int) -> None:
        """Before a tile enters the pool, pack settled ones until that has freed a buffer."""
        while not self.tiles.has_returned_buffer:
            try:
                settled = self._settled.pop()
            except IndexError:  # Another thread may take the last of them at any moment.
                break
            self.packed.pack(settled)
        if index in self.packed:
            self.packed.reopen(index)

    def _fill_new_tile(self, index: int, tile: Tile) -> None:
        clear(tile)
        if self._steering is not None:
            window = self.tiling.window(index).grown(self.tiling.reach)
            self._steering.over(window, out=tile.potential.reshape(window.rows, window.cols))

    def visit(self, index: int, updates: list[Array], bound: float) -> Visit:
        own = self._per_thread
        if not hasattr(own, "queue"):
            own.queue = new_queue(self.tiling)
            own.outbox = halo.new_outbox(self.tiling)
        graph = self.graph
        frame = self.tiling.frame_of(index)
        if self.tiling.wraps:
            fit_queue(own.queue, frame)

        if self._packs and index not in self.tiles:
            self._make_room(index)
        tile = self.tiles.acquire(index, self._fill_new_tile)
        edges = graph.steps.acquire(index, graph.cost_tile)
        if updates:
            halo.receive(tile, frame, halo.joined(updates))
        work, least_key = METHODS[self.method](tile, frame, edges, graph.turns, own.queue, bound)
        halo.send(tile, frame, own.outbox)
        if index in self._stops:
            stops = self._stops[index]
            self.stop_costs[stops.indices] = tile.cost[stops.slots].min(axis=1)
        graph.steps.release(index)
        self.tiles.release(index)
        return Visit(work, least_key, list(halo.deliveries(own.outbox, self.tiling, index)))

    def read(self, index: int, first_row: int, end_row: int, costs: bool = True) -> Tile | None:
        """Return a tile in which at least those rows are valid, or None if it was never reached.

        Call it after run(). A tile that was packed or on disk lasts until this thread's next call.
        A caller that needs no `costs` may get a tile without them, which is quicker.
        """
        tile = self.tiles.peek(index)
        if tile is not None or index not in self.visited:
            return tile
        own = self._per_thread
        if not hasattr(own, "buffer"):
            own.buffer = np.empty(self.tiling.tile_bytes, np.uint8)
            own.tile = self.tiling.view(own.buffer)
        if self.tiles.file is None:
            self.packed.read(index, own.tile, first_row, end_row, costs)
        else:
            self.tiles.file.read(index, own.buffer, self.tiling.byte_ranges(first_row, end_row))
        return own.tile

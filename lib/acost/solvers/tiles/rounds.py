"""Driving a solver across tiles, on threads and from disk.

It goes in rounds. A round visits every tile that has a key within a bound, each on its own,
and then delivers the updates of their halos. A tile is visited again whenever an update improves
it, until all borders have settled, so the costs are exact. Nothing in a round depends on the
order of its visits, so neither threads nor memory change a cost or the way a tie is broken.
"""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from ...arrays import Array
from ...machine.threads import Progress, Workers


class Visit(NamedTuple):
    work: int  # cells served
    key: float  # the least that is still pending in the tile
    updates: list[tuple[int, Array, float]]  # another tile, what is sent to it, and its least key


class Rounds(ABC):
    """A solver's tiles and the updates that wait for them. Keys within `limit` are final."""

    work_per_visit = 0.3
    """Of a tile's cells. Less wastes time between visits, and with more some is done twice."""

    def __init__(self, tiles: int, tile_cells: int, threads: int) -> None:
        self.limit, self.rounds, self.work = -math.inf, 0, 0
        self.visited: set[int] = set()
        self.keys: dict[int, float] = {}
        """The least key of each tile that has work left."""
        self._count, self._tile_cells, self._threads = tiles, tile_cells, threads
        self._incoming: dict[int, list[Array]] = {}
        self.lead = 0.0

    @abstractmethod
    def visit(self, index: int, updates: list[Array], bound: float) -> Visit:
        """Take in a tile's updates, and spread what is keyed within `bound`. On any thread."""

    @abstractmethod
    def first_lead(self, index: int) -> float:
        """How far the first bound lies above the least key, which is this tile's.

        Infinity makes every round visit all the tiles that have work.
        """

    @abstractmethod
    def priority(self, index: int) -> Any:
        """Sorts the tiles that are in memory first, before others take their place."""

    @abstractmethod
    def end_round(self, needed: set[int]) -> None:
        """Tiles that are not `needed` have settled for now."""

    def batches(self, due: list[int]) -> list[list[int]]:
        """A round's tiles, in sets that are visited together. Each gets the updates of the last."""
        return [due]

    def send(self, index: int, updates: Array, key: float) -> None:
        self._incoming.setdefault(index, []).append(updates)
        self.keys[index] = min(key, self.keys.get(index, math.inf))

    def settle(self, limit: Callable[[], float], progress: Progress | None) -> None:
        """Go on until every key within the limit is final. The limit may fall meanwhile."""
        with Workers(self._threads) as workers:
            while True:
                most, low = limit(), min(self.keys.values(), default=math.inf)
                if low > most or not self.keys:
                    self.limit = float(most)
                    return
                self.lead = self.lead or self.first_lead(min(self.keys, key=self.keys.__getitem__))
                self._round(workers, float(min(most, sys.float_info.max, low + self.lead)))
                if progress is not None:
                    progress((len(self.visited) - len(self.keys) / 2) / self._count)

    def _round(self, workers: Workers, bound: float) -> None:
        due = sorted(index for index, key in self.keys.items() if key <= bound)
        visits: dict[int, Visit] = {}
        held_back = False
        for batch in self.batches(due):
            visits |= workers.each(
                lambda index: self.visit(index, self._incoming.pop(index, []), bound),
                sorted(batch, key=self.priority),
            )
            for index in batch:
                self.keys[index] = visits[index].key
                if visits[index].key == math.inf:
                    del self.keys[index]
            held_back = bool(self.keys)
            for index in batch:
                for updates in visits[index].updates:
                    self.send(*updates)
        self.visited.update(due)
        self.end_round({*due, *self.keys})
        self.rounds += 1
        self.adapt([visit.work for visit in visits.values()], held_back)

    def adapt(self, work: list[int], held_back: bool) -> None:
        """Steer the bound's lead over the least key, whatever the scale of the costs."""
        self.work += sum(work)
        if self.lead < math.inf:
            typical = sum(amount * amount for amount in work) / max(sum(work), 1)
            wanted = self.work_per_visit * self._tile_cells
            change = min(max(math.sqrt(wanted / max(typical, 1)), 0.5), 2 if held_back else 1)
            self.lead = min(max(self.lead * change, 1e-300), 1e300)

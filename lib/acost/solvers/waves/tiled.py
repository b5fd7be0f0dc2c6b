"""The eikonal solver with slopes or a flow: tiles that are swept in rounds, on threads."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...machine.storage import Storage
from ..tiles.rounds import Visit
from . import sweep
from .floor import FlooredRounds
from .legs import STRAIGHT, Tiles
from .packed import PAD, padded_shape
from .state import Front, Seeds
from .stencil import MARGIN, SIZE, WIDTH

_OWN = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
_NOTHING = np.empty(0)
_BACKWASH = 8  # dear steps: the furthest that a cost falls below the least pending one


class Spread(FlooredRounds):
    """One front. Its visits read the grid, and what they find is written when the round ends."""

    def __init__(
        self, tiles: Tiles, storage: Storage, front: Front, seeds: Seeds, members: Array
    ) -> None:
        super().__init__(math.prod(tiles.shape), SIZE * SIZE, tiles.threads)
        self._tiles, self._storage, self._front = tiles, storage, front
        shape = padded_shape(tiles.model.grid)
        self._grids = [
            a.reshape(shape + a.shape[1:])
            for a in (front.cost, front.origin, front.way.view(np.int64)[:, 0], front.ceiling)
            if len(a)
        ]
        cells = np.column_stack(np.divmod(seeds.cells, shape[1])) - PAD
        initial, even = np.zeros(len(cells)), np.zeros(len(cells), np.int64)
        initial[members], lone = front.cost[seeds.cells[members]], members[seeds.lone[members]]
        even[lone] = tiles.even_reaches(cells[lone])
        for n in lone[even[lone] < STRAIGHT] if tiles.tries_lines(len(lone)) else ():
            near, costs, ways = tiles.straight_lines(cells[n])
            numbers, costs = (near + PAD) @ (shape[1], 1), initial[n] + seeds.multiplier * costs
            gains = costs < front.cost[numbers]
            front.cost[numbers[gains]], front.way[numbers[gains]], front.origin[numbers[gains]] = (
                costs[gains],
                ways[gains],
                n,
            )
            storage.trim()
        waves = np.where(seeds.lone, np.arange(len(cells)), -1.0)
        self._sources = sweep.Sources(cells, initial, waves, even, seeds.multiplier)
        self._has_waves = len(np.unique(waves[members])) > 1
        self._dear_step = 0.0
        self._found: dict[int, tuple[float, list[Array]]] = {}
        homes = cells[members] // SIZE @ (tiles.shape[1], 1)
        order = np.lexsort((initial[members], homes))
        homes, first = np.unique(homes[order], return_index=True)
        for home, key in zip(homes.tolist(), initial[members][order][first].tolist(), strict=True):
            for _place, index in tiles.around(home):
                self.send(index, _NOTHING, key if index == home else math.nextafter(key, math.inf))

    def _part(self, index: int) -> tuple[slice, slice]:
        """Of the padded grid, whose margin is the window's."""
        top, left = self._tiles.window(index)[:2]
        return np.s_[top + PAD : top + PAD + WIDTH, left + PAD : left + PAD + WIDTH]

    def visit(self, index: int, updates: list[Array], bound: float) -> Visit:
        tiles, windows = self._tiles, []
        for values, outside in zip(self._grids, (np.inf, 0, 0, np.inf), strict=False):
            part = values[self._part(index)]
            if part.shape[:2] == (WIDTH, WIDTH):
                windows.append(part.copy())
                continue
            windows.append(np.full((WIDTH, WIDTH, *part.shape[2:]), outside, part.dtype))
            windows[-1][: len(part), : part.shape[1]] = part
        self._storage.trim()
        cost, origin, way, *ceiling = (w.reshape(-1, *w.shape[2:]) for w in windows)
        way = way.view(np.float32).reshape(-1, 2)  # it was copied as one number, which is quicker
        wave = self._sources.waves[origin] if self._has_waves else _NOTHING
        cells = sweep.Cells(
            cost,
            origin,
            wave,
            way,
            ceiling[0] if ceiling else _NOTHING,
            np.zeros(len(cost), np.int32),
            np.empty(len(tiles.stencil.shares)),
        )
        costed, keys = tiles.take(index), np.full((3, 3), np.inf)
        sweep.settle(
            costed.patch,
            tiles.tables,
            tiles.stencil,
            self._sources,
            cells,
            costed.legs.reshape(-1),
            tiles.window(index)[:2],
            index not in self.visited,
            self.floor,
            costed.dear_step,
            keys,
        )
        tiles.give_back(index, costed)
        self._found[index] = costed.dear_step, windows[:3] * bool(keys[1, 1] < np.inf)
        sent = [
            (other, _NOTHING, keys.item(place))
            for place, other in tiles.around(index)
            if other != index
        ]
        return Visit(0, math.inf, [update for update in sent if update[2] < math.inf])

    def first_lead(self, index: int) -> float:
        return math.ulp(0)

    def adapt(self, work: list[int], held_back: bool) -> None:
        """A visit finishes its tile. So take the cheapest third of those that wait, or a few."""
        keys = sorted(self.keys.values()) or [0.0]
        self.lead = max(keys[min(max(len(keys) // 3, 1), len(keys) - 1)] - keys[0], math.ulp(0))

    def priority(self, index: int) -> bool:
        return not self._tiles.is_kept(index)

    def end_round(self, needed: set[int]) -> None:
        extent, width = self._front.extent, self._grids[0].shape[1]
        for index, (dear_step, windows) in self._found.items():
            self._dear_step = max(self._dear_step, dear_step)
            for values, window in zip(self._grids, windows, strict=False):
                own = values[PAD:-PAD, PAD:-PAD][self._part(index)][:SIZE, :SIZE]
                own[:] = window[_OWN][: len(own), : own.shape[1]]
            self._storage.trim()
            top = self._part(index)[0].start
            extent[:] = min(extent[0], top * width), max(extent[1], (top + WIDTH) * width)
        self._found.clear()
        self._tiles.keep_near(set(self.keys))
        backwash = _BACKWASH * self._sources.multiplier * self._dear_step
        self.floor = max(self.floor, self.least_key - backwash)

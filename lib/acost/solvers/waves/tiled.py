"""The eikonal solver with slopes or a flow: tiles that are swept in rounds, on threads."""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Window, bands
from ...costs.model import CostModel
from ...costs.sampled import can_be_negative, sample
from ...costs.strides import costs_from_middle, make_terrain
from ...machine.storage import Storage
from ...machine.threads import Progress
from ...moves import move_set
from ..tiles.rounds import Rounds, Visit
from . import stencil, sweep
from .packed import PAD, is_even, padded_shape
from .plan import Scheme
from .state import Front, Seeds
from .stencil import AFTER, FIRST, MARGIN, SIZE, WIDTH, Patch

_INTERVALS = 1 << 13  # few enough to stay in the cache
_OWN = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
_NOTHING = np.empty(0)
_MOST_EVEN = 1000  # starts that are tried for it
_STRAIGHT = 20  # cells round a start that try the straight line from it
_BACKWASH = 8  # dear steps: the furthest that a cost falls below the least pending one


class _Costed(NamedTuple):
    patch: Patch
    legs: Array
    dear_step: float


def _even_reach(model: CostModel, cell: Array) -> int:
    """How many cells round one are a plane, with one friction and one flow. Within a factor of
    2."""
    grid, (row, col), reach = model.grid, cell.tolist(), 0
    while reach < max(grid.shape):
        trial = max(3, 2 * reach)
        top, left = max(row - trial, 0), max(col - trial, 0)
        shape = min(row + trial + 1, grid.rows) - top, min(col + trial + 1, grid.cols) - left
        for band in bands(shape, 1 << 18):
            first = max(band.top - 2, 0)
            window = Window(top + first, left, band.top + band.rows - first, band.cols)
            if not is_even(model.ground(window)):
                return reach
        reach = trial
    return reach


class Tiles:
    """The costs of the tiles' legs, which every front shares. Only those in use are kept."""

    def __init__(self, model: CostModel, scheme: Scheme, threads: int, memory: int) -> None:
        self.model, self.threads, self._order = model, threads, scheme.order
        self.stencil = stencil.make_stencil(scheme.far_shares)
        self.tables = sample(model, scheme.backward, True, _INTERVALS)
        self.shape = -(-model.grid.rows // SIZE), -(-model.grid.cols // SIZE)
        self._must_check = model.elevation is not None and can_be_negative(model)
        self._room = max(memory // scheme.tile_bytes - threads, 0)
        self._kept: dict[int, _Costed] = {}
        self._spare: list[Array] = []
        self._lock = threading.Lock()

    def window(self, index: int) -> Window:
        row, col = divmod(index, self.shape[1])
        return Window(row * SIZE, col * SIZE, SIZE, SIZE).grown(MARGIN)

    def around(self, index: int) -> list[tuple[tuple[int, int], int]]:
        """The tile and its neighbours, each with its place among the nine."""
        (row, col), (rows, cols) = divmod(index, self.shape[1]), self.shape
        places = itertools.product(
            range(row == 0, 3 - (row == rows - 1)), range(col == 0, 3 - (col == cols - 1))
        )
        return [((r, c), index + (r - 1) * cols + c - 1) for r, c in places]

    def even_reaches(self, cells: Array) -> Array:
        grid, reaches = self.model.grid, np.zeros(len(cells), np.int64)
        if self._order == 2 and len(cells) <= _MOST_EVEN and (grid.planar or not grid.cell_degrees):
            for n, cell in enumerate(cells):
                is_all_even = n and reaches[n - 1] >= max(grid.shape)
                reaches[n] = reaches[n - 1] if is_all_even else _even_reach(self.model, cell)
        return reaches

    def straight_lines(self, cell: Array) -> tuple[Array, Array, Array]:
        """The cells round a start, with the cost of the straight line to each, and the way back.
        Interpolation errs most there."""
        model, window = self.model, Window(cell.item(0), cell.item(1), 1, 1).grown(_STRAIGHT + 2)
        costs, terrain = (
            np.full(window[2:], np.inf),
            make_terrain(model, model.ground(window), cell[0]),
        )
        costs_from_middle(terrain, self.tables, costs)
        places = np.argwhere(costs < np.inf)
        ways = (places - _STRAIGHT - 2)[:, ::-1] * (-terrain.across, terrain.down)
        return (
            places + window[:2],
            costs[tuple(places.T)],
            ways / np.abs(ways).sum(axis=1, keepdims=True).clip(1e-300),
        )

    def tries_lines(self, count: int) -> bool:
        grid = self.model.grid
        is_flat = grid.planar or grid.cell_degrees * _STRAIGHT < 0.1
        return (
            self._order == 2 and count <= _MOST_EVEN and is_flat and self.model.corners != "charged"
        )

    def _cost(self, index: int) -> _Costed:
        model, window = self.model, self.window(index)
        ground = model.ground(window)
        if self._must_check:
            model.steps(window, move_set(8))
        weight, added = (
            ground.weight.ravel(),
            _NOTHING if ground.added is None else ground.added.ravel(),
        )
        terrain = make_terrain(model, ground, window.top + WIDTH / 2)
        patch = Patch(
            weight,
            added,
            _NOTHING if ground.heights is None else terrain.heights.ravel(),
            terrain.flow,
            *model.grid.spacing(window.top + np.arange(2 * WIDTH + 2) / 2),
            bool((weight == weight[0]).all() and (added == added[:1]).all()),
            model.closed_corners,
            model.corners == "charged",
        )
        with self._lock:
            legs = (
                self._spare.pop()
                if self._spare
                else np.empty((AFTER - FIRST, len(self.stencil.shares)), np.float32)
            )
        stencil.cost_legs(patch, terrain, self.tables, self.stencil, *stencil.scratch(), legs)
        steps = legs[::37, :8]
        steps = steps[np.isfinite(steps)]
        return _Costed(
            patch,
            legs,
            float(np.partition(steps, high := len(steps) * 9 // 10)[high]) if steps.size else 0.0,
        )

    def is_kept(self, index: int) -> bool:
        return index in self._kept

    def take(self, index: int) -> _Costed:
        with self._lock:
            costed = self._kept.pop(index, None)
        return costed or self._cost(index)

    def give_back(self, index: int, costed: _Costed) -> None:
        with self._lock:
            self._kept[index] = costed
            if len(self._kept) > self._room:
                self._spare.append(self._kept.pop(next(iter(self._kept))).legs)

    def keep_near(self, needed: set[int]) -> None:
        wanted = {other for index in needed for _place, other in self.around(index)}
        self._spare += [self._kept.pop(index).legs for index in set(self._kept) - wanted]


class Spread(Rounds):
    """One front. Its visits read the grid, and what they find is written when the round ends.

    No cost is ever made less than the floor, which follows the rounds. So the costs below it are
    final, and a run that stops there has exactly those of a full run.
    """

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
        for n in lone[even[lone] < _STRAIGHT] if tiles.tries_lines(len(lone)) else ():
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
        self._floor, self._dear_step = -math.inf, 0.0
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
            self._floor,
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
        self._floor = max(self._floor, min(self.keys.values(), default=math.inf) - backwash)

    def run(self, limit: Callable[[], float], progress: Progress | None) -> None:
        # The limit must not shape the rounds, so it only ends them.
        self.settle(lambda: -math.inf if self._floor > limit() else math.inf, progress)

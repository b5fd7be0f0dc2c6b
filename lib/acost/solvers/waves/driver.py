"""Driving the radial and eikonal kernels: one front for each group of like starts."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...arrays import Array
from ...costs.model import CostModel
from ...limits import CUT_MOVES, ended_by
from ...machine.threads import Progress
from ..starts import Starts
from . import anisotropic, eikonal, radial
from .front_table import ENTRY, FrontTable
from .heap import new_heap
from .packed import PAD, pack_model, padded_shape
from .state import AROUND, RECORD, Front, Seeds, new_front

_MOST_WORK = 50_000  # cells served in one call: keeps Ctrl-C prompt


class Waves:
    """After run(), `front` holds each cell's cheapest wave, and costs within `limit` are final."""

    def __init__(
        self, model: CostModel, starts: Starts, method: str, order: int, backward: bool
    ) -> None:
        self.grid, self.starts, self.radial = model.grid, starts, method == "radial"
        self._size = math.prod(padded_shape(model.grid))
        self._cells = np.zeros(self._size, RECORD)
        smoothness = not self.radial and order == 2
        packed, anisotropy = pack_model(model, backward, smoothness, self._cells)
        self._width = packed.width
        self._kernel: Callable[..., None]
        if self.radial:
            self._kernel = partial(radial.spread, packed, anisotropy)
        elif anisotropy is None:
            self._kernel = partial(eikonal.march, packed, order)
        else:
            self._kernel = partial(anisotropic.settle, packed, anisotropy, order)
        self.seeds = self.numbers(starts.cells)
        planted = np.zeros(self._size, bool)
        planted[self.seeds] = True
        touching = [planted[self.seeds + down * self._width + across] for down, across in AROUND]
        self._lone = ~np.any(touching, axis=0)

        every = 2 * (self._size >> 14) + 1
        steps = (
            packed.friction[::every] * packed.across.max()
            if anisotropy is None
            else anisotropy.steps[::every]
        )
        steps = steps[np.isfinite(steps)]
        self._typical_step = float(np.median(steps)) if steps.size else 0.0
        self.front = new_front(self._cells)
        self.limit = math.inf
        self.table: FrontTable | None = None
        self.groups = 1
        self.limits = [limit for limit in model.limits if limit != CUT_MOVES]
        """What may have kept the waves from a cell, for messages."""

    def numbers(self, cells: Array) -> Array:
        """The packed numbers of (n, 2) cells."""
        return (cells[:, 0] + PAD) * self._width + cells[:, 1] + PAD

    def cells(self, numbers: Array) -> tuple[Array, Array]:
        rows, cols = np.divmod(numbers, self._width)
        return rows - PAD, cols - PAD

    def links(self, front: Front, numbers: Array) -> Array:
        """What tracing follows: the grid's number of the pivot, or the azimuth. NaN at a start."""
        if self.radial:
            pivots = front.pivot[numbers]
            rows, cols = self.cells(pivots)
            return np.where(pivots == numbers, np.nan, rows * self.grid.cols + cols)
        way = front.way[numbers]
        degrees = np.degrees(np.arctan2(way[..., 0], way[..., 1], dtype=float))
        return np.where(way.any(axis=-1), np.where(degrees <= 0, degrees + 360, degrees), np.nan)

    def final_costs(self, cells: Array) -> Array:
        """Infinity for a cell that is not final."""
        costs = self.front.cost[self.numbers(cells)]
        return np.where(costs <= self.limit, costs, np.inf)

    def _advance(
        self,
        front: Front,
        members: Array,
        multiplier: float,
        limit: Callable[[], float],
        tick: Callable[[int], None],
    ) -> slice:
        """Spread from some of the starts. Returns the cells that may have changed."""
        members = members[np.argsort(self.starts.initial[members], kind="stable")]
        cells, first = np.unique(self.seeds[members], return_index=True)
        members = members[first]
        front.cost[cells], front.origin[cells] = self.starts.initial[members], members
        if self.radial:
            front.pivot[cells] = cells
        else:
            front.way[cells] = 0
        front.extent[:] = cells[0], cells[-1]
        seeds, heap = Seeds(self.seeds, self._lone, multiplier), new_heap(front.cost[cells], cells)
        work = 1024
        while True:
            # A cell can still be improved by dearer ones nearby, so run a little past the limit.
            bound = 1.02 * limit() + 4 * multiplier * self._typical_step
            if not heap.may_hold(bound):
                break
            heap = heap.with_room()
            self._kernel(seeds, front, heap, bound, work)
            tick(work)
            work = min(2 * work, _MOST_WORK)
        reach = PAD * (self._width + 1)
        return slice(front.extent[0] - reach, front.extent[1] + reach + 1)

    def run(
        self,
        multipliers: Array,
        capacities: Array,
        stops: Array,
        max_cost: float,
        progress: Progress | None,
    ) -> None:
        targets, served = self.numbers(stops), 0

        def tick(work: int) -> None:
            nonlocal served
            served += work
            if progress is not None:
                progress(min(served / self.grid.size, 0.99))

        def limit(front: Front, capacity: float) -> float:
            if not len(targets):
                return min(max_cost, capacity)
            costs = np.minimum(front.cost[targets], self.front.cost[targets])
            return min(max_cost, capacity, float(costs.max()))

        # The fastest go first. Slower ones then stop where they fall behind.
        kinds, group = np.unique(
            np.column_stack([multipliers, -capacities]), axis=0, return_inverse=True
        )
        self.groups = len(kinds)
        front = self.front
        if self.groups > 1:
            front, self.front = (
                new_front(self._cells, ceiling=True),
                new_front(np.zeros(self._size, RECORD)),
            )
        entries = []
        for index, (multiplier, negated) in enumerate(kinds.tolist()):
            members = np.flatnonzero(group.reshape(-1) == index)
            changed = self._advance(
                front, members, multiplier, partial(limit, front, -negated), tick
            )
            if self.groups > 1:
                outlasts_the_rest = bool(negated <= kinds[index:, 1].min())
                entries.append(self._merge(front, changed, index, -negated, outlasts_the_rest))
        self.limit = limit(self.front, float(capacities.max()))
        self.limits += ended_by(max_cost, limit(self.front, math.inf))
        self.limits += ["capacity"] * bool(capacities.min() < math.inf)
        if entries:
            table = np.concatenate(entries)
            table = table[table["cost"] <= self.limit]
            self.table = FrontTable(table[np.argsort(table["cell"], kind="stable")], self.grid.cols)

    def _merge(
        self, front: Front, changed: slice, index: int, capacity: float, bounds_others: bool
    ) -> Array:
        """Fold one group's front into the result, and clear it for the next."""
        costs = front.cost[changed]
        reached = np.flatnonzero((costs <= capacity) & (costs < np.inf)) + changed.start
        entries = np.empty(len(reached), ENTRY)
        rows, cols = self.cells(reached)
        entries["cell"], entries["front"] = rows * self.grid.cols + cols, index
        entries["cost"], entries["link"] = front.cost[reached], self.links(front, reached)
        if bounds_others:
            front.ceiling[reached] = np.minimum(front.ceiling[reached], front.cost[reached])
        won = reached[front.cost[reached] < self.front.cost[reached]]
        for name in ("cost", "origin", "pivot" if self.radial else "way"):
            getattr(self.front, name)[won] = getattr(front, name)[won]
        front.cost[changed], front.done[changed], front.tried[changed] = np.inf, False, 0
        return entries

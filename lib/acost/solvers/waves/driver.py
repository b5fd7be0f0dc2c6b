"""Driving the radial and eikonal kernels: one front for each group of like starts."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...arrays import Array, Window
from ...costs.model import CostModel
from ...costs.refined import RefinedModel, first_centre
from ...limits import CUT_MOVES, ended_by
from ...machine.storage import Storage
from ...machine.threads import Progress
from ..starts import Starts
from . import eikonal, radial
from .front_table import ENTRY, FrontTable
from .legs import Tiles
from .packed import PAD, is_anisotropic, pack_model, padded_shape
from .plan import is_swept
from .queued import Kernel, Queues
from .scheme import Scheme
from .state import AROUND, RECORD, Front, Seeds, new_front
from .tiled import Spread


class Waves:
    """After run(), `front` holds each cell's cheapest wave, and costs within `limit` are final."""

    def __init__(
        self,
        model: CostModel,
        starts: Starts,
        scheme: Scheme,
        storage: Storage,
        threads: int,
        memory: int,
    ) -> None:
        """`memory` is what the tiles may take."""
        self.grid, self.starts, self.scheme, self.storage = model.grid, starts, scheme, storage
        self.limits = [limit for limit in model.limits if limit != CUT_MOVES]
        """What may have kept the waves from a cell, for messages."""
        self._radial, self._first = scheme.method == "radial", PAD + first_centre(scheme.refine)
        model = model if scheme.refine == 1 else RefinedModel(model, scheme.refine)
        self._shape = padded_shape(model.grid)
        self._width, self._size = self._shape[1], math.prod(self._shape)
        self._cells = self._new_cells()
        self._tiles, self._typical_step, self._threads = None, 0.0, threads
        if is_swept(scheme.method, is_anisotropic(model)):
            self._tiles = Tiles(model, scheme, threads, memory)
        else:
            self._pack(model)
        self.seeds = self.numbers(starts.cells)
        planted, around = np.unique(self.seeds), AROUND @ (self._width, 1) * scheme.refine
        self._lone = np.ones(len(self.seeds), bool)
        for offset in around:
            places = planted.searchsorted(self.seeds + offset).clip(max=len(planted) - 1)
            self._lone &= planted[places] != self.seeds + offset
        self.front = new_front(self._cells)
        self.limit = math.inf
        self.table: FrontTable | None = None
        self.groups = 1

    def _new_cells(self) -> Array:
        cells = self.storage.zeros((self._size,), RECORD)
        self.storage.fill(cells["cost"], np.inf)
        return cells

    def _pack(self, model: CostModel) -> None:
        smoothness = not self._radial and self.scheme.order == 2
        packed, anisotropy = pack_model(
            model, self.scheme.backward, smoothness, self._cells, self.storage
        )
        self._kernel: Kernel = (
            partial(radial.spread, packed, anisotropy)
            if self._radial
            else partial(eikonal.march, packed, self.scheme.order)
        )
        every, samples = 2 * (self._size >> 14) + 1, []
        for part in np.array_split(
            (packed.friction if anisotropy is None else anisotropy.steps)[::every], 64
        ):
            samples.append(
                part[np.isfinite(part)] * (packed.across.max() if anisotropy is None else 1)
            )
            self.storage.trim()
        steps = np.concatenate(samples)
        self._typical_step = float(np.median(steps)) if steps.size else 0.0

    def numbers(self, cells: Array) -> Array:
        """The packed numbers of (n, 2) cells."""
        return (cells * self.scheme.refine + self._first) @ (self._width, 1)

    def positions(self, numbers: Array) -> Array:
        """Their rows and columns, which are fractional in refined cells."""
        return (np.array(np.divmod(numbers, self._width)) - self._first) / self.scheme.refine

    def band(self, values: Array, window: Window) -> Array:
        """A view of a window of the grid in a packed array."""
        centres = values.reshape(self._shape)[
            self._first :: self.scheme.refine, self._first :: self.scheme.refine
        ]
        return centres[
            window.top : window.top + window.rows, window.left : window.left + window.cols
        ]

    def azimuths_to(self, numbers: Array, targets: Array) -> Array:
        here = self.positions(numbers)
        return np.where(
            targets == numbers,
            np.nan,
            self.grid.azimuth(here[0], *(self.positions(targets) - here)),
        )

    def back_directions(self, front: Front, numbers: Array) -> Array:
        if self._radial:
            return self.azimuths_to(numbers, front.pivot[numbers])
        way = front.way[numbers]
        degrees = np.degrees(np.arctan2(way[..., 0], way[..., 1], dtype=float))
        return np.where(way.any(axis=-1), np.where(degrees <= 0, degrees + 360, degrees), np.nan)

    def links(self, front: Front, numbers: Array) -> Array:
        """What tracing follows: the grid's number of the pivot, or the azimuth. NaN at a start."""
        if not self.scheme.has_pivots:
            return self.back_directions(front, numbers)
        pivots = front.pivot[numbers]
        rows, cols = self.positions(pivots)
        return np.where(pivots == numbers, np.nan, rows * self.grid.cols + cols)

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
        progress: Progress,
    ) -> slice:
        """Spread from some of the starts. Returns the cells that may have changed."""
        members = members[np.argsort(self.starts.initial[members], kind="stable")]
        cells, first = np.unique(self.seeds[members], return_index=True)
        members = members[first]
        front.cost[cells], front.origin[cells] = self.starts.initial[members], members
        if self._radial:
            front.pivot[cells] = cells
        else:
            front.way[cells] = 0
        front.extent[:] = cells[0], cells[-1]
        seeds = Seeds(self.seeds, self._lone, multiplier, 4 * multiplier * self._typical_step)
        if self._tiles is not None:
            Spread(self._tiles, self.storage, front, seeds, members).run(limit, progress)
        else:
            Queues(self._kernel, self._shape, self._threads, self.storage, front, seeds, cells).run(
                limit, progress
            )
        reach = PAD * (self._width + 1)
        return slice(max(front.extent[0] - reach, 0), front.extent[1] + reach + 1)

    def run(
        self,
        multipliers: Array,
        capacities: Array,
        stops: Array,
        max_cost: float,
        progress: Progress | None,
    ) -> None:
        targets = self.numbers(stops)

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
                new_front(self._new_cells()),
            )
        entries = []
        for index, (multiplier, negated) in enumerate(kinds.tolist()):
            members = np.flatnonzero(group.reshape(-1) == index)
            changed = self._advance(
                front,
                members,
                multiplier,
                partial(limit, front, -negated),
                progress or (lambda _: None),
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
        places = self.positions(reached)
        is_centre = (places % 1 == 0).all(axis=0)
        (rows, cols), centres = places[:, is_centre], reached[is_centre]
        entries = np.empty(len(centres), ENTRY)
        entries["cell"], entries["front"] = rows * self.grid.cols + cols, index
        entries["cost"], entries["link"] = front.cost[centres], self.links(front, centres)
        if bounds_others:
            front.ceiling[reached] = np.minimum(front.ceiling[reached], front.cost[reached])
        won = reached[front.cost[reached] < self.front.cost[reached]]
        for name in ("cost", "origin", "pivot" if self._radial else "way"):
            getattr(self.front, name)[won] = getattr(front, name)[won]
        front.cost[changed], front.done[changed], front.tried[changed] = np.inf, False, 0
        return entries

"""Sweeping the tiles behind a front, in the rounds of tiles/rounds.py and on threads.

A visit sweeps a copy of its tile's window, and the copies are written back when the round ends. So
no visit sees the work of another in its round, and threads change no cost. A tile that changes
cells in a neighbour's halo sends it only a key: the least such cost, which says when it is due.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Array, Window
from ....costs.sampled import flow_vectors
from ....machine.storage import Storage
from ....sets import distinct
from ...tiles.rounds import Visit
from ..common.floor import FlooredRounds
from ..common.front import PAD, STEPS_PAST_CEILING, Front, FrontStarts, padded_shape
from .corner_legs import CORNER_STENCIL
from .layout import MARGIN, OUTER_RING_CELLS, TILE_CELLS, WINDOW_SIDE
from .leg_cache import LegCache
from .near_starts import LINE_CELLS, can_cost_lines, even_radii, straight_lines, takes_near_planes
from .sweep import sweep_tile
from .update import NOT_PENDING, SweepVisit, SweptCells, SweptStarts

# The floor lies so many dear steps below the least key. It is a chosen value. A higher floor would
# cut true gains short, and a lower one would make a limited run go on longer.
_FLOOR_STEPS = 8
# A round takes the cheapest one in so many of the tiles that wait. It is a chosen value. Taking
# more gives the threads more to share, but sweeps more tiles before their best halo has arrived.
_TILES_WAITING_PER_VISIT = 3
# Where a flow allows only a cone of headings, a cell may be far dearer than its neighbour, and yet
# a leg between the two may be the best. So a front must go this far beyond a faster one. On 60
# rough flows, 16 steps changed a cost in one, and 32 in none. More take more time and memory.
_STEPS_PAST_CEILING_IN_CONES = 32
_LEAST_LEAD = math.ulp(0)  # the rounds would take a lead of 0 to be unset
_SHARED_WAVE = -1.0  # of all the starts that are not lone
_EMPTY = np.empty(0)


class _Rasters(NamedTuple):
    """The arrays of a front that sweeps change, in two dimensions."""

    cost: Array
    nearest: Array
    back: Array  # each pair of float32 is viewed as one int64, which NumPy copies faster


class _SweptTile(NamedTuple):
    """What a visit leaves for the end of the round."""

    window: _Rasters | None  # None if nothing changed
    dear_step: float


def _cut(raster: Array, window: Window) -> Array:
    """Return a view of the part of a window that lies in a raster."""
    return raster[window.top : window.top + window.rows, window.left : window.left + window.cols]


def _copy_window(padded: Array, window: Window, outside: float) -> Array:
    """Copy a window of the grid from a padded raster, with `outside` for what lies beyond that."""
    inside = _cut(padded, window.moved(PAD, PAD))
    if inside.shape == (window.rows, window.cols):
        return inside.copy()
    values = np.full((window.rows, window.cols), outside, padded.dtype)
    values[: inside.shape[0], : inside.shape[1]] = inside
    return values


class SweepRounds(FlooredRounds):
    """The spreading of one front."""

    def __init__(
        self,
        legs: LegCache,
        order: int,
        storage: Storage,
        threads: int,
        front: Front,
        starts: FrontStarts,
        members: Array,
    ) -> None:
        """Begin from the starts whose indices are `members`. The front holds their costs."""
        super().__init__(legs.tiles.count, TILE_CELLS * TILE_CELLS, threads)
        self._legs = legs
        self._tiles = legs.tiles
        self._storage = storage
        self._front = front
        self._shape = padded_shape(legs.model.grid)
        self._rasters = _Rasters(
            cost=front.cost.reshape(self._shape),
            nearest=front.nearest.reshape(self._shape),
            back=front.back.view(np.int64).reshape(self._shape),
        )
        self._dearest_step = 0.0
        self._swept: dict[int, _SweptTile] = {}

        self._starts = self._describe_starts(starts, members)
        self._has_several_waves = len(distinct(self._starts.wave[members])) > 1
        if order == 2:
            self._prepare_straight_lines(members[starts.is_lone[members]])
        self._queue_first_tiles(members)

    def _describe_starts(self, starts: FrontStarts, members: Array) -> SweptStarts:
        count = len(starts.cells)
        rows, cols = np.divmod(starts.cells, self._shape[1])
        initial_cost = np.zeros(count)
        initial_cost[members] = self._front.cost[starts.cells[members]]
        model = self._legs.model
        has_heights = model.elevation is not None and takes_near_planes(model.grid)
        cell_width, cell_height = model.grid.spacing(
            np.arange(2 * model.grid.rows + TILE_CELLS) / 2
        )
        is_any_heading_allowed = np.isfinite(self._legs.tables.factors).all()
        return SweptStarts(
            rows=rows - PAD,
            cols=cols - PAD,
            initial_cost=initial_cost,
            wave=np.where(starts.is_lone, np.arange(count), _SHARED_WAVE),
            even_radius=np.zeros(count, np.int64),
            heights=np.zeros(count if has_heights else 0),
            flow=np.zeros((0 if model.flow is None else count, 3), np.float32),
            cell_width=cell_width,
            cell_height=cell_height,
            multiplier=starts.multiplier,
            steps_past_ceiling=float(
                STEPS_PAST_CEILING if is_any_heading_allowed else _STEPS_PAST_CEILING_IN_CONES
            ),
        )

    def _prepare_straight_lines(self, lone: Array) -> None:
        """Find the even ground round some starts. Where there is little, cost their lines now."""
        model, starts = self._legs.model, self._starts
        cells = np.column_stack([starts.rows[lone], starts.cols[lone]])
        starts.even_radius[lone] = even_radii(model, cells)
        for start in lone[starts.even_radius[lone] > 0]:
            self._note_ground_at(start)
        if can_cost_lines(model, len(lone)):
            for start in lone[starts.even_radius[lone] < LINE_CELLS]:
                self._record_straight_lines(start)
                self._storage.trim()

    def _note_ground_at(self, start: int) -> None:
        """Keep the height and the flow of a start, for the straight lines across even ground."""
        model, starts = self._legs.model, self._starts
        ground = model.ground(Window(starts.rows.item(start), starts.cols.item(start), 1, 1))
        if len(starts.heights) and ground.heights is not None:
            starts.heights[start] = ground.heights.item()
        if len(starts.flow):
            starts.flow[start] = flow_vectors(model, ground)[0]

    def _record_straight_lines(self, start: int) -> None:
        front, starts = self._front, self._starts
        cell = starts.rows.item(start), starts.cols.item(start)
        lines = straight_lines(self._legs.model, self._legs.tables, cell)
        numbers = (lines.cells + PAD) @ (self._shape[1], 1)
        costs = starts.initial_cost[start] + starts.multiplier * lines.costs
        is_gain = costs < front.cost[numbers]
        gainers = numbers[is_gain]
        front.cost[gainers] = costs[is_gain]
        front.back[gainers] = lines.back[is_gain]
        front.nearest[gainers] = start

    def _queue_first_tiles(self, members: Array) -> None:
        """Queue each tile that holds a start, and just behind it the tiles round it."""
        starts = self._starts
        tile_rows = starts.rows[members] // TILE_CELLS
        tile_cols = starts.cols[members] // TILE_CELLS
        homes = tile_rows * self._tiles.cols + tile_cols
        costs = starts.initial_cost[members]
        order = np.lexsort((costs, homes))
        homes, cheapest = np.unique(homes[order], return_index=True)
        for home, key in zip(homes.tolist(), costs[order][cheapest].tolist(), strict=True):
            for index in self._tiles.around(home).values():
                self.send(index, _EMPTY, key if index == home else math.nextafter(key, math.inf))

    def _copy_out(self, window: Window, legs: int, corners: int) -> tuple[_Rasters, SweptCells]:
        """Copy a window of the front, and return it both in two dimensions and flat."""
        copy = _Rasters(
            cost=_copy_window(self._rasters.cost, window, np.inf),
            nearest=_copy_window(self._rasters.nearest, window, 0),
            back=_copy_window(self._rasters.back, window, 0),
        )
        ceiling = _EMPTY
        if len(self._front.ceiling):
            ceiling = _copy_window(self._front.ceiling.reshape(self._shape), window, np.inf)
        self._storage.trim()
        nearest = copy.nearest.reshape(-1)
        cells = SweptCells(
            cost=copy.cost.reshape(-1),
            nearest=nearest,
            back=copy.back.view(np.float32).reshape(-1, 2),
            ceiling=ceiling.reshape(-1),
            wave=self._starts.wave[nearest] if self._has_several_waves else _EMPTY,
            pending=np.full(len(nearest), NOT_PENDING, np.int32),
            arrivals=np.empty(legs),
            least_by_edge=np.empty(OUTER_RING_CELLS),
            corner_cost=np.full(corners, np.inf),
            corner_nearest=np.zeros(corners, np.int32),
        )
        return copy, cells

    def _write_back(self, index: int, window: _Rasters) -> None:
        """Copy a tile's own cells from its window to the front."""
        for padded, copy in zip(self._rasters, window, strict=True):
            target = _cut(padded[PAD:-PAD, PAD:-PAD], self._tiles.tile(index))
            target[:] = _cut(copy, Window(MARGIN, MARGIN, *target.shape))

    def _widen_extent(self, index: int) -> None:
        """Note that the rows of a tile's window may have changed."""
        top = self._tiles.window(index).top + PAD
        first, last = self._front.extent
        width = self._shape[1]
        self._front.extent[:] = min(first, top * width), max(last, (top + WINDOW_SIDE) * width)

    def visit(self, index: int, updates: list[Array], bound: float) -> Visit:
        """Sweep a tile to the end, whatever the bound."""
        window = self._tiles.window(index)
        stencil = self._legs.stencil_of(index)
        tile = self._legs.take(index)
        copy, cells = self._copy_out(window, len(stencil.far_ends), len(tile.corners.cells))
        visit = SweepVisit(
            tile=tile,
            tables=self._legs.tables,
            stencil=stencil,
            corner_stencil=CORNER_STENCIL,
            legs_per_outer_edge=self._legs.legs_per_outer_edge,
            starts=self._starts,
            top=window.top,
            left=window.left,
            floor=self.floor,
            is_first=index not in self.visited,
        )
        least_changed = np.full((3, 3), np.inf)
        sweep_tile(visit, cells, least_changed)
        self._legs.give_back(index, tile)

        has_changed = least_changed.min() < np.inf
        self._swept[index] = _SweptTile(copy if has_changed else None, tile.dear_step)
        # A neighbour reads its own halo, so it is sent only a key, and no updates.
        keys = [
            (other, _EMPTY, least_changed.item(place))
            for place, other in self._tiles.around(index).items()
            if other != index and least_changed[place] < np.inf
        ]
        return Visit(work=0, key=math.inf, updates=keys)

    def first_lead(self, index: int) -> float:
        return _LEAST_LEAD

    def adapt(self, work: list[int], held_back: bool) -> None:
        """Set the lead so that the next round takes its share of the tiles, and two at least."""
        keys = sorted(self.keys.values())
        if len(keys) < 2:
            self.lead = _LEAST_LEAD
        else:
            last_taken = max(len(keys) // _TILES_WAITING_PER_VISIT, 1)
            self.lead = max(keys[last_taken] - keys[0], _LEAST_LEAD)

    def priority(self, index: int) -> bool:
        """Sort the tiles whose legs are cached first, as False, if they might else be dropped."""
        if self._legs.has_room_for(len(self.keys)):
            # Tiles that must be costed take longest, so the threads end closer together if those
            # go first.
            return self._legs.is_kept(index)
        return not self._legs.is_kept(index)

    def end_round(self, needed: set[int]) -> None:
        for index, swept in self._swept.items():
            if swept.window is not None:
                self._write_back(index, swept.window)
                self._storage.trim()
            self._widen_extent(index)
            self._dearest_step = max(self._dearest_step, swept.dear_step)
        self._swept.clear()
        self._legs.keep_only_near(self.keys)
        margin = _FLOOR_STEPS * self._starts.multiplier * self._dearest_step
        self.floor = max(self.floor, self.least_key - margin)

"""Filling the arrays of packed.py from a cost model, a band of rows at a time."""

from __future__ import annotations

import math

import numpy as np

from ....arrays import Array, Window, bands
from ....costs.model import Ground, GroundCosts
from ....costs.sampled import flow_vectors, sample
from ....grid import Grid
from ....machine.jit import inline, kernel, unsigned
from ....machine.storage import Storage
from ....moves import move_set
from ....sets import quantile
from ..common.even_ground import MOST_TURN_OF_FLOW, comparable, is_plane, shifted, turn_between
from ..common.front import PAD, padded_shape
from .packed import HEADINGS, Anisotropy, PackedModel

# A band of so many cells keeps its temporary arrays to a few megabytes.
_BAND_CELLS = 1 << 16
# This clearance stands for no limit. It fits in uint16 even after 1 is added.
_UNLIMITED_CLEARANCE = 60000

# Friction is smooth where its first and second differences are within these shares of itself. They
# are chosen values. Greater ones would let second-order differences undershoot at the edge of a
# patch, and smaller ones would leave more cells to the triangles, which are slower and first order.
_SMOOTH_FIRST_DIFFERENCE = 0.25
_SMOOTH_SECOND_DIFFERENCE = 0.01

# On the ellipsoid a line's length is taken at its middle latitude, which holds only for a short
# one. This chosen limit trades that error against the error of bending at a cell's centre.
_LONGEST_LINE_DEGREES = 3.0
# However coarse the cells are, a line may span so many, or there would be few bearings left.
_LEAST_LONGEST_LINE = 8

# The typical step only sets a scale, so a sample of some thousands of cells is enough. It is read
# in parts, so that the pages of a mapped file can be given back in between.
_CELLS_IN_SAMPLE = 1 << 13
_PARTS_OF_SAMPLE = 64


def is_anisotropic(model: GroundCosts) -> bool:
    """Return whether a model's costs depend on the direction of travel."""
    return model.elevation is not None or model.flow is not None


@kernel
def _mark_uniform(friction: Array, clearance: Array) -> None:
    """Make the clearance unlimited where 3 x 3 cells have one friction, and 0 elsewhere.

    `clearance` is (rows, cols), and `friction` has one more cell on every side.
    """
    for row in range(len(clearance)):
        above, here, below = friction[row], friction[row + 1], friction[row + 2]
        line = clearance[row]
        for col in range(len(line)):
            own = here[col + 1]
            is_uniform = True
            for side in range(3):
                is_uniform &= above[col + side] == own
                is_uniform &= here[col + side] == own
                is_uniform &= below[col + side] == own
            line[col] = _UNLIMITED_CLEARANCE if is_uniform else 0


@inline
def _second_difference(before: float, own: float, after: float) -> float:
    return abs(before + after - 2 * own)


@kernel
def _mark_smooth(friction: Array, is_smooth: Array) -> None:
    """Mark where friction changes gently. The shapes are as in _mark_uniform()."""
    for row in range(len(is_smooth)):
        above, here, below = friction[row], friction[row + 1], friction[row + 2]
        line = is_smooth[row]
        for col in range(len(line)):
            own = here[col + 1]
            along_axis = _SMOOTH_SECOND_DIFFERENCE * own
            along_diagonal = 2 * along_axis  # it grows with the square of the spacing
            # West and north are enough, since the second differences tie east and south to them.
            first_differences = abs(here[col] - own) + abs(above[col + 1] - own)
            is_gentle = own > 0
            is_gentle &= first_differences <= _SMOOTH_FIRST_DIFFERENCE * own
            is_gentle &= _second_difference(here[col], own, here[col + 2]) <= along_axis
            is_gentle &= _second_difference(above[col + 1], own, below[col + 1]) <= along_axis
            is_gentle &= _second_difference(above[col], own, below[col + 2]) <= along_diagonal
            is_gentle &= _second_difference(above[col + 2], own, below[col]) <= along_diagonal
            line[col] = is_gentle


@kernel
def spread_clearance(clearance: Array) -> None:
    """Lower each value of a raster to its chessboard distance from the nearest 0.

    This is the usual distance transform in two passes: one from the top left, and one from the
    bottom right. The outer ring must be padding.
    """
    rows, cols = clearance.shape
    for direction in (1, -1):
        for rows_done in range(1, rows - 1):
            row = rows_done if direction == 1 else rows - 1 - rows_done
            line = clearance[row]
            before = clearance[row - direction]
            for col in range(cols - 2):
                least_before = min(before[col], before[col + 1], before[col + 2])
                line[col + 1] = min(line[col + 1], least_before + 1)
            distance = _UNLIMITED_CLEARANCE
            for cols_done in range(cols):
                col = unsigned(cols_done if direction == 1 else cols - 1 - cols_done)
                distance = min(distance + 1, line[col])
                line[col] = distance


def _extended(values: Array, band: Window, grid: Grid, as_plane: bool = False) -> Array:
    """Continue the values of a band, grown by one cell, across the edge of the grid.

    Without this the nulls outside would make all cells on the edge look uneven.
    """
    rows_above = 1 if band.top == 0 else 0
    rows_below = 1 if band.top + band.rows == grid.rows else 0
    inside = values[rows_above : len(values) - rows_below, 1:-1]
    outside = ((rows_above, rows_below), (1, 1))
    if as_plane:
        return np.pad(inside, outside, "reflect", reflect_type="odd")
    return np.pad(inside, outside, "edge")


def _has_even_slope_and_flow(ground: Ground, band: Window, grid: Grid) -> Array:
    """Return whether the 3 x 3 cells round each cell of a band are a plane with one flow.

    Their added friction must be the same too, since a walker and a vehicle may have one pace.
    """
    is_even = np.ones((band.rows, band.cols), bool)
    if ground.heights is not None:
        is_even = is_plane(_extended(ground.heights, band, grid, as_plane=True))
    for layer in (ground.added, ground.given_direction, ground.strength):
        if layer is not None:
            values = _extended(comparable(layer), band, grid)
            for row, col in np.ndindex(3, 3):
                is_even &= shifted(values, row - 1, col - 1) == shifted(values, 0, 0)
    return is_even


def _clearance_of_turning_flow(bearings: Array) -> Array:
    """Return how far each cell of a band may leap before the flow has turned too much.

    `bearings` are those of the band grown by one cell.
    """
    own = shifted(bearings, 0, 0)
    turn_per_cell = turn_between(shifted(bearings, 1, 0), own)
    turn_per_cell += turn_between(shifted(bearings, 0, 1), own)
    least_turn = MOST_TURN_OF_FLOW / _UNLIMITED_CLEARANCE
    return (MOST_TURN_OF_FLOW / np.maximum(turn_per_cell, least_turn)).astype(np.uint16)


def _padded_rows(band: Window) -> slice:
    return slice(band.top + PAD, band.top + PAD + band.rows)


def _new_anisotropy(model: GroundCosts, backward: bool, storage: Storage) -> Anisotropy:
    """Allocate the arrays that a model needs, as if all cells were barriers."""
    cells = math.prod(padded_shape(model.grid))
    step_costs = storage.zeros((cells * HEADINGS,), np.float32)
    heights = storage.zeros((0 if model.elevation is None else cells,), float)
    return Anisotropy(
        step_costs=storage.fill(step_costs, np.inf),
        heights=storage.fill(heights, np.nan),
        added=storage.zeros((cells if model.adds_friction else 0,), float),
        flow=storage.zeros((0 if model.flow is None else cells, 3), np.float32),
        tables=sample(model, backward, zigzags=True),
    )


def _fill_anisotropy(
    anisotropy: Anisotropy, model: GroundCosts, ground: Ground, band: Window, backward: bool
) -> None:
    """Copy a band into the arrays. `ground` is that of the band grown by one cell."""
    shape = padded_shape(model.grid)
    target = (_padded_rows(band), slice(PAD, -PAD))
    step_costs = model.steps(band, move_set(HEADINGS), backward, can_wrap=False)
    if backward:
        # They come by the heading of travel, which is opposite to that of the search.
        step_costs = np.roll(step_costs, HEADINGS // 2, axis=2)
    anisotropy.step_costs.reshape(*shape, HEADINGS)[target] = step_costs
    if ground.heights is not None:
        anisotropy.heights.reshape(shape)[target] = ground.heights[1:-1, 1:-1]
    if ground.added is not None:
        anisotropy.added.reshape(shape)[target] = ground.added[1:-1, 1:-1]
    if model.flow is not None:
        flow = flow_vectors(model, ground).reshape(*ground.weight.shape, 3)
        anisotropy.flow.reshape(*shape, 3)[target] = flow[1:-1, 1:-1]


def _pack_friction(records: Array, ground: Ground, band: Window, grid: Grid, smooth: bool) -> Array:
    """Write a band's friction to the 2-D records, and return its clearance as 0 or unlimited."""
    friction = ground.weight if ground.added is None else ground.weight + ground.added
    own = records[_padded_rows(band)]
    own["friction"][:, :PAD] = own["friction"][:, -PAD:] = np.nan
    own["friction"][:, PAD:-PAD] = friction[1:-1, 1:-1]

    friction = _extended(friction, band, grid)
    if smooth:
        is_smooth = np.empty((band.rows, band.cols), bool)
        _mark_smooth(friction, is_smooth)
        own["is_smooth"][:, PAD:-PAD] = is_smooth
    clearance = np.empty((band.rows, band.cols), np.uint16)
    _mark_uniform(friction, clearance)
    return clearance


def _longest_line(grid: Grid) -> int:
    """Return the most rows or columns that one straight line may span."""
    whole_grid = max(padded_shape(grid))
    if grid.planar or not grid.cell_degrees:
        return whole_grid
    degrees_per_cell = grid.cell_degrees * max(1, grid.ns_res / grid.ew_res)
    return min(whole_grid, max(_LEAST_LONGEST_LINE, int(_LONGEST_LINE_DEGREES / degrees_per_cell)))


def pack_model(
    model: GroundCosts, records: Array, storage: Storage, *, backward: bool, mark_smooth: bool
) -> tuple[PackedModel, Anisotropy | None]:
    """Write a model to the flat array `records`, and return the views that kernels take.

    The anisotropy is None on friction alone. Unless `mark_smooth`, no cell counts as smooth.
    """
    grid = model.grid
    shape = padded_shape(grid)
    by_row = records.reshape(shape)
    by_row["friction"][:PAD] = by_row["friction"][-PAD:] = np.nan
    anisotropy = _new_anisotropy(model, backward, storage) if is_anisotropic(model) else None

    # The distance transform runs over the whole grid, so this array has to be in memory.
    clearance = np.full(shape, _UNLIMITED_CLEARANCE, np.uint16)
    has_barriers = False
    for band in bands(grid.shape, _BAND_CELLS):
        ground = model.ground(band.grown(1))
        has_barriers = has_barriers or bool(np.isnan(ground.weight[1:-1, 1:-1]).any())
        band_clearance = _pack_friction(by_row, ground, band, grid, mark_smooth)
        if anisotropy is not None:
            _fill_anisotropy(anisotropy, model, ground, band, backward)
            band_clearance[~_has_even_slope_and_flow(ground, band, grid)] = 0
        if model.turns_flow and ground.direction is not None:
            band_clearance = np.minimum(
                band_clearance, _clearance_of_turning_flow(ground.direction)
            )
        clearance[_padded_rows(band), PAD:-PAD] = band_clearance
        storage.trim()
    spread_clearance(clearance)
    for band in bands(shape):
        by_row["clearance"][band.slices] = clearance[band.slices]
        storage.trim()

    cell_width, cell_height = grid.spacing(np.arange(2 * shape[0]) / 2 - PAD)
    packed = PackedModel(
        width=shape[1],
        friction=records["friction"],
        clearance=records["clearance"],
        is_smooth=records["is_smooth"],
        cell_width=cell_width,
        cell_height=cell_height,
        has_barriers=has_barriers,
        closed_corners=model.closed_corners,
        charged_corners=model.corners == "charged",
        longest_line=_longest_line(grid),
    )
    return packed, anisotropy


def typical_step_cost(model: PackedModel, anisotropy: Anisotropy | None, storage: Storage) -> float:
    """Estimate the median cost of a step to a neighbour. It is 0 if the sample finds none."""
    if anisotropy is None:
        values = model.friction
        scale = model.cell_width.max()
    else:
        values = anisotropy.step_costs
        scale = 1
    # An odd spacing meets all the headings of `step_costs`.
    spacing = 2 * (len(model.friction) // (2 * _CELLS_IN_SAMPLE)) + 1
    samples = []
    for part in np.array_split(values[::spacing], _PARTS_OF_SAMPLE):
        samples.append(part[np.isfinite(part)] * scale)
        storage.trim()
    costs = np.concatenate(samples)
    return quantile(costs, 0.5) if costs.size else 0.0

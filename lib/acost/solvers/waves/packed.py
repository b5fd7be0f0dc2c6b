"""The cost model packed into flat arrays, for solvers that move at any bearing.

Arrays cover the grid and a margin of PAD barrier cells, row by row. Slope and flow functions are
sampled into fine tables, so that one compiled solver serves them all, a user's own included.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Window, bands
from ...costs.model import CostModel, Ground
from ...grid import Grid
from ...machine.jit import kernel, unsigned
from ...moves import move_set

PAD = 3
_SLOPE_INTERVALS = 1 << 15
_ANGLE_INTERVALS = 512
_STRENGTH_INTERVALS = 256
_FAR = 60000  # cells of clearance: as good as no limit
_LONGEST_DEGREES = 3.0  # of a line whose length is taken at its middle latitude
_SMOOTH_SLOPE, _SMOOTH_BEND = 0.25, 0.01  # first and second differences, over the friction


class PackedModel(NamedTuple):
    width: int
    friction: Array  # NaN on barriers
    clearance: Array  # uint16: the costs are the same within so many rows and columns
    smooth: Array  # bool: friction is differentiable here
    across: Array  # metres between columns, at every half row
    down: Array  # metres between rows
    closed_corners: bool
    charged_corners: bool
    longest: int  # the most rows or columns that one straight line may span


class Anisotropy(NamedTuple):
    """What makes costs depend on direction. Arrays that do not apply are empty."""

    steps: Array  # (cells * 8,) float32: the exact cost of spreading to each neighbour
    heights: Array
    added: Array  # the part of `friction` that is added to the slope function
    slope_rates: Array  # at even steps of s / (1 + |s|)
    low: float
    high: float
    surface_distance: bool
    flow: Array  # (cells, 3) float32: east and north of its direction, and its row of `factors`
    factors: Array  # (strengths, angles)
    calm: float
    sign: float  # -1 if the search runs against the travel


def is_anisotropic(model: CostModel) -> bool:
    return model.elevation is not None or model.flow is not None


def padded_shape(grid: Grid) -> tuple[int, int]:
    return grid.rows + 2 * PAD, grid.cols + 2 * PAD


@kernel
def _survey(friction: Array, clearance: Array, smooth: Array) -> None:
    """Zero the clearance beside any change of friction, and mark where it is smooth.

    `friction` has a margin of one cell round the other two.
    """
    for row in range(len(clearance)):
        above, here, below = friction[row], friction[row + 1], friction[row + 2]
        line = clearance[row]
        for col in range(len(line)):
            own, same = here[col + 1], True
            for side in range(3):
                same &= (
                    (above[col + side] == own)
                    & (here[col + side] == own)
                    & (below[col + side] == own)
                )
            line[col] = _FAR if same else 0
        flags = smooth[row]
        for col in range(len(flags)):
            own = here[col + 1]
            gentle, bend = own > 0, _SMOOTH_BEND * own
            gentle &= abs(here[col] + here[col + 2] - 2 * own) <= bend
            gentle &= abs(above[col + 1] + below[col + 1] - 2 * own) <= bend
            gentle &= abs(above[col] + below[col + 2] - 2 * own) <= 2 * bend
            gentle &= abs(above[col + 2] + below[col] - 2 * own) <= 2 * bend
            gentle &= abs(here[col] - own) + abs(above[col + 1] - own) <= _SMOOTH_SLOPE * own
            flags[col] = gentle


@kernel
def _spread_clearance(clearance: Array) -> None:
    """The chessboard distance to the nearest 0, in two passes."""
    rows, cols = clearance.shape
    for step in (1, -1):
        for count in range(1, rows - 1):
            row = count if step == 1 else rows - 1 - count
            line, before = clearance[row], clearance[row - step]
            for col in range(cols - 2):
                nearest = min(before[col], before[col + 1], before[col + 2])
                line[col + 1] = min(line[col + 1], nearest + 1)
            run = _FAR
            for place in range(cols):
                col = unsigned(place if step == 1 else cols - 1 - place)
                run = min(run + 1, line[col])
                line[col] = run


def _with_margin(values: Array, band: Window, grid: Grid, mode: str = "edge") -> Array:
    """Replace what lies outside the grid in a band grown by one cell."""
    top, bottom = int(band.top == 0), int(band.top + band.rows == grid.rows)
    inside = values[top : len(values) - bottom, 1:-1]
    if mode == "edge":
        return np.pad(inside, ((top, bottom), (1, 1)), "edge")
    return np.pad(inside, ((top, bottom), (1, 1)), "reflect", reflect_type="odd")


def _is_even(ground: Ground, band: Window, grid: Grid) -> Array:
    """Where the ground is a plane and the flow is the same, over 3 x 3 cells."""
    even = np.ones((band.rows, band.cols), bool)
    shifts = [
        (slice(r, r + band.rows), slice(c, c + band.cols)) for r in range(3) for c in range(3)
    ]
    if ground.heights is not None:
        z = _with_margin(ground.heights, band, grid, "plane")
        tolerance = 1e-9 * np.abs(z[shifts[4]]) + 1e-12
        for one, other in zip(shifts[:4], shifts[:4:-1], strict=True):
            even &= np.abs(z[one] + z[other] - 2 * z[shifts[4]]) <= tolerance
    for values in (ground.direction, ground.strength):
        if values is not None:
            known = _with_margin(np.nan_to_num(values, nan=-1), band, grid)
            for shift in shifts:
                even &= known[shift] == known[shifts[4]]
    return even


def _slope_table(model: CostModel) -> Array:
    squeezed = np.linspace(-1, 1, _SLOPE_INTERVALS + 1) * (1 - 1e-12)
    slopes = np.clip(squeezed / (1 - np.abs(squeezed)), model.slope.low, model.slope.high)
    rates = model.slope(slopes).copy()
    # A user's function may be negative at slopes that the terrain lacks. Those that it has are
    # checked when the 8 moves are costed.
    rates[rates < -1e-8] = np.nan
    return np.append(np.maximum(rates, 0), rates[-1])


def _strengths(model: CostModel) -> Array:
    weakest, strongest = model.flowing_strengths()
    return np.geomspace(weakest, strongest, 2 if weakest == strongest else _STRENGTH_INTERVALS + 1)


def _flow_table(model: CostModel, strengths: Array) -> Array:
    """Angles are spaced so that finding one takes a division, not an arctangent."""
    assert model.flow is not None
    along = np.linspace(1, -1, _ANGLE_INTERVALS + 1)
    angles = np.degrees(np.arctan2(1 - np.abs(along), along))
    factors = model.flow(np.repeat(angles[:, None], len(strengths), axis=1), strengths)
    return np.pad(np.maximum(factors.T, 0), ((0, 1), (0, 1)), "edge").copy()


def _empty_anisotropy(model: CostModel, backward: bool) -> Anisotropy:
    cells = math.prod(padded_shape(model.grid))
    adds = model.friction is not None and model.slope.friction_weight is not None
    low, high = model.slope.tolerant_limits()
    return Anisotropy(
        np.full(cells * 8, np.inf, np.float32),
        np.full(cells * (model.elevation is not None), np.nan),
        np.zeros(cells * adds),
        _slope_table(model) if model.elevation is not None else np.empty(0),
        float(low),
        float(high),
        model.surface_distance,
        np.zeros((cells * (model.flow is not None), 3), np.float32),
        np.empty((0, 0)) if model.flow is None else _flow_table(model, _strengths(model)),
        1.0 if model.flow is None else float(model.flow.calm),
        -1.0 if backward else 1.0,
    )


def _fill_anisotropy(
    anisotropy: Anisotropy, model: CostModel, ground: Ground, band: Window, strengths: Array
) -> None:
    shape = padded_shape(model.grid)
    inner = slice(band.top + PAD, band.top + PAD + band.rows), slice(PAD, -PAD)
    steps = model.steps(band, move_set(8), backward=anisotropy.sign < 0)
    anisotropy.steps.reshape(*shape, 8)[inner] = (
        np.roll(steps, 4, axis=2) if anisotropy.sign < 0 else steps
    )
    for target, values in ((anisotropy.heights, ground.heights), (anisotropy.added, ground.added)):
        if values is not None:
            target.reshape(shape)[inner] = values[1:-1, 1:-1]
    if ground.direction is not None and ground.strength is not None:
        angle = np.radians(ground.direction[1:-1, 1:-1])
        row = np.interp(ground.strength[1:-1, 1:-1], strengths, np.arange(len(strengths)))
        flow = np.stack([np.sin(angle), np.cos(angle), row], axis=-1)
        anisotropy.flow.reshape(*shape, 3)[inner] = np.nan_to_num(flow)


def pack_model(
    model: CostModel, backward: bool, smoothness: bool, cells: Array
) -> tuple[PackedModel, Anisotropy | None]:
    """Fill the fields friction, clearance and smooth of the flat record array `cells`."""
    grid, shape = model.grid, padded_shape(model.grid)
    friction, smooth = cells["friction"].reshape(shape), cells["smooth"].reshape(shape)
    friction[:PAD] = friction[-PAD:] = friction[:, :PAD] = friction[:, -PAD:] = np.nan
    clearance = np.full(shape, _FAR, np.uint16)
    anisotropy = _empty_anisotropy(model, backward) if is_anisotropic(model) else None
    strengths = _strengths(model)
    for band in bands(grid.shape, 1 << 16):
        ground = model.ground(band.grown(1))
        total = ground.weight if ground.added is None else ground.weight + ground.added
        rows = slice(band.top + PAD, band.top + PAD + band.rows)
        friction[rows, PAD:-PAD] = total[1:-1, 1:-1]
        clear = np.empty((band.rows, band.cols), np.uint16)
        gentle = np.empty((band.rows, band.cols * smoothness), bool)
        _survey(_with_margin(total, band, grid), clear, gentle)
        if anisotropy is not None:
            _fill_anisotropy(anisotropy, model, ground, band, strengths)
            clear *= _is_even(ground, band, grid)
        clearance[rows, PAD:-PAD] = clear
        if smoothness:
            smooth[rows, PAD:-PAD] = gentle
    _spread_clearance(clearance)
    longest = max(shape)
    if grid.cell_degrees and not grid.planar:
        degrees = grid.cell_degrees * max(1, grid.ns_res / grid.ew_res)
        longest = min(longest, max(8, int(_LONGEST_DEGREES / degrees)))
    cells["clearance"] = clearance.ravel()
    across, down = grid.spacing(np.arange(2 * shape[0]) / 2 - PAD)
    packed = PackedModel(
        shape[1],
        cells["friction"],
        cells["clearance"],
        cells["smooth"],
        across,
        down,
        model.closed_corners,
        model.corners == "charged",
        longest,
    )
    return packed, anisotropy

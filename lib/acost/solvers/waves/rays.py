"""The cost of a straight line at any bearing."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...costs.sampled import between, flow_factor, slope_cost
from ...machine.jit import inline, routine, signed, unsigned
from .packed import Anisotropy, PackedModel

_BANK = 0.3  # a change of slope within a stride that is no mere curve of the hillside


@inline
def row_and_col(model: PackedModel, cell: int) -> tuple[int, int]:
    row = signed(np.uint32(cell) // np.uint32(model.width))
    return row, cell - row * model.width


@inline
def metres(model: PackedModel, row: int, down: int, across: int) -> tuple[float, float]:
    """East and north from a cell in `row` to one so many rows and columns away."""
    middle = unsigned(2 * row + down)
    return across * model.across[middle], -down * model.down[middle]


@inline
def length(east: float, north: float) -> float:
    return math.sqrt(east * east + north * north)


@inline
def larger(one: float, other: float) -> float:
    """The larger, or NaN if either is."""
    return one if one >= other else other + 0 * one


@inline
def squeezes(model: PackedModel, one: int, other: int) -> bool:
    """Whether a move between these two corner cells is shut."""
    shut = math.isnan(model.friction[unsigned(one)]) and math.isnan(model.friction[unsigned(other)])
    return model.closed_corners and shut


@inline
def diagonal_friction(
    model: PackedModel, friction: float, cell: int, down: int, across: int
) -> float:
    """What a step from `cell` pays, if it would pay `friction` but for its corner."""
    if not (model.charged_corners and down and across):
        return friction
    total, count = 0.0, 0
    for offset in (0, across, down * model.width, down * model.width + across):
        value = model.friction[unsigned(cell + offset)]
        total, count = total + (value if value >= 0 else 0.0), count + (value >= 0)
    return 0.5 * (friction + total / count)


@inline
def _charges(
    model: PackedModel, anisotropy: Anisotropy | None, cell: int, ahead: int, side: int
) -> bool:
    """Whether the corner between `cell` and the one diagonally on is dearer or off their line."""
    if not model.charged_corners:
        return False
    one, other, far = cell + ahead, cell + side, cell + ahead + side
    if anisotropy is not None and len(anisotropy.heights):
        z = anisotropy.heights
        if abs(z[one] + z[other] - z[cell] - z[far]) > 1e-9 * abs(z[cell]):
            return True
    dearest = max(model.friction[cell], model.friction[far])
    return model.friction[one] > dearest or model.friction[other] > dearest


@inline
def _added_part(anisotropy: Anisotropy, near: int, one: int, other: int) -> float:
    """The added friction from `near` toward two cells, the dearer of which counts."""
    if len(anisotropy.added) == 0:
        return 0.0
    return 0.5 * (
        anisotropy.added[unsigned(near)]
        + max(anisotropy.added[unsigned(one)], anisotropy.added[unsigned(other)])
    )


@inline
def _height(anisotropy: Anisotropy, cell: int, side: int, offset: float) -> float:
    if len(anisotropy.heights) == 0:
        return 0.0
    whole = int(offset + 1e-9)
    near = anisotropy.heights[unsigned(cell + whole * side)]
    return between(near, anisotropy.heights[unsigned(cell + (whole + 1) * side)], offset - whole)


class Course(NamedTuple):
    """A line, as `steps` of `ahead` in cell number, with `slant` steps of `side` to each."""

    ahead: int
    side: int
    steps: int
    slant: float


@inline
def course(model: PackedModel, down: int, across: int) -> Course:
    east, south = (1 if across > 0 else -1), (model.width if down > 0 else -model.width)
    if abs(down) > abs(across):
        return Course(south, east, abs(down), abs(across) / abs(down))
    return Course(east, south, abs(across), abs(down) / abs(across))


@inline
def _entered(offset: float) -> int:
    """The cell that a line is in just after `offset`. The margin decides ties despite rounding."""
    return int(offset + (0.5 + 1e-9))


@inline
def _left(offset: float) -> int:
    """And just before it."""
    return int(offset + (0.5 - 1e-9))


@inline
def _stride_rate(
    anisotropy: Anisotropy,
    friction: float,
    cells: tuple[int, int, int],
    way: tuple[float, float],
    slope: float,
) -> float:
    here, inner, there = cells
    tables, added = anisotropy.tables, _added_part(anisotropy, here, inner, there)
    flow = flow_factor(tables, anisotropy.flow, here, way[0], way[1])
    flow += flow_factor(tables, anisotropy.flow, there, way[0], way[1])
    return 0.5 * flow * slope_cost(tables, friction - added, added, 1.0, slope)


@routine
def line_cost(
    model: PackedModel,
    anisotropy: Anisotropy | None,
    start: int,
    end: int,
    densest: float,
    strides: int,
) -> float:
    """The cost of the line between two cell centres, or infinity if it is blocked.

    Barriers block it, and so do friction above `densest` and a corner that is charged for, which
    is left to the diagonal step. It is walked one column (or row) at a time, but where the
    clearance shows that nothing changes, it leaps. After `strides` steps and leaps it gives up, and
    returns NaN, as it does for a line that is too long.
    """
    row, col = row_and_col(model, start)
    end_row, end_col = row_and_col(model, end)
    way = metres(model, row, end_row - row, end_col - col)
    ahead, side, count, slant = course(model, end_row - row, end_col - col)
    if count > model.longest:
        return math.nan
    run = length(way[0], way[1]) / count
    total, done = 0.0, 0
    for _ in range(strides):
        column, offset = start + done * ahead, done * slant
        here = column + _entered(offset) * side
        leap = min(signed(model.clearance[unsigned(here)]) - 1, count - done)
        friction, there, inner = model.friction[unsigned(here)], here, here
        if leap <= 0:
            # The cells that the line passes through in this column and the next.
            leaves, enters = _left(offset + 0.5 * slant), _entered(offset + 0.5 * slant)
            beyond = column + ahead
            inner, there = beyond + enters * side, beyond + _left(offset + slant) * side
            if leaves != enters and (
                squeezes(model, inner - ahead, beyond + leaves * side)
                or _charges(model, anisotropy, column + leaves * side, ahead, side)
            ):
                return math.inf
            near = larger(friction, model.friction[unsigned(column + leaves * side)])
            far = larger(model.friction[unsigned(inner)], model.friction[unsigned(there)])
            if not (near <= densest and far <= densest):
                return math.inf
            friction, leap = 0.5 * (near + far), 1
        elif friction > densest:
            return math.inf
        done += leap
        if anisotropy is not None:
            cells, low = (here, inner, there), _height(anisotropy, column, side, offset)
            slope = (_height(anisotropy, start + done * ahead, side, done * slant) - low) / (
                run * leap
            )
            bump = 0.0
            if leap == 1:
                halfway = offset + 0.5 * slant
                middle = _height(anisotropy, column, side, halfway) + _height(
                    anisotropy, column + ahead, side, halfway
                )
                bump = (middle - 2 * low) / run - slope
            if abs(bump) > _BANK:
                rates = _stride_rate(anisotropy, friction, cells, way, slope + bump)
                friction = 0.5 * (
                    rates + _stride_rate(anisotropy, friction, cells, way, slope - bump)
                )
            else:
                friction = _stride_rate(anisotropy, friction, cells, way, slope)
            if not friction < math.inf:
                return math.inf
        total += friction * leap
        if done == count:
            return total * run
    return math.nan

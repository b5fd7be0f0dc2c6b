"""The cost of a straight line between two cell centres, at any bearing.

This is one of the five ways of costing a stretch that costs/__init__.py lists. It is its own since
it is a test of the line of sight as well, is run for nearly every cell, and so must take a bounded
time however long the line is. It shares the slope and flow tables of costs/sampled.py, but where
costs/strides.py follows the ground exactly, this approximates it:

- The line is cut into hops of one column each. A hop pays the dearer of the cells that each
  half of it touches, so friction is never undercharged.
- A hop has one slope, between the heights at its two ends. Only across a bank does each half
  have its own. Smaller bumps are missed, which undercharges.
- Its flow factor is the mean of those at its two ends.

On even ground all that is exact, and one hop leaps as many columns as the clearance allows.

"Column" is meant for a line that runs more east-west than north-south. For any other, read "row".

               column 0   column 1   column 2
             +----------+----------+----------+    ---> ahead
    offset 0 |    S ----|--.._     |          |    |
             +----------+-----`-.._+----------+    v side
    offset 1 |          |          |`--- E    |
             +----------+----------+----------+    slant = 1 / 2
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ....costs.sampled import between, flow_factor, slope_cost
from ....machine.jit import inline, routine, signed, unsigned
from ..common.even_ground import HEIGHT_ROUNDING
from ..common.length import length
from .clear_lines import cell_after, cell_before
from .packed import Anisotropy, PackedModel, displacement, is_closed_between, row_and_col

# A hop crosses a bank if the slope of its first half differs from its mean slope by more than
# this. It is a chosen value. With a lower one, the mere curve of a hillside would be charged as a
# bump, though a route can follow it round. With a higher one, lines would pass free over low banks.
_BANK_SLOPE = 0.3
# An offset within so many cells of an edge or a centre is on it, but for rounding.
_ROUNDING = 1e-9


class Course(NamedTuple):
    """How a line runs through the cell numbers, as in the sketch above."""

    ahead: int  # adding this to a cell's number moves one column on
    side: int  # adding this moves one cell toward the side to which the line slants
    columns: int  # from the start to the end
    slant: float  # cells to the side for each column, from 0 to 1


class _Ray(NamedTuple):
    """A line that is being walked."""

    start: int
    course: Course
    east: float  # metres from the start to the end
    north: float
    run: float  # metres for each column


class _RayHop(NamedTuple):
    """A piece of a line, from the middle of one column to the middle of a later one."""

    columns: int  # 0 if the line is blocked
    friction: float
    first: int  # the cell in which it begins
    entered: int  # the cell by which it enters the next column
    last: int  # the cell in which it ends. A leap gives `first` for `entered`


_BLOCKED = _RayHop(0, math.inf, 0, 0, 0)


@inline
def course_of(model: PackedModel, down: int, across: int) -> Course:
    """Return the course of a line that goes so many rows and columns, which are not both 0."""
    next_col = 1 if across > 0 else -1
    next_row = model.width if down > 0 else -model.width
    if abs(down) > abs(across):
        return Course(next_row, next_col, abs(down), abs(across) / abs(down))
    return Course(next_col, next_row, abs(across), abs(down) / abs(across))


@inline
def _dearer(one: float, other: float) -> float:
    """Return the greater of two frictions, or NaN if either is a barrier's."""
    return one if one >= other else other + 0 * one


@inline
def _is_corner_charged(
    model: PackedModel, anisotropy: Anisotropy | None, cell: int, course: Course
) -> bool:
    """Return whether the corner beyond a cell costs more than the line through it would pay."""
    if not model.charged_corners:
        return False
    ahead = cell + course.ahead
    beside = cell + course.side
    opposite = ahead + course.side
    if anisotropy is not None and len(anisotropy.heights):
        heights = anisotropy.heights
        twist = heights[ahead] + heights[beside] - heights[cell] - heights[opposite]
        if abs(twist) > HEIGHT_ROUNDING * abs(heights[cell]):
            return True
    on_line = max(model.friction[cell], model.friction[opposite])
    return model.friction[ahead] > on_line or model.friction[beside] > on_line


@inline
def _next_hop(
    model: PackedModel, anisotropy: Anisotropy | None, ray: _Ray, walked: int, densest: float
) -> _RayHop:
    """Return the hop that follows the first `walked` columns of a line."""
    course = ray.course
    column = ray.start + walked * course.ahead
    offset = walked * course.slant
    first = column + cell_after(offset) * course.side
    friction = model.friction[unsigned(first)]

    leap = min(signed(model.clearance[unsigned(first)]) - 1, course.columns - walked)
    if leap > 0:
        if friction > densest:
            return _BLOCKED
        landing = column + leap * course.ahead
        landing += cell_before(offset + leap * course.slant) * course.side
        return _RayHop(leap, friction, first, first, landing)

    # The line touches up to two cells before the boundary of the columns, and two after it.
    next_column = column + course.ahead
    at_boundary = offset + 0.5 * course.slant
    left = column + cell_before(at_boundary) * course.side
    entered = next_column + cell_after(at_boundary) * course.side
    last = next_column + cell_before(offset + course.slant) * course.side
    passes_corner = entered != left + course.ahead
    if passes_corner and (
        is_closed_between(model, entered - course.ahead, left + course.ahead)
        or _is_corner_charged(model, anisotropy, left, course)
    ):
        return _BLOCKED
    first_half = _dearer(friction, model.friction[unsigned(left)])
    second_half = _dearer(model.friction[unsigned(entered)], model.friction[unsigned(last)])
    if not (first_half <= densest and second_half <= densest):
        return _BLOCKED
    return _RayHop(1, 0.5 * (first_half + second_half), first, entered, last)


@inline
def _height(anisotropy: Anisotropy, ray: _Ray, columns: int, offset: float) -> float:
    """Interpolate the height in the middle of a column, at an offset. It is 0 if there are none."""
    if len(anisotropy.heights) == 0:
        return 0.0
    whole = int(offset + _ROUNDING)
    cell = ray.start + columns * ray.course.ahead + whole * ray.course.side
    near = anisotropy.heights[unsigned(cell)]
    far = anisotropy.heights[unsigned(cell + ray.course.side)]
    return between(near, far, offset - whole)


@inline
def _rate_at_slope(anisotropy: Anisotropy, ray: _Ray, hop: _RayHop, slope: float) -> float:
    """Return the cost of a metre of a hop, if it has this slope."""
    added = 0.0
    if len(anisotropy.added):
        in_next_column = max(
            anisotropy.added[unsigned(hop.entered)], anisotropy.added[unsigned(hop.last)]
        )
        added = 0.5 * (anisotropy.added[unsigned(hop.first)] + in_next_column)
    tables = anisotropy.tables
    flow_at_first = flow_factor(tables, anisotropy.flow, hop.first, ray.east, ray.north)
    flow_at_last = flow_factor(tables, anisotropy.flow, hop.last, ray.east, ray.north)
    mean_flow = 0.5 * (flow_at_first + flow_at_last)
    return mean_flow * slope_cost(tables, hop.friction - added, added, 1.0, slope)


@inline
def _anisotropic_rate(anisotropy: Anisotropy, ray: _Ray, walked: int, hop: _RayHop) -> float:
    """Return the mean cost of a metre of a hop, with its slope and flow."""
    slant = ray.course.slant
    after = walked + hop.columns
    first_height = _height(anisotropy, ray, walked, walked * slant)
    last_height = _height(anisotropy, ray, after, after * slant)
    slope = (last_height - first_height) / (ray.run * hop.columns)
    if hop.columns == 1:
        halfway = walked * slant + 0.5 * slant
        twice_middle_height = _height(anisotropy, ray, walked, halfway) + _height(
            anisotropy, ray, after, halfway
        )
        first_half_slope = (twice_middle_height - 2 * first_height) / ray.run
        excess = first_half_slope - slope
        if abs(excess) > _BANK_SLOPE:
            first_half = _rate_at_slope(anisotropy, ray, hop, slope + excess)
            second_half = _rate_at_slope(anisotropy, ray, hop, slope - excess)
            return 0.5 * (first_half + second_half)
    return _rate_at_slope(anisotropy, ray, hop, slope)


@routine
def line_cost(
    model: PackedModel,
    anisotropy: Anisotropy | None,
    start: int,
    end: int,
    densest: float,
    most_hops: int,
) -> float:
    """Return the cost of the straight line between the centres of two different cells.

    It is infinity if the line is blocked: by a barrier, a forbidden slope or heading, friction
    above `densest`, or a charged corner, which is left to the diagonal step. It is NaN if the line
    needs more than `most_hops`, or is longer than the model's longest line.
    """
    row, col = row_and_col(model, start)
    end_row, end_col = row_and_col(model, end)
    course = course_of(model, end_row - row, end_col - col)
    if course.columns > model.longest_line:
        return math.nan
    east, north = displacement(model, row, end_row - row, end_col - col)
    ray = _Ray(start, course, east, north, length(east, north) / course.columns)

    sum_of_rates = 0.0
    walked = 0
    for _ in range(most_hops):
        hop = _next_hop(model, anisotropy, ray, walked, densest)
        if hop.columns == 0:
            return math.inf
        rate = hop.friction
        if anisotropy is not None:
            rate = _anisotropic_rate(anisotropy, ray, walked, hop)
            if not rate < math.inf:
                return math.inf
        sum_of_rates += rate * hop.columns
        walked += hop.columns
        if walked == course.columns:
            return sum_of_rates * ray.run
    return math.nan

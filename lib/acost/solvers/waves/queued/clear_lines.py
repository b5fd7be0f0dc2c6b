"""Lines between any two points, and whether they keep clear of ground denser than some friction.

rays.py costs a line between two cell centres. This only tests one, but its ends may lie on the
cells' edges. A line along an edge lies in the cheaper of the two cells.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ....machine.jit import inline, signed, unsigned
from ..common.length import length
from .packed import PackedModel, is_closed_between

# A walk gives up after so many hops. A hop is one column, or one leap over even ground, so this
# limits the work and not the length. It is a chosen value. More would give straighter lines on
# uneven ground, in more time.
_MOST_HOPS = 48
# A position within so many cells of an edge is on it, but for rounding.
_ROUNDING = 1e-9

# These are what first_obstacle() returns instead of a cell, whose number is always greater.
CLEAR = -1
TOO_LONG = -2


class Point(NamedTuple):
    """A place, in rows and columns from the centre of some cell."""

    down: float
    across: float


CENTRE = Point(0.0, 0.0)


@inline
def metres_between(model: PackedModel, row: int, one: Point, other: Point) -> float:
    """Return the distance between two points that count from a cell in `row`."""
    halfway = unsigned(int(2 * row + one.down + other.down + 0.5))
    east = (other.across - one.across) * model.cell_width[halfway]
    south = (other.down - one.down) * model.cell_height[halfway]
    return length(east, south)


@inline
def cells_between(one: Point, other: Point) -> float:
    """Return the rows or the columns between two points, whichever are more."""
    return max(abs(other.down - one.down), abs(other.across - one.across))


@inline
def cell_after(position: float) -> int:
    """Return the row or column that a line is in, just after it passes a position."""
    return math.floor(position + (0.5 + _ROUNDING))


@inline
def cell_before(position: float) -> int:
    """Return the row or column that a line is in, just before it reaches a position."""
    return math.floor(position + (0.5 - _ROUNDING))


@inline
def is_corner_closed(model: PackedModel, cell: int, one_way: int, other_way: int) -> bool:
    """Return whether no line may pass the corner that a cell shares with three others.

    The two ways are what to add to the cell's number to get those of them that are beside it.
    """
    return is_closed_between(model, cell + one_way, cell + other_way) or is_closed_between(
        model, cell, cell + one_way + other_way
    )


@inline
def _is_corner_shut(model: PackedModel, cell: int, ahead: int, side: int, densest: float) -> bool:
    """Return whether the corner beyond a cell is closed, or is charged more than `densest`."""
    if model.charged_corners and (
        model.friction[unsigned(cell + ahead)] > densest
        or model.friction[unsigned(cell + side)] > densest
    ):
        return True
    return is_corner_closed(model, cell, ahead, side)


@inline
def first_obstacle(model: PackedModel, cell: int, start: Point, end: Point, densest: float) -> int:
    """Return the first cell on a line that is a barrier or is denser than `densest`.

    The points count from `cell`. If there is no such cell the result is CLEAR, and if the walk
    gives up it is TOO_LONG. "Column" is meant as in rays.py, whose sketch shows `ahead` and `side`.
    """
    col_sign = 1 if end.across > start.across else -1
    row_sign = 1 if end.down > start.down else -1
    ahead, begin, finish = col_sign, col_sign * start.across, col_sign * end.across
    side, offset, last_offset = row_sign * model.width, row_sign * start.down, row_sign * end.down
    if last_offset - offset > finish - begin:
        ahead, side = side, ahead
        begin, offset = offset, begin
        finish, last_offset = last_offset, finish
    if finish == begin:
        return CLEAR
    if finish - begin > model.longest_line:
        return TOO_LONG
    slant = (last_offset - offset) / (finish - begin)

    column = cell_after(begin)
    last_column = cell_before(finish)
    entered = cell_after(offset)
    for _ in range(_MOST_HOPS):
        in_column = cell + column * ahead
        first = in_column + entered * side
        is_first_open = model.friction[unsigned(first)] <= densest
        leap = max(signed(model.clearance[unsigned(first)]) - 1, 0) if is_first_open else 0
        column += leap
        leaving_offset = offset + slant * (min(column + 0.5, finish) - begin)
        left = cell_before(leaving_offset)
        last = cell + column * ahead + left * side
        if leap == 0:
            is_last_open = model.friction[unsigned(last)] <= densest
            is_along_edge = left < entered
            if not (is_first_open or (is_along_edge and is_last_open)):
                return first
            if not (is_last_open or is_along_edge):
                return last
        if column >= last_column:
            return CLEAR
        entered = cell_after(leaving_offset)
        if entered != left and _is_corner_shut(model, last, ahead, side, densest):
            return last + ahead
        column += 1
    return TOO_LONG

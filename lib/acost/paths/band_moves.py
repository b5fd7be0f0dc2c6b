"""The moves of the search in band.py: lines that hold a slope, and straight strides."""

from __future__ import annotations

import math

from ..arrays import Array
from ..costs.strides import GroundPatch, cell_at, dot, friction_at, metres, spans_to_grid_line
from ..machine.jit import inline
from .band_problem import BandProblem
from .slope_holding import HeldSlope, hold_slope

AIMED_STRIDES = 4  # This is the most that list_aimed_strides() writes.

# The rest are chosen values. A straight stride is not tried if it is this many times as steep as
# the steepest held slope, since a zigzag is then cheaper. A larger value would slow the search.
_TOO_STEEP = 2
# The target is tried in a single stride from within this many cells. Long strides are slow to cost.
_TARGET_IN_SIGHT = 2
# A stride through a gate ends this many cells past it: clear of the corner, and in the next cell.
_PAST_GATE = 0.3
# A line that would enter a barrier goes this share of its last segment's way to the cell's edge.
_SHARE_TO_BARRIER = 0.95
_TO_EDGES = 0.5 + 0.5j  # This shift puts the cells' edges at whole numbers.
# This keeps a division finite for a state that lies on the gate.
_TINY = 1e-30


@inline
def held_slope_of(problem: BandProblem, move: int) -> HeldSlope:
    """Decode the number of a move. Each held slope has two, one for each side."""
    side = 1.0 if move % 2 == 0 else -1.0
    return HeldSlope(problem.held_slopes[move // 2], problem.are_limits[move // 2], side)


@inline
def hold_slope_in_band(problem: BandProblem, start: complex, held: HeldSlope, out: Array) -> int:
    """Do as hold_slope() does for one stride, but stop short of the first barrier.

    So a zigzag can climb a passage that is narrower than a stride.
    """
    count = hold_slope(problem.patch, start, held, problem.stride, out)
    for segment in range(count):
        if math.isnan(problem.patch.weight[cell_at(out[segment])]):
            before = out[segment - 1] if segment else start
            span = out[segment] - before
            to_edge = spans_to_grid_line(before + _TO_EDGES, span, 1.0)
            out[segment] = before + _SHARE_TO_BARRIER * to_edge * span
            return segment + 1
    return count


@inline
def list_fan(
    problem: BandProblem, point: complex, heading: complex, gradient: complex, out: Array
) -> int:
    """Write the ends of the fan's strides from a point to `out`, and return their number."""
    # With a flow, a steep stride that runs with it may be cheaper than a zigzag across it.
    skips_steep = problem.steepest_held > 0 and len(problem.patch.flow) == 0
    steepest = _TOO_STEEP * problem.steepest_held if skips_steep else math.inf
    patch = problem.patch
    # Its dot product with a span is the metres by which that goes on along the heading.
    ahead = complex(heading.real * patch.across**2, heading.imag * patch.down**2)
    count = 0
    for direction in problem.fan:
        out[count] = point + problem.stride * direction
        is_ahead = problem.is_thorough or dot(direction, ahead) >= 0
        count += int(is_ahead & (abs(dot(gradient, direction)) <= steepest))
    return count


@inline
def list_aimed_strides(problem: BandProblem, point: complex, heading: complex, out: Array) -> int:
    """Do likewise for those that a fan would miss: on, to the target, to the centre, by a gate."""
    out[0] = point + problem.stride * heading

    to_target = problem.target - point
    out[1] = problem.target
    if math.sqrt(dot(to_target, to_target)) >= _TARGET_IN_SIGHT:
        out[1] = point + to_target * (problem.stride / metres(problem.patch, to_target))

    row, col = cell_at(point)
    out[2] = complex(col, row)

    # The nearest corner is the middle of the facet.
    row, col = int(point.imag), int(point.real)
    if problem.charged_corners or not is_gate(problem.patch, row, col):
        return AIMED_STRIDES - 1
    gate = complex(col + 0.5, row + 0.5)
    to_gate = gate - point
    out[3] = gate + to_gate * (_PAST_GATE / math.sqrt(dot(to_gate, to_gate) + _TINY))
    return AIMED_STRIDES


@inline
def is_gate(patch: GroundPatch, row: int, col: int) -> bool:
    """Return whether the corner south-east of a cell is the only cheap way between two cells.

    +---+---+
    | 1 | 9 |      A line must go exactly through the middle to stay on friction 1.
    +---+---+
    | 9 | 1 |
    +---+---+
    """
    north_west = friction_at(patch, (row, col))
    north_east = friction_at(patch, (row, col + 1))
    south_west = friction_at(patch, (row + 1, col))
    south_east = friction_at(patch, (row + 1, col + 1))
    if patch.closed_corners and math.isnan(north_west + south_east + south_west + north_east):
        return False
    return _are_cheapest(north_west, south_east, south_west, north_east) or _are_cheapest(
        south_west, north_east, north_west, south_east
    )


@inline
def _are_cheapest(one: float, other: float, left: float, right: float) -> bool:
    """Return whether two cells are open, and those to `left` and `right` are dearer or barriers."""
    if math.isnan(one + other):
        return False
    dearer = max(one, other)
    return not (left <= dearer or right <= dearer)

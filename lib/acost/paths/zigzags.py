"""Lines that are built, and not searched for, so that they are sure to keep a limit on slope.

A stride that is too steep is replaced by two legs at allowed slopes, one to each side of the
gradient. If the ground twists too much for those, or a barrier is in the way, the stride is halved.

    o-------------->o   too steep           o       .o      Within a facet, a short enough stride
                                             `.   .'        is on a plane, so halving ends.
                                               `o'  apex

That can fail only at a cell's centre, where four facets meet, and at a barrier's corner. So the way
from cell to cell keeps clear of both, and a line leaves a centre by a bearing that is tried first.

A peak or a pit that is steeper than the limit on every side has no such bearing. Zigzags come ever
nearer to its very point and never meet it, so there the line ends PEAK_GAP short of the centre.

Points are complex, as in costs/strides.py.
"""

from __future__ import annotations

import itertools
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Cell
from ..costs.sampled import SampledCosts
from ..costs.strides import (
    GroundPatch,
    cell_at,
    cost_of_line,
    dot,
    ground_at,
    spans_to_grid_line,
    stride_cost,
)
from ..machine.jit import inline, kernel
from .slope_holding import direction_at_slope

# The numbers here are chosen values. This one is in cells. A smaller gap takes more zigzags.
PEAK_GAP = 0.01
# The way from cell to cell passes this far from each centre, on no crease and no diagonal.
_OFF_CENTRE = 0.23 + 0.14j
# A leg has this share of the slope that is held, which leaves some for the twist of the ground.
# A stride that is halved to below so many cells gets the smaller share, and so fewer bends.
_SHARE_OF_SLOPE, _SHARE_IF_SHORT, _SHORT_STRIDE = 0.95, 0.8, 2e-3
# A stride is halved at most so many times, and a line has at most so many points.
_MOST_HALVINGS = 24
_MOST_POINTS = 1 << 20
# A point this share of a stride to one side of it shows which facet lies on that side of a crease.
_ASIDE = 1e-6
# An end is left by a stride of one of these lengths, in cells. The longest that is allowed is used.
_LEAD_LENGTHS = (0.2, 0.05, PEAK_GAP)
# A stride through a gate is tried in so many directions, and goes this many cells to each side.
_GATE_DIRECTIONS = 16
_GATE_LENGTH = 0.05


class ZigzagGround(NamedTuple):
    """The ground, and the slopes at which to zigzag on it."""

    patch: GroundPatch
    tables: SampledCosts
    descent: float  # rise over run, or 0 if there are no zigzags down
    climb: float


class _Entry(NamedTuple):
    """How a line enters a cell."""

    previous: Cell | None  # None for the start's cell
    waypoints: list[complex]


def lead_in(ground: ZigzagGround, start: complex) -> Array | None:
    """Return a line from a point, or from beside it on a peak, to clear ground in the same cell."""
    return _zigzag_through(ground, [*_way_out(ground, start, is_arriving=False), _clear_of(start)])


def lead_out(ground: ZigzagGround, start: complex, end: complex) -> Array | None:
    """Return a line between two points of one cell. If `end` is a peak, it stops beside that."""
    return _zigzag_through(ground, [start, *_way_out(ground, end, is_arriving=True)[::-1]])


def from_cell_to_cell(ground: ZigzagGround, start: complex, end: complex) -> Array | None:
    """Return a line between two points through the fewest open cells, or None if there is none."""
    first, last = _clear_of(start), _clear_of(end)
    entries = {cell_at(first): _Entry(None, [*_way_out(ground, start, is_arriving=False), first])}
    waiting = deque([cell_at(first)])
    while waiting and cell_at(last) not in entries:
        cell = waiting.popleft()
        for down, across in itertools.product((0, -1, 1), repeat=2):
            neighbour = cell[0] + down, cell[1] + across
            if neighbour in entries or math.isnan(ground.patch.weight[neighbour]):
                continue
            centre = complex(cell[1], cell[0])
            step = complex(across, down)
            passage = _through_gate(ground, centre, step) if down and across else []
            if passage is not None:
                entries[neighbour] = _Entry(cell, [*passage, centre + step + _OFF_CENTRE])
                waiting.append(neighbour)
    if cell_at(last) not in entries:
        return None
    way_in = _way_out(ground, end, is_arriving=True)[::-1]
    return _zigzag_through(ground, [*_waypoints_to(cell_at(last), entries), *way_in])


def _waypoints_to(last: Cell, entries: dict[Cell, _Entry]) -> list[complex]:
    """Return all the waypoints from the start to a cell."""
    backward: list[complex] = []
    cell: Cell | None = last
    while cell is not None:
        backward += reversed(entries[cell].waypoints)
        cell = entries[cell].previous
    return backward[::-1]


def _clear_of(point: complex) -> complex:
    row, col = cell_at(point)
    return complex(col, row) + _OFF_CENTRE


def _is_allowed(ground: ZigzagGround, start: complex, end: complex) -> bool:
    return cost_of_line(ground.patch, ground.tables, np.array([start, end])) < math.inf


def _way_out(ground: ZigzagGround, point: complex, is_arriving: bool) -> list[complex]:
    """Return a point and the other end of an allowed stride at it, or else a point beside it."""
    row, col = cell_at(point)
    if point != complex(col, row):
        return [point]
    # If any stride is allowed, so is a level one, or else one along a crease.
    axes = [1 + 0j, 1j, -1 + 0j, -1j]
    gradients = [
        ground_at(ground.patch, point, point + axis * (0.5 + 0.5j)).gradient for axis in axes
    ]
    contours = [side * slope / abs(slope) for slope in gradients if slope for side in (1j, -1j)]
    for length, direction in itertools.product(_LEAD_LENGTHS, axes + contours):
        ends = [point, point + length * direction]
        if _is_allowed(ground, *(ends[::-1] if is_arriving else ends)):
            return ends
    return [point + PEAK_GAP * _OFF_CENTRE / abs(_OFF_CENTRE)]


def _through_gate(ground: ZigzagGround, centre: complex, step: complex) -> list[complex] | None:
    """Return an allowed stride through the corner of a diagonal step between barriers."""
    beside = (cell_at(centre + step.real), cell_at(centre + 1j * step.imag))
    if not all(math.isnan(ground.patch.weight[cell]) for cell in beside):
        return None
    gate = centre + step / 2
    for angle in (np.arange(_GATE_DIRECTIONS) + 0.5) * (0.5 * math.pi / _GATE_DIRECTIONS):
        half = _GATE_LENGTH * complex(step.real * math.cos(angle), step.imag * math.sin(angle))
        if _is_allowed(ground, gate - half, gate + half):
            return [gate - half, gate + half]
    return None


def _zigzag_through(ground: ZigzagGround, waypoints: list[complex]) -> Array | None:
    points = np.empty(_MOST_POINTS, complex)  # Only the pages that are written take memory.
    pending = np.empty(_MOST_HALVINGS, complex)
    count = _join(ground, np.array(waypoints, complex), pending, points)
    return points[:count].copy() if count else None


@inline
def _cross(one: complex, other: complex) -> float:
    return one.real * other.imag - one.imag * other.real


@inline
def _apex(ground: ZigzagGround, start: complex, end: complex, side: float) -> complex:
    """Return the bend of two allowed legs to one side of a stride, or `start` if there is none."""
    patch = ground.patch
    span = end - start
    middle = start + 0.5 * span
    gradient = ground_at(patch, middle, middle + side * _ASIDE * 1j * span).gradient
    is_climb = dot(gradient, span) > 0
    share = _SHARE_OF_SLOPE if dot(span, span) > _SHORT_STRIDE**2 else _SHARE_IF_SHORT
    slope = share * (ground.climb if is_climb else ground.descent)
    first = direction_at_slope(patch, gradient, slope, 1.0)
    second = direction_at_slope(patch, gradient, slope, -1.0)
    if side * _cross(span, first) < 0:
        first, second = second, first
    if _cross(first, second) == 0:
        return start
    along_first = _cross(span, second) / _cross(first, second)
    along_second = _cross(first, span) / _cross(first, second)
    apex = start + along_first * first
    is_near = max(abs((apex - start).real), abs((apex - start).imag)) < 1  # and so in the patch
    if along_first > 0 and along_second > 0 and is_near:
        cost = stride_cost(patch, ground.tables, start, apex)
        if cost + stride_cost(patch, ground.tables, apex, end) < math.inf:
            return apex
    return start


@kernel
def _join(ground: ZigzagGround, waypoints: Array, pending: Array, out: Array) -> int:
    """Write a line through some waypoints to `out`, and return its number of points, or 0.

    `pending` is working space for a stack of the points that are still to be reached.
    """
    out[0] = waypoints[0]
    count = 1
    for waypoint in waypoints[1:]:
        pending[0] = waypoint
        depth = 1
        while depth:
            if depth == len(pending) or count + 2 > len(out):
                return 0
            start = out[count - 1]
            end = pending[depth - 1]
            if not stride_cost(ground.patch, ground.tables, start, end) < math.inf:
                to_crease = spans_to_grid_line(start, end - start, 1.0)
                is_in_one_facet = to_crease > 1 - _ASIDE
                apex = start
                for side in (1.0, -1.0):
                    if is_in_one_facet and apex == start:
                        apex = _apex(ground, start, end, side)
                if apex == start:
                    pending[depth] = start + (0.5 if is_in_one_facet else to_crease) * (end - start)
                    depth += 1
                    continue
                out[count] = apex
                count += 1
            out[count] = end
            count += 1
            depth -= 1
    return count

"""Pulling a line taut over friction, which is constant within each cell.

There a best route bends only where it crosses the cells' edges. So the line is cut at each edge,
and every cut slides along its own edge. Dynamic programming chooses among a few places for each,
and does so again among places that lie ever closer. The line stays in the same cells, so it must
already be nearly right.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..costs.ground_rules import TOUCH
from ..costs.model import GroundCosts
from ..geometry.lines import densify
from ..machine.jit import inline, kernel
from .integral import window_around

# A cut may move up to so many steps each way in a pass. The step begins at a quarter of a cell and
# is halved in each pass, so these passes leave it under a thousandth of a cell.
_STEPS_EACH_WAY = 2
_PLACES = 2 * _STEPS_EACH_WAY + 1
_FIRST_STEP = 0.25
_PASSES = 10
# A line keeps so many cells from the corner of a barrier, where a fence may end.
_BARRIER_GAP = 5e-4
# Friction is read for so many points at a time. The window round more would be mostly off the line.
_POINTS_AT_ONCE = 96


class _Cuts(NamedTuple):
    """The points of a line, with its two ends. All are (n, 2) rows and columns."""

    points: Array
    lows: Array  # each point may slide from here
    highs: Array  # to here


def _friction_at(model: GroundCosts, points: Array) -> Array:
    """Return the friction at (n, 2) points that follow a line, or NaN in a barrier."""
    cells = np.floor(points + 0.5).astype(int)
    parts = []
    for first in range(0, len(cells), _POINTS_AT_ONCE):
        run = cells[first : first + _POINTS_AT_ONCE]
        window = window_around(run, 0)
        ground = model.ground(window)
        friction = ground.weight if ground.added is None else ground.weight + ground.added
        parts.append(friction[tuple((run - (window.top, window.left)).T)])
    return np.concatenate(parts)


def _gaps_at(model: GroundCosts, corners: Array) -> Array:
    """Return how far a line must keep from each of some (n, 2) corners of cells, as (n, 1)."""
    around = corners[:, None] + [(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)]
    is_barrier = np.isnan(_friction_at(model, around.reshape(-1, 2))).reshape(-1, 4)
    return np.where(is_barrier.any(axis=1, keepdims=True), _BARRIER_GAP, 0.0)


def _cut_at_edges(model: GroundCosts, line: Array) -> _Cuts:
    """Cut a line wherever it passes into another row or column."""
    line = densify(line)
    cells = np.floor(line + 0.5)
    segments, axes = np.nonzero(cells[1:] != cells[:-1])
    edges = 0.5 * (cells[segments, axes] + cells[segments + 1, axes])
    spans = np.diff(line, axis=0)
    shares = (edges - line[segments, axes]) / spans[segments, axes]
    is_along_edge = axes[:, None] != (0, 1)
    points = line[segments] + shares[:, None] * spans[segments]
    points = np.where(is_along_edge, points, edges[:, None])
    in_order = np.lexsort((shares, segments))
    points = np.vstack([line[:1], points[in_order], line[-1:]])
    slides = np.pad(is_along_edge[in_order], ((1, 1), (0, 0)))

    # Two cuts coincide where the line passes through a corner. Sliding would enter a third cell.
    is_repeat = np.abs(np.diff(points, axis=0)).max(axis=1) < TOUCH
    slides[:-1][is_repeat] = slides[1:][is_repeat] = False
    lows = np.where(slides, np.floor(points + 0.5) - 0.5, points)
    highs = lows + slides
    return _Cuts(
        points, lows + slides * _gaps_at(model, lows), highs - slides * _gaps_at(model, highs)
    )


@inline
def _place(cuts: _Cuts, cut: int, place: int, step: float) -> tuple[float, float]:
    """Return the row and column of one of the places to which a cut may move."""
    shift = (place - _STEPS_EACH_WAY) * step
    row = min(max(cuts.points[cut, 0] + shift, cuts.lows[cut, 0]), cuts.highs[cut, 0])
    col = min(max(cuts.points[cut, 1] + shift, cuts.lows[cut, 1]), cuts.highs[cut, 1])
    return row, col


@kernel
def slide_cuts(cuts: _Cuts, rates: Array, step: float, costs: Array, parents: Array) -> None:
    """Move each cut to that of its places which makes the whole line cheapest.

    `rates` is (n - 1, 2): each piece's cost for a row and for a column. `costs` and `parents` are
    (n, _PLACES) of working space, and the first row of `costs` is 0.
    """
    for cut in range(1, len(costs)):
        for place in range(_PLACES):
            row, col = _place(cuts, cut, place, step)
            least = math.inf
            for parent in range(_PLACES):
                parent_row, parent_col = _place(cuts, cut - 1, parent, step)
                down = (row - parent_row) * rates[cut - 1, 0]
                across = (col - parent_col) * rates[cut - 1, 1]
                cost = costs[cut - 1, parent] + math.sqrt(down * down + across * across)
                if cost < least:
                    least = cost
                    parents[cut, place] = parent
            costs[cut, place] = least
    place = _STEPS_EACH_WAY
    for cut in range(len(costs) - 1, 0, -1):
        cuts.points[cut, 0], cuts.points[cut, 1] = _place(cuts, cut, place, step)
        place = parents[cut, place]


def _without_idle_cuts(cuts: _Cuts, friction: Array) -> Array:
    """Return the points at which the line is refracted, or turns at a corner."""
    is_at_corner = (cuts.points == cuts.lows).all(axis=1) | (cuts.points == cuts.highs).all(axis=1)
    is_refracted = np.pad(friction[1:] != friction[:-1], 1)
    points = cuts.points[is_at_corner | is_refracted]
    is_new = np.abs(np.diff(points, axis=0)).max(axis=1) >= TOUCH
    points = np.vstack([points[:1], points[1:][is_new]])
    spans = np.diff(points, axis=0)
    turns = spans[:-1, 0] * spans[1:, 1] - spans[:-1, 1] * spans[1:, 0]
    return points[np.pad(np.abs(turns) > TOUCH, 1, constant_values=True)]


def can_pull_taut(model: GroundCosts) -> bool:
    """Return whether a model has nothing but friction, which is all that pull_taut() counts."""
    # A line that clipped a charged corner would escape the charge.
    return model.elevation is None and model.flow is None and model.corners != "charged"


def pull_taut(model: GroundCosts, line: Array) -> Array:
    """Return the cheapest line through the same cells as one of (n, 2) points, with the same ends.

    A line that touches a barrier is returned as it is.
    """
    cuts = _cut_at_edges(model, line)
    middles = 0.5 * (cuts.points[1:] + cuts.points[:-1])
    has_length = np.abs(np.diff(cuts.points, axis=0)).max(axis=1) >= TOUCH
    friction = np.where(has_length, _friction_at(model, middles), 0)
    if not np.isfinite(friction).all():
        return line
    widths, heights = model.grid.spacing(middles[:, 0])
    rates = np.column_stack([friction * heights, friction * widths])
    costs = np.zeros((len(cuts.points), _PLACES))
    parents = np.zeros(costs.shape, np.int64)
    for halvings in range(_PASSES):
        slide_cuts(cuts, rates, _FIRST_STEP / 2**halvings, costs, parents)
    return _without_idle_cuts(cuts, friction)

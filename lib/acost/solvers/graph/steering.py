"""Foreseeing whether A* would be quicker than the plain search.

Where the heuristic is only a small share of the true cost, A* still reaches nearly every cell, and
takes longer over each. The search then runs unsteered, and the heuristic only says which cells
count as final. So the choice changes no cost, and a wrong one costs nothing but time.

The forecast takes the ground to be even. It samples one line of cells that every route must cross.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Window
from ...costs.base import MoveCosts
from ...moves import Moves
from ...sets import quantile
from ..starts import Starts
from .astar import Heuristic

# A* was measured to take a sixth longer for each cell, so it must reach under this share of them.
_BREAK_EVEN = 0.85
# The rest are chosen values. Routes favour cheap cells, so they meet this quantile of the shares.
_ROUTE_QUANTILE = 0.75
# A cell that is so many times cheaper than that may be a road. A* could follow it, whatever the
# ground around it.
_ROAD_FACTOR = 4
_LATTICE_SIDE = 32  # The areas are measured on so many rows and columns.
_MOST_STARTS = 16  # Each start is a pass over that lattice.


def _crossing_line(shape: tuple[int, int], start: Array, stop: Array) -> Window:
    """Return the whole row or column that lies half way from a start to a stop."""
    rows_apart, cols_apart = np.abs(stop - start)
    row, col = ((start + stop) // 2).tolist()
    return Window(row, 0, 1, shape[1]) if rows_apart >= cols_apart else Window(0, col, shape[0], 1)


def _heuristic_shares(heuristic: Heuristic, moves: Moves, steps: Array) -> Array:
    """Return the share of each open cell's cheapest move that the heuristic counts."""
    with np.errstate(all="ignore"):
        shares = (heuristic.across(*moves.offsets.T) / steps).max(axis=-1)
    return shares[shares > 0]


def steering_pays(
    model: MoveCosts, moves: Moves, heuristic: Heuristic, starts: Starts, stops: Array, limit: float
) -> bool:
    """Tell whether to steer a search to the (n, 2) `stops`, if it ends at `limit` or before.

    The answer is yes wherever there is no forecast.
    """
    grid = model.grid
    if not heuristic.across(1, 1):
        return False  # Some move is free, so the bound is 0 everywhere.
    if grid.wraps or len(starts.cells) > _MOST_STARTS:
        return True

    def from_starts(rows: Array, cols: Array) -> Array:
        bounds = [heuristic.across(rows - row, cols - col) for row, col in starts.cells]
        return np.min(bounds, axis=0)

    to_stops = from_starts(*stops.T)
    line = _crossing_line(grid.shape, starts.cells[0], stops[to_stops.argmax()])
    shares = _heuristic_shares(heuristic, moves, model.steps(line, moves, False))
    if not len(shares):
        return True
    share = quantile(shares, _ROUTE_QUANTILE)
    if shares.max() > _ROAD_FACTOR * share:
        return True

    rows = np.linspace(0, grid.rows - 1, _LATTICE_SIDE)[:, None]
    cols = np.linspace(0, grid.cols - 1, _LATTICE_SIDE)
    costs = from_starts(rows, cols) / share
    last_cost = min(to_stops.max() / share, limit - starts.initial.min())
    steered_cells = np.count_nonzero(costs + heuristic.at(rows, cols) <= last_cost)
    return bool(steered_cells <= _BREAK_EVEN * np.count_nonzero(costs <= last_cost))

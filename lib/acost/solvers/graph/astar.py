"""A*'s bound on the cost from a cell to the nearest stop (Herzog, section 3.3)."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Window
from ...costs.base import MoveCosts
from ...moves import Moves

_MOST_BOXES = 16


class Heuristic:
    """The straight distance to the stops, times a rate that no move undercuts.

    That is a norm, so the bound falls by no more than a move costs, and states leave the queue
    final. Many stops are bounded by a few boxes round them.
    """

    def __init__(self, model: MoveCosts, moves: Moves, stops: Array) -> None:
        grid = model.grid
        widths, heights = grid.spacing(np.arange(2 * grid.rows - 1) / 2)
        rate = model.least_rate(moves) * (1 - 1e-6)  # steps are rounded to float32
        self._per_row, self._per_col = rate * heights.min(), rate * widths.min()
        ordered = stops[np.argsort(stops[:, np.ptp(stops, axis=0).argmax()], kind="stable")]
        groups = np.array_split(ordered, min(len(stops), _MOST_BOXES))
        self._boxes = [(group.min(axis=0), group.max(axis=0)) for group in groups]

    def at(self, rows: Array, cols: Array) -> Array:
        least = np.array(np.inf)
        for low, high in self._boxes:
            down = (rows - np.clip(rows, low[0], high[0])) * self._per_row
            across = (cols - np.clip(cols, low[1], high[1])) * self._per_col
            least = np.minimum(least, down * down + across * across)
        return np.sqrt(least)

    def over(self, window: Window) -> Array:
        rows = np.arange(window.top, window.top + window.rows)
        return self.at(rows[:, None], np.arange(window.left, window.left + window.cols))

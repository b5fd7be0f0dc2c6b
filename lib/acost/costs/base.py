"""What every cost model has: a grid, barriers, and the cost of the moves out of any window."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ..arrays import Array, Raster, Window, as_raster, bands, read_window
from ..errors import AcostError, require_choice
from ..grid import Grid
from ..machine.resources import keep_freed_memory
from ..moves import Moves

NO_LAYERS = np.empty((0, 0, 0))
_STRIP_VALUES = 150_000  # of one temporary array: small enough to stay in the cache


def value_range(name: str, raster: Raster, grid: Grid) -> tuple[float, float]:
    """The least and greatest value. A negative one is an error that names its cell."""
    least, most = math.inf, 0.0
    for band in bands(grid.shape):
        values = np.asarray(raster[band.top : band.top + band.rows, :], dtype=float)
        least = min(least, np.fmin.reduce(values, axis=None, initial=math.inf))
        most = max(most, np.fmax.reduce(values, axis=None, initial=0.0))
        if least < 0:
            row, col = np.argwhere(values < 0)[0]
            place = grid.describe(band.top + row, col)
            raise AcostError(f"{name} is negative ({values[row, col]:g}) at {place}")
    return float(least), float(most)


def check_raster(name: str, values: Any, grid: Grid) -> Raster:
    """A raster of the grid's shape. A single number stands for every cell."""
    raster = as_raster(values)
    if raster.shape == ():
        return np.broadcast_to(float(values), grid.shape)
    if raster.shape != grid.shape:
        raise AcostError(f"{name} has the shape {raster.shape}, but the grid has {grid.shape}")
    return raster


def find_grid(grid: Grid | None, cell_size: float | tuple[float, float], *layers: Any) -> Grid:
    if grid is not None:
        return grid
    for layer in layers:
        shape = () if layer is None else as_raster(layer).shape
        if len(shape) == 2:
            return Grid.regular(shape, cell_size)
    raise AcostError("Give a grid, or at least one 2-D array to take its shape from")


class MoveCosts(ABC):
    """The base of CostModel and DirectionalCosts."""

    elevation: Raster | None = None
    zscale = 1.0
    unit = "cost units"

    def __init__(self, grid: Grid, barrier: Any, corners: str) -> None:
        keep_freed_memory()
        self.grid = grid
        self.barrier = None if barrier is None else check_raster("barrier", barrier, grid)
        self.closed_corners = require_choice("corners", corners, ("closed", "open")) == "closed"

    def _open_ground(self, window: Window) -> Array:
        """1 where no barrier stands, NaN on barriers and beyond the grid."""
        ground = read_window(np.broadcast_to(1.0, self.grid.shape), window)
        if self.barrier is not None:
            ground[np.abs(read_window(self.barrier, window)) > 0] = np.nan
        return ground

    def usable(self, cells: Array, backward: bool = False) -> Array:
        """Which of `cells` (n, 2) a search can start from: those neither barrier nor null."""
        if self.barrier is None:
            return np.ones(len(cells), bool)
        return ~(np.abs(self.barrier[cells[:, 0], cells[:, 1]]) > 0)

    def lengths(self, window: Window, moves: Moves, backward: bool) -> Array:
        """(headings, rows) metres on the ground."""
        offsets = moves.search_offsets(backward)
        rows = np.arange(window.top, window.top + window.rows)
        return np.hypot(*self.grid.displacement(rows, offsets[:, :1], offsets[:, 1:]))

    @staticmethod
    def _strips(window: Window, layers: int) -> list[Window]:
        """Parts of a window, placed relative to it, that are small enough to cost at once."""
        return list(bands((window.rows, window.cols), _STRIP_VALUES // layers))

    @abstractmethod
    def fill_steps(
        self, window: Window, moves: Moves, backward: bool, out: Array, margin: int = 0
    ) -> None:
        """Write the window's move costs into `out`, inside a margin that is left alone."""

    def steps(self, window: Window, moves: Moves, backward: bool = False) -> Array:
        """(rows, cols, headings) float32: the cost of the move that leaves each cell.

        If `backward`, of the move that arrives in it. Infinity forbids the move.
        """
        out = np.empty((window.rows, window.cols, len(moves)), np.float32)
        self.fill_steps(window, moves, backward, out)
        return out

    def least_rate(self, moves: Moves) -> float:
        """A cost per metre that no move undercuts."""
        least = math.inf
        for band in bands(self.grid.shape, 1 << 16):
            rates = self.steps(band, moves).min(axis=1) / self.lengths(band, moves, False).T
            least = min(least, float(rates.min()))
        return least if math.isfinite(least) else 0.0

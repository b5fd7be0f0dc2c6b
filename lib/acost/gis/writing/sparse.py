"""Rasters that hold whole numbers in a few cells, such as paths."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array, bands
from ...grid import Grid


def sparse_bands(grid: Grid, numbers: Array, values: Array) -> Iterator[tuple[Array, Array]]:
    """(values, nulls) of each band of rows, from ascending cell numbers and their values."""
    for band in bands(grid.shape):
        first, size = band.top * grid.cols, band.rows * grid.cols
        inside = slice(*np.searchsorted(numbers, [first, first + size]))
        filled, nulls = np.zeros(size, np.int32), np.ones(size, bool)
        filled[numbers[inside] - first], nulls[numbers[inside] - first] = values[inside], False
        yield filled.reshape(band.rows, -1), nulls.reshape(band.rows, -1)

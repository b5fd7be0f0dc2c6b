"""Reading single cells of raster maps, a row at a time and in bounded memory."""

from __future__ import annotations

import ctypes
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ...arrays import Array
from .. import programs
from ..session import Session

_CACHE_BYTES = 32 << 20


class RowReader:
    """Reads maps in the current region. The MASK is ignored: it may have changed since."""

    def __init__(self, session: Session) -> None:
        libraster = programs.library("raster")
        self._get_row = libraster.Rast_get_d_row_nomask
        self.shape = session.grid.shape
        self._open = cache(lambda name: libraster.Rast_open_old(*name.split("@")))
        self.row = lru_cache(max(8, _CACHE_BYTES // (8 * self.shape[1])))(self._read)

    def _read(self, full_name: str, row: int) -> Array:
        values = np.empty(self.shape[1])
        buffer = values.ctypes.data_as(ctypes.POINTER(ctypes.c_double))
        self._get_row(self._open(full_name), buffer, row)
        return values

    def value(self, full_name: str, row: int, col: int) -> float:
        return float(self.row(full_name, row)[col])


class RowRaster:
    """One map of a RowReader, indexed by two slices, or by arrays of rows and columns."""

    def __init__(self, reader: RowReader, full_name: str) -> None:
        self._reader, self._name, self.shape = reader, full_name, reader.shape

    def __getitem__(self, key: Any) -> Array:
        if isinstance(key[0], slice):
            rows = range(*key[0].indices(self.shape[0]))
            return np.array([self._reader.row(self._name, row)[key[1]] for row in rows])
        cells = zip(key[0].tolist(), key[1].tolist(), strict=True)
        return np.array([self._reader.value(self._name, *cell) for cell in cells])

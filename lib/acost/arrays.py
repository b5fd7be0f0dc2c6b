"""Array types, and reading windows of rasters that may be larger than memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Cell = tuple[int, int]
"""(row, column), counted from the north-west corner."""

BAND_CELLS = 1 << 19


class Raster(Protocol):
    """A 2-D array, or anything that is indexed like one (a memory map, a file reader)."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, key: Any, /) -> Any: ...


class Window(NamedTuple):
    """A rectangle of cells. It may reach beyond the grid."""

    top: int
    left: int
    rows: int
    cols: int

    def grown(self, margin: int) -> Window:
        return Window(
            self.top - margin, self.left - margin, self.rows + 2 * margin, self.cols + 2 * margin
        )

    def moved(self, rows: int, cols: int) -> Window:
        return self._replace(top=self.top + rows, left=self.left + cols)


def as_raster(values: Any) -> Raster:
    """Accept lists and masked arrays too. Masked cells become NaN."""
    if hasattr(values, "filled"):
        return values.astype(float).filled(np.nan)
    return values if hasattr(values, "shape") else np.asarray(values, dtype=float)


def read_window(raster: Raster, window: Window) -> Array:
    """Copy a window as float64, with NaN outside the raster."""
    out = np.full((window.rows, window.cols), np.nan)
    top, left = max(window.top, 0), max(window.left, 0)
    bottom = min(window.top + window.rows, raster.shape[0])
    right = min(window.left + window.cols, raster.shape[1])
    if top < bottom and left < right:
        rows = slice(top - window.top, bottom - window.top)
        out[rows, left - window.left : right - window.left] = raster[top:bottom, left:right]
    return out


def bands(shape: tuple[int, ...], cells: int = BAND_CELLS) -> Iterator[Window]:
    """Cut a grid into bands of whole rows, of about `cells` cells each."""
    height = max(1, cells // shape[1])
    for top in range(0, shape[0], height):
        yield Window(top, 0, min(height, shape[0] - top), shape[1])


def join_bands(parts: Iterable[Array], rows: int) -> Array:
    """Stack bands of rows as they come, without holding them all first."""
    whole, top = np.empty(0), 0
    for part in parts:
        if top == 0:
            whole = np.empty((rows, *part.shape[1:]), part.dtype)
        whole[top : top + len(part)] = part
        top += len(part)
    return whole

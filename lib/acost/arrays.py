"""Array types, and reading windows of rasters that may be larger than memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .errors import AcostError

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


class Derived:
    """A raster that is computed from others, cell by cell, as it is read."""

    def __init__(self, formula: Callable[..., Array], *rasters: Raster) -> None:
        self.shape, self._formula, self._rasters = rasters[0].shape, formula, rasters

    def __getitem__(self, key: Any) -> Array:
        return self._formula(*(np.asarray(raster[key], float) for raster in self._rasters))


def plain(values: Any) -> Any:
    """The array behind a labelled one, such as xarray's or pandas's. A single band is 2-D."""
    values = values.to_numpy() if hasattr(values, "to_numpy") else values
    values = np.asarray(values) if isinstance(values, np.matrix) else values
    is_band = isinstance(values, np.ndarray) and values.ndim == 3 and len(values) == 1
    return values[0] if is_band else values


def numbers(name: str, values: Any, absent: float = np.nan) -> Array:
    """As floats, with `absent` for what is masked."""
    try:
        return np.ma.asarray(plain(values), dtype=float).filled(absent)
    except (TypeError, ValueError):
        raise AcostError(f"{name} must be a number or an array of numbers") from None


def as_raster(values: Any, name: str = "A raster") -> Raster:
    """Accept lists, labelled and masked arrays too. Masked cells become NaN."""
    values = plain(values)
    is_ready = hasattr(values, "shape") and not hasattr(values, "filled")
    raster = (
        values
        if is_ready and getattr(values, "dtype", None) != "O"
        else plain(numbers(name, values))
    )
    if len(raster.shape) > 2:
        raise AcostError(f"{name} has the shape {raster.shape}. Give one band, as (rows, cols)")
    return raster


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

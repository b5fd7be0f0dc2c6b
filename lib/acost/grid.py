"""Cell geometry: where cells lie, and how far apart they are on the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Array, Cell
from .errors import AcostError, require_number

WGS84 = (6378137.0, 298.257223563)


@dataclass(frozen=True)
class Grid:
    """A north-up raster's shape and extent.

    `unit` is the length of one map unit in metres. With `ellipsoid` (semi-major axis in metres,
    inverse flattening or 0 for a sphere) the edges are degrees of latitude and longitude.
    """

    rows: int
    cols: int
    north: float
    south: float
    east: float
    west: float
    unit: float = 1.0
    ellipsoid: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.rows < 1 or self.cols < 1:
            raise AcostError(f"A grid of {self.rows} x {self.cols} cells is empty")
        require_number("The cell width", self.ew_res, strict=True)
        require_number("The cell height", self.ns_res, strict=True)
        require_number("unit", self.unit, strict=True)

    @classmethod
    def regular(cls, shape: tuple[int, ...], cell_size: float | tuple[float, float] = 1.0) -> Grid:
        """A grid with its south-west corner at (0, 0). A pair is (width, height) in metres."""
        width, height = np.broadcast_to(cell_size, 2).tolist()
        return cls(shape[0], shape[1], shape[0] * height, 0.0, shape[1] * width, 0.0)

    @classmethod
    def geographic(
        cls, shape: tuple[int, ...], north: float, south: float, east: float, west: float
    ) -> Grid:
        """A latitude-longitude grid on the WGS 84 ellipsoid."""
        return cls(shape[0], shape[1], north, south, east, west, ellipsoid=WGS84)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.cols

    @property
    def size(self) -> int:
        return self.rows * self.cols

    @property
    def ew_res(self) -> float:
        return (self.east - self.west) / self.cols

    @property
    def ns_res(self) -> float:
        return (self.north - self.south) / self.rows

    def spacing(self, rows: Any) -> tuple[Array, Array]:
        """Width and height of a cell in metres, at row positions that may be fractional."""
        rows = np.asarray(rows, dtype=float)
        if self.ellipsoid is None:
            metres = np.full(rows.shape, self.unit)
            return metres * self.ew_res, metres * self.ns_res
        axis, inverse_flattening = self.ellipsoid
        flattening = 1 / inverse_flattening if inverse_flattening else 0.0
        e2 = flattening * (2 - flattening)
        latitude = np.radians(np.clip(self.north - (rows + 0.5) * self.ns_res, -90, 90))
        w2 = 1 - e2 * np.sin(latitude) ** 2
        parallel = axis * np.cos(latitude) / np.sqrt(w2)
        meridian = axis * (1 - e2) / w2**1.5
        return parallel * math.radians(self.ew_res), meridian * math.radians(self.ns_res)

    def displacement(self, rows: Any, d_row: Any, d_col: Any) -> tuple[Array, Array]:
        """Metres east and north covered by going (d_row, d_col) cells from `rows`."""
        width, height = self.spacing(rows + d_row / 2)
        return d_col * width, -d_row * height

    def azimuth(self, rows: Any, d_row: Any, d_col: Any) -> Array:
        """The bearing of that displacement, in degrees clockwise from north, in (0, 360]."""
        degrees = np.degrees(np.arctan2(*self.displacement(rows, d_row, d_col)))
        return np.where(degrees <= 0, degrees + 360, degrees)

    def position(self, east: Any, north: Any) -> tuple[Any, Any]:
        """Fractional (row, column) of coordinates. Cell centres are whole numbers."""
        if self.ellipsoid is not None:
            east = east - 360 * np.round((east - (self.east + self.west) / 2) / 360)
        return (self.north - north) / self.ns_res - 0.5, (east - self.west) / self.ew_res - 0.5

    def cell(self, east: float, north: float) -> Cell | None:
        """The cell at a coordinate, or None outside the grid.

        A point on an edge belongs to the cell east or south of it, as in r.cost.
        """
        if self.ellipsoid is not None and math.isfinite(east):
            east -= 360 * round((east - (self.east + self.west) / 2) / 360)
        if not (self.west <= east <= self.east and self.south <= north <= self.north):
            return None
        row = int((self.north - north) / self.ns_res)
        col = int((east - self.west) / self.ew_res)
        return min(row, self.rows - 1), min(col, self.cols - 1)

    def coordinates(self, rows: Any, cols: Any) -> tuple[Any, Any]:
        """(east, north) of cell centres."""
        return self.west + (cols + 0.5) * self.ew_res, self.north - (rows + 0.5) * self.ns_res

    def describe(self, row: int, col: int) -> str:
        """Name a cell in a message."""
        east, north = self.coordinates(row, col)
        return f"{east:.12g},{north:.12g} (row {row}, column {col})"

    def check_cells(self, what: str, cells: Any) -> Array:
        """Cast one (row, column) pair, several, or a boolean mask to an (n, 2) array."""
        given = np.asarray(cells)
        if given.dtype == bool and given.shape == self.shape:
            return np.argwhere(given)
        if given.size == 0:
            return np.empty((0, 2), np.int64)
        if given.dtype.kind not in "iu" or given.shape[-1:] != (2,):
            raise AcostError(f"Give each {what} as a (row, column) pair of whole numbers")
        pairs = given.astype(np.int64, copy=False).reshape(-1, 2)
        outside = ((pairs < 0) | (pairs >= self.shape)).any(axis=1)
        if outside.any():
            raise AcostError(
                f"The {what} {tuple(pairs[outside][0].tolist())} is outside the grid of "
                f"{self.rows} x {self.cols} cells"
            )
        return pairs

"""Cell geometry: where cells lie, and how far apart they are on the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Cell, plain
from .earth import WGS84, Cylinder, Ellipsoid, Unproject, from_web_mercator, metres_per_degree
from .errors import AcostError, require_number

DISTANCES = ("ground", "planar")


class Georeference(NamedTuple):
    """How the raster that a grid came from was labelled, so that results can be labelled alike."""

    crs: str  # WKT, or "" if it had none
    dims: tuple[str, str]
    y: Array  # of the cells' centres, in the raster's own order
    x: Array


@dataclass(frozen=True)
class Grid:
    """A raster's shape and extent. Row 0 is in the north, unless it came from a south-up raster.

    `unit` is the length of one map unit in metres. With `ellipsoid` (semi-major axis in metres,
    inverse flattening or 0 for a sphere) the edges are degrees of latitude and longitude.
    cylindrical() gives true lengths in Mercator and the like. With `planar`, neither applies.
    """

    rows: int
    cols: int
    north: float
    south: float
    east: float
    west: float
    unit: float = 1.0
    ellipsoid: tuple[float, float] | None = None
    cylinder: Cylinder | None = None
    planar: bool = False
    georeference: Georeference | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.rows < 1 or self.cols < 1:
            raise AcostError(f"A grid of {self.rows} x {self.cols} cells is empty")
        if self.ellipsoid is not None:
            if self.east < self.west:  # across 180 degrees
                object.__setattr__(self, "east", self.east + 360)
            for name, latitude in (("north", self.north), ("south", self.south)):
                # A global grid may have the centres of its outer rows on the poles.
                if not abs(latitude) <= 90 + min(abs(self.ns_res), 180) / 2 + 1e-6:
                    raise AcostError(
                        f"{name}={latitude:.10g} is not a latitude. For projected coordinates, "
                        "use Grid() without an ellipsoid"
                    )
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

    @classmethod
    def web_mercator(
        cls, shape: tuple[int, ...], north: float, south: float, east: float, west: float
    ) -> Grid:
        """A grid in EPSG:3857, with true lengths."""
        return cls(shape[0], shape[1], north, south, east, west).cylindrical(from_web_mercator)

    def cylindrical(self, unproject: Unproject, ellipsoid: Ellipsoid = WGS84) -> Grid:
        """This grid with true lengths, in a projection whose scale depends on the row alone.

        `unproject` takes arrays of east and north to longitudes and latitudes.
        """
        north = np.linspace(self.north, self.south, 2 * self.rows + 1)
        east, aside = np.full(north.shape, (self.east + self.west) / 2), min(self.ew_res, 1e5)
        longitudes, latitudes = np.asarray(
            unproject(np.append(east, east[0] + aside), np.append(north, north[self.rows]))
        )
        # An outer edge may overhang a pole, but the centres may not.
        for edge, inner, pole in ((0, 1, 90), (-2, -3, -90)):
            if not abs(latitudes[edge]) <= 90:
                latitudes[edge] = pole if abs(latitudes[inner]) <= 90 else np.nan
        if not (np.abs(latitudes) <= 90 + 1e-6).all():
            raise AcostError(
                "The region reaches beyond a pole. Shrink it, or give distances=planar"
            )
        width = (
            abs((longitudes[-1] - longitudes[self.rows] + 180) % 360 - 180) * self.ew_res / aside
        )
        return replace(
            self, cylinder=Cylinder(ellipsoid, float(width), tuple(latitudes[:-1].tolist()))
        )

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

    @property
    def crs(self) -> str:
        """As WKT, if the grid came from a raster that has one; else ""."""
        return "" if self.georeference is None else self.georeference.crs

    @property
    def south_up(self) -> bool:
        """The solvers always have north at the top. flip_cells() and flip_raster() go between
        their rows and the caller's, which cell(), position() and coordinates() use too."""
        return self.georeference is not None and self.georeference.y[0] < self.georeference.y[-1]

    def _flip(self, rows: Any) -> Any:
        return self.rows - 1 - rows if self.south_up else rows

    def flip_cells(self, cells: Array) -> Array:
        return cells * (-1, 1) + (self.rows - 1, 0) if self.south_up else cells

    def flip_raster(self, values: Any) -> Any:
        return values[:, :][::-1] if self.south_up else values

    @property
    def cell_degrees(self) -> float:
        """The width of a cell in degrees of longitude; 0 if that is not known."""
        if self.cylinder is not None:
            return self.cylinder.cell_width
        return 0.0 if self.ellipsoid is None else self.ew_res

    @property
    def is_global(self) -> bool:
        """Whether the eastern edge meets the western."""
        return self.cell_degrees * (self.cols + 0.5) >= 360

    def spacing(self, rows: Any) -> tuple[Array, Array]:
        """Width and height of a cell in metres, at row positions that may be fractional."""
        rows = np.asarray(rows, dtype=float)
        ellipsoid = self.ellipsoid if self.cylinder is None else self.cylinder.ellipsoid
        if ellipsoid is None or self.planar:
            metres = np.full(rows.shape, self.unit)
            return metres * self.ew_res, metres * self.ns_res
        latitude, height = self.north - (rows + 0.5) * self.ns_res, np.asarray(self.ns_res)
        if self.cylinder is not None:
            latitude, height = self.cylinder.at(rows)
        parallel, meridian = metres_per_degree(ellipsoid, latitude)
        return parallel * self.cell_degrees, meridian * height

    def displacement(self, rows: Any, d_row: Any, d_col: Any) -> tuple[Array, Array]:
        """Metres east and north covered by going (d_row, d_col) cells from `rows`."""
        width, height = self.spacing(rows + d_row / 2)
        return d_col * width, -d_row * height

    def azimuth(self, rows: Any, d_row: Any, d_col: Any) -> Array:
        """The bearing of that displacement, in degrees clockwise from north, in (0, 360]."""
        degrees = np.degrees(np.arctan2(*self.displacement(rows, d_row, d_col)))
        return np.where(degrees <= 0, degrees + 360, degrees)

    def _wrapped(self, east: Any) -> Any:
        """A longitude, turned to lie as near as it can to the grid's middle."""
        if self.ellipsoid is None:
            return east
        return east - 360 * np.round((east - (self.east + self.west) / 2) / 360)

    def longitude_shifts(self, west: float, east: float) -> list[float]:
        """What to add to the eastings of a shape to lay it on the grid: once, twice or never."""
        nearest = self._wrapped((west + east) / 2) - (west + east) / 2
        shifts = [0.0] if self.ellipsoid is None else [round(nearest) + n for n in (-360, 0, 360)]
        return [s for s in shifts if west + s <= self.east and east + s >= self.west]

    def position(self, east: Any, north: Any) -> tuple[Any, Any]:
        """Fractional (row, column) of coordinates. Cell centres are whole numbers."""
        east = self._wrapped(east)
        return self._flip((self.north - north) / self.ns_res - 0.5), (
            east - self.west
        ) / self.ew_res - 0.5

    def cell(self, east: float, north: float) -> Cell | None:
        """The cell at a coordinate, or None outside the grid.

        A point on an edge belongs to the cell east or south of it, as in r.cost.
        """
        east = self._wrapped(east) if math.isfinite(east) else east
        if not (self.west <= east <= self.east and self.south <= north <= self.north):
            return None
        row = int((self.north - north) / self.ns_res)
        col = int((east - self.west) / self.ew_res)
        return self._flip(min(row, self.rows - 1)), min(col, self.cols - 1)

    def coordinates(self, rows: Any, cols: Any) -> tuple[Any, Any]:
        """(east, north) of cell centres."""
        return self.west + (cols + 0.5) * self.ew_res, self.north - (
            self._flip(rows) + 0.5
        ) * self.ns_res

    def describe(self, row: int, col: int) -> str:
        """Name one of the solvers' cells in a message."""
        row = self._flip(row)
        east, north = self.coordinates(row, col)
        return f"{east:.12g},{north:.12g} (row {row}, column {col})"

    def check_cells(self, what: str, cells: Any) -> Array:
        """Cast one (row, column) pair, several, or a boolean mask to an (n, 2) array.

        What is masked is left out.
        """
        cells = plain(cells)
        given = plain(np.asarray(cells))
        absent = np.ma.getmaskarray(cells) if hasattr(cells, "filled") else None
        if given.dtype == bool:
            if given.shape != self.shape:
                raise AcostError(
                    f"The mask of {what}s has the shape {given.shape}, but the grid has "
                    f"{self.shape}"
                )
            return np.argwhere(given if absent is None else given & ~absent)
        if given.size == 0:
            return np.empty((0, 2), np.int64)
        if given.dtype.kind not in "iu" or given.shape[-1:] != (2,):
            raise AcostError(
                f"Give each {what} as a (row, column) pair of whole numbers, or all as a boolean "
                "array"
            )
        pairs = given.astype(np.int64, copy=False).reshape(-1, 2)
        pairs = pairs if absent is None else pairs[~absent.reshape(-1, 2).any(axis=1)]
        outside = ((pairs < 0) | (pairs >= self.shape)).any(axis=1)
        if outside.any():
            raise AcostError(
                f"The {what} {tuple(pairs[outside][0].tolist())} is outside the grid of "
                f"{self.rows} x {self.cols} cells"
            )
        return pairs


def same_grid(one: Grid, other: Grid) -> bool:
    """Equal in shape and extent, but for the rounding of headers and coordinates."""
    across, down = one.ew_res / 1000, one.ns_res / 1000
    shift = 360 * round((one.west - other.west) / 360) if one.ellipsoid else 0
    return (
        one.shape == other.shape
        and max(abs(one.north - other.north), abs(one.south - other.south)) <= down
        and max(abs(one.east - other.east - shift), abs(one.west - other.west - shift)) <= across
    )

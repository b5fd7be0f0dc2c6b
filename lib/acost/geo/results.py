"""Results as DataArrays and GeoDataFrames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..earth import WGS84
from ..grid import Georeference, Grid
from .extra import library


def _reference(grid: Grid) -> Georeference:
    if grid.georeference is not None:
        return grid.georeference
    x, y = grid.coordinates(np.arange(grid.rows), np.arange(grid.cols))
    return Georeference("EPSG:4326" if grid.ellipsoid == WGS84 else "", ("y", "x"), y, x)


def to_xarray(grid: Grid, name: str, values: Array, units: str = "", nodata: Any = np.nan) -> Any:
    """With the coordinates and the CRS of the raster that the grid came from."""
    library("rioxarray")
    crs, dims, y, x = _reference(grid)
    attributes = {"units": units} if units else {}
    coordinates = dict(zip(dims, (y, x), strict=True))
    array = library("xarray").DataArray(values, coordinates, dims, name, attributes)
    array.rio.set_spatial_dims(x_dim=dims[1], y_dim=dims[0], inplace=True)
    if crs:
        array.rio.write_crs(crs, inplace=True)
    edge, step = (grid.south, grid.ns_res) if grid.south_up else (grid.north, -grid.ns_res)
    place = library("rasterio").Affine(grid.ew_res, 0, grid.west, 0, step, edge)
    array.rio.write_transform(place, inplace=True)
    array.rio.write_coordinate_system(inplace=True)
    return array if nodata is None else array.rio.write_nodata(nodata, inplace=True)


def surface_to_xarray(surface: Any, name: str) -> Any:
    """One of the arrays of either kind of surface."""
    units = {"cost": surface.model.unit, "nearest": ""}.get(name, "degrees")
    nodata = -1 if name == "nearest" else np.nan
    return to_xarray(surface.model.grid, name, getattr(surface, name), units, nodata)


def line_geometry(coordinates: Array) -> dict[str, Any]:
    """As GeoJSON, which needs two vertices."""
    vertices = coordinates.tolist()
    return {"type": "LineString", "coordinates": vertices * (2 if len(vertices) == 1 else 1)}


def to_geodataframe(
    grid: Grid, lines: Sequence[Array], columns: Mapping[str, Sequence[Any]]
) -> Any:
    """In the grid's CRS. What is None or infinite becomes NaN."""
    geometries = [library("shapely.geometry").shape(line_geometry(line)) for line in lines]
    table = {
        name: [np.nan if value is None or value == np.inf else value for value in values]
        for name, values in columns.items()
    }
    crs = _reference(grid).crs or None
    return library("geopandas").GeoDataFrame(table, geometry=geometries, crs=crs)

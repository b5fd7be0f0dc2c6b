"""Writing the GeoTIFFs and DataArrays that the tests of georeferenced input read."""

import numpy as np
import rasterio
import rioxarray  # noqa: F401 (It gives DataArrays their accessor `rio`.)
import xarray

UTM_CELLS = rasterio.Affine(30, 0, 500_000, 0, -30, 4_000_000)


def utm_centre(row, col):
    """Return the centre of a cell of UTM_CELLS. Affine's operator for this varies by version."""
    return UTM_CELLS.c + UTM_CELLS.a * (col + 0.5), UTM_CELLS.f + UTM_CELLS.e * (row + 0.5)


def write_tiff(path, values, crs="EPSG:32612", place=UTM_CELLS, packing=None, **profile):
    """`values` is one band or several, and `packing` their scale and offset."""
    bands = np.reshape(values, (-1, *np.shape(values)[-2:]))
    count, rows, cols = bands.shape
    profile = {"driver": "GTiff", "crs": crs, "transform": place, "dtype": bands.dtype} | profile
    with rasterio.open(path, "w", width=cols, height=rows, count=count, **profile) as file:
        file.write(bands)
        if packing:
            file.scales, file.offsets = ([number] * count for number in packing)
    return path


def labelled(values, y, x, crs=None, dims=("y", "x"), **attributes):
    """Make a DataArray with no stored transform. Both of its coordinates get the `attributes`."""
    coordinates = {dim: (dim, axis, attributes) for dim, axis in zip(dims, (y, x), strict=True)}
    array = xarray.DataArray(np.broadcast_to(values, (len(y), len(x))), coordinates, dims)
    return array.rio.write_crs(crs) if crs else array

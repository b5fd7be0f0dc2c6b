"""What the project's CRS says about lengths on the ground."""

from __future__ import annotations

import ctypes
import os
import re
from dataclasses import replace
from gettext import gettext as _
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..earth import WGS84, Ellipsoid, in_space
from ..grid import Grid
from . import programs

_CYLINDRICAL = ("merc", "webmerc", "eqc", "cea", "mill", "gall", "cc")
_FORWARD = 1
_PJ_INFO_BYTES = 1024  # several times the size of struct pj_info
_TOLERANCE = 0.02
_SAFE_IN_UTM = 1.2e6  # metres from the central meridian, where the scale is 1.018
_ELLIPSOID = re.compile(
    r'(?:SPHEROID|ELLIPSOID)\["[^"]*",\s*([^,]+),\s*([^,\]]+)(?:,\s*LENGTHUNIT\["[^"]*",\s*([^,\]]+))?'
)


def ellipsoid(permanent: Path) -> Ellipsoid:
    """The datum's own: Web Mercator projects it as if it were a sphere."""
    stored = permanent / "PROJ_WKT"
    wkt = stored.read_text(errors="replace") if stored.exists() else programs.run("g.proj", "wf")
    found = _ELLIPSOID.search(wkt)
    return (float(found[1]) * float(found[3] or 1), float(found[2])) if found else WGS84


def _unproject(east: Array, north: Array) -> tuple[Array, Array]:
    """To the project's own latitude and longitude. NaN for a point that is not on the globe."""
    gis = programs.library("gis")
    # grass.lib.proj is empty before GRASS 8.5.
    proj = ctypes.CDLL(str(min(Path(os.environ["GISBASE"], "lib").glob("*grass_gproj*"))))
    infos = [ctypes.create_string_buffer(_PJ_INFO_BYTES) for _n in range(3)]
    degrees = np.full((len(east), 2), np.nan)
    with programs.silence():
        is_known = proj.pj_get_kv(infos[0], gis.G_get_projinfo(), gis.G_get_projunits()) >= 0
        if is_known and proj.GPJ_init_transform(*infos) >= 0:
            for index, point in enumerate(zip(east.tolist(), north.tolist(), strict=True)):
                x, y = map(ctypes.c_double, point)
                if proj.GPJ_transform(*infos, _FORWARD, *map(ctypes.byref, (x, y)), None) >= 0:
                    degrees[index] = x.value, y.value
    degrees[np.isinf(degrees)] = np.nan
    return degrees[:, 0], degrees[:, 1]


def _worst_scale(grid: Grid, figure: Ellipsoid) -> float:
    """The map length of a metre, in the direction and at the place where it is furthest from 1."""
    east, north = np.meshgrid(
        np.linspace(grid.west, grid.east, 7), np.linspace(grid.south, grid.north, 7)
    )
    step = 10 / grid.unit
    points = np.array([east, east + step, east]), np.array([north, north, north + step])
    places = in_space(figure, *_unproject(*map(np.ravel, points))).reshape(3, -1, 3)
    jacobians = (places[1:] - places[:1]).transpose(1, 0, 2) / 10
    known = np.isfinite(jacobians).all(axis=(1, 2))
    scales = 1 / np.linalg.svd(jacobians[known], compute_uv=False).ravel()
    return float(max(scales, key=lambda scale: abs(scale - 1), default=1))


def measured(grid: Grid, permanent: Path, projection: str, distances: str) -> tuple[Grid, str]:
    """The grid with true lengths if its projection allows; else perhaps a warning."""
    if distances == "planar":
        return replace(grid, planar=True), ""
    eastings = (edge * grid.unit - 5e5 for edge in (grid.west, grid.east))
    if projection in ("", "ll") or (projection == "utm" and max(map(abs, eastings)) < _SAFE_IN_UTM):
        return grid, ""
    if projection in _CYLINDRICAL:
        return grid.cylindrical(_unproject, ellipsoid(permanent)), ""
    scale = _worst_scale(grid, ellipsoid(permanent))
    warning = _(
        "Lengths are taken from the map, whose scale is off by up to {:.1%} in this region. "
        "Reproject to a local CRS or to latitude-longitude, or accept that with distances=planar"
    )
    return grid, warning.format(abs(scale - 1)) * (abs(scale - 1) > _TOLERANCE)

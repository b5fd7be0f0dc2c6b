"""What a projection means for lengths on the ground, whichever library describes it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .earth import Ellipsoid, Unproject, in_space
from .errors import warn
from .grid import Grid

_CYLINDRICAL = ("merc", "webmerc", "eqc", "cea", "mill", "gall", "cc")
_TOLERANCE = 0.02
_SAFE_IN_UTM = 1.2e6  # metres from the central meridian, where the scale is 1.018


def _worst_scale(grid: Grid, unproject: Unproject, figure: Ellipsoid) -> float:
    """The map length of a metre, in the direction and at the place where it is furthest from 1."""
    east, north = np.meshgrid(
        np.linspace(grid.west, grid.east, 7), np.linspace(grid.south, grid.north, 7)
    )
    step = 10 / grid.unit
    points = np.array([east, east + step, east]), np.array([north, north, north + step])
    with np.errstate(invalid="ignore"):
        places = in_space(figure, *unproject(*map(np.ravel, points))).reshape(3, -1, 3)
    jacobians = (places[1:] - places[:1]).transpose(1, 0, 2) / 10
    known = np.isfinite(jacobians).all(axis=(1, 2))
    scales = 1 / np.linalg.svd(jacobians[known], compute_uv=False).ravel()
    return float(max(scales, key=lambda scale: abs(scale - 1), default=1))


def measured(
    grid: Grid,
    distances: str,
    projection: str,
    unproject: Unproject,
    ellipsoid: Callable[[], Ellipsoid],
    warns: bool = True,
) -> Grid:
    """The grid with true lengths if the `projection`, by its name in PROJ, allows them.

    Otherwise it `warns` if the map's lengths are far out.
    """
    if distances == "planar":
        return replace(grid, planar=True)
    eastings = (edge * grid.unit - 5e5 for edge in (grid.west, grid.east))
    is_near_meridian = projection == "utm" and max(map(abs, eastings)) < _SAFE_IN_UTM
    if not projection or grid.ellipsoid is not None or is_near_meridian:
        return grid
    if projection in _CYLINDRICAL:
        return grid.cylindrical(unproject, ellipsoid())
    if warns and (error := abs(_worst_scale(grid, unproject, ellipsoid()) - 1)) > _TOLERANCE:
        warn(
            f"Lengths are taken from the map, whose scale is off by up to {error:.1%} in this "
            "region. Reproject to a local CRS or to latitude-longitude, or accept that with "
            "distances=planar"
        )
    return grid

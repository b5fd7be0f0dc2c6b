"""Points, lines and areas in map coordinates, and the forms that callers give them in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, numbers
from ..errors import AcostError
from ..grid import Grid

POINT, LINE, AREA = "Point", "LineString", "Polygon"


class Shape(NamedTuple):
    """One connected part of a feature."""

    kind: str
    rings: Sequence[Array]  # (n, 2) east and north. An area's holes follow its outline


def without_seams(grid: Grid, rings: Sequence[Array]) -> list[Array]:
    """In latitude-longitude, a stride of nearly 360 degrees is a short one across the seam."""
    if grid.ellipsoid is None:
        return list(rings)
    whole = []
    for ring in rings:
        strides = np.diff(ring[:, 0], prepend=rings[0][0, 0])
        seams = np.sign(strides) * ((np.abs(strides) > 270) & (np.abs(strides) < 360))
        whole.append(ring - np.outer(360 * np.cumsum(seams), (1, 0)))
    return whole


def _shape(what: str, kind: str, rings: Iterable[Any]) -> Iterator[Shape]:
    arrays = [np.atleast_2d(numbers(what, ring))[:, :2] for ring in rings if len(ring)]
    if not all(ring.shape[1:] == (2,) and np.isfinite(ring).all() for ring in arrays):
        raise AcostError(f"Each vertex of {what} must be a pair of finite numbers")
    if arrays:
        yield Shape(kind, arrays)


def _from_geojson(what: str, item: Mapping[str, Any] | None) -> Iterator[Shape]:
    if item is None:  # a feature with no geometry
        return
    kind = item.get("type", "")
    single = kind.removeprefix("Multi").replace("LinearRing", LINE)
    if single in (POINT, LINE, AREA):
        for part in item["coordinates"] if kind.startswith("Multi") else [item["coordinates"]]:
            yield from _shape(what, single, part if single == AREA else [part])
    elif kind == "Feature":
        yield from _from_geojson(what, item["geometry"])
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in item["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _from_geojson(what, member)
    else:
        raise AcostError(f"{what} holds '{kind}', which is not a kind of geometry")


def _is_vertex(item: Any) -> bool:
    return isinstance(item, (Sequence, np.ndarray)) and len(item) == 2 and np.isscalar(item[0])


def as_shapes(what: str, given: Any, grid: Grid) -> list[Shape]:
    """From GeoJSON or anything with `__geo_interface__`, in map coordinates; from the
    (row, column) vertices of a line; or from a list of those."""
    given = getattr(given, "__geo_interface__", given)
    if isinstance(given, Shape):
        return [given]
    if isinstance(given, Mapping):
        return list(_from_geojson(what, given))
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise AcostError(f"{what} must hold geometries, or lines of (row, column) pairs")
    items = list(given)
    if not (items and not isinstance(items[0], Shape) and _is_vertex(items[0])):
        return [shape for item in items for shape in as_shapes(what, item, grid)]
    (line,) = _shape(what, LINE, [given])
    return [Shape(LINE, [np.column_stack(grid.coordinates(*line.rings[0].T))])]

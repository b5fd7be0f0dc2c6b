"""Starts, stops and sites: from coordinates, vector maps and rasters to cells."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from gettext import gettext as _
from typing import Any

import grass.script as gs
import numpy as np

from ...arrays import Array, Raster, bands
from ...errors import AcostError
from ..options import Options
from . import vectors
from .rasters import FileRaster, Reader

COORDINATES, POINTS, SHAPES, RASTER = range(4)
PLACE = np.dtype(
    [("cell", np.int64, 2), ("id", np.int64), ("value", float), ("source", np.uint8)], align=True
)
_MOST_WARNINGS = 10
_LARGEST_CATEGORY = 2**31 - 1


def warn_each(messages: Iterable[str], count: int) -> None:
    for _n, message in zip(range(_MOST_WARNINGS), messages, strict=False):
        gs.warning(message)
    if count > _MOST_WARNINGS:
        gs.warning(_("... and {} more like that").format(count - _MOST_WARNINGS))


def _records(cells: Any, ids: Any, source: int, values: Any = 0.0) -> Array:
    places = np.zeros(len(cells), PLACE)
    places["cell"] = np.reshape(cells, (-1, 2))
    places["id"], places["value"], places["source"] = ids, values, source
    return places


class Places:
    """The places named by <prefix>coordinates, <prefix>points and <prefix>raster.

    Creating it looks the maps up, and read() reads them. A place's id is its vector category,
    its raster value, or its position among the coordinates. With `points_only`, an area is its
    centroid.
    """

    def __init__(
        self, reader: Reader, options: Options, prefix: str, noun: str, points_only: bool = False
    ) -> None:
        self._reader, self._session, self._noun = reader, reader.session, noun
        self._point_kinds = (vectors.POINT, vectors.CENTROID) if points_only else (vectors.POINT,)
        self._points_only, self._has_barrier = points_only, bool(options["barrier"])
        self._coordinates = options.coordinates(f"{prefix}coordinates")
        name = options[f"{prefix}points"]
        self.vector = self._session.find(name, "vector") if name else None
        self._raster = reader.optional(options[f"{prefix}raster"])
        self.given = bool(self._coordinates or self.vector or self._raster)
        self.lost_ids: list[int] = []
        """Of the places that were dropped with a warning."""
        self._causes: list[str] = []

    def describe(self, place: Any) -> str:
        if place["source"] == COORDINATES:
            east, north = self._coordinates[place["id"] - 1]
            return f"{self._noun} {east:.15g},{north:.15g}"
        where = self._session.grid.describe(*place["cell"])
        if place["source"] == RASTER:
            return _("{} at {}").format(self._noun, where)
        return _("{} with category {} at {}").format(self._noun, place["id"], where)

    def _drop(self, names: Iterable[str], ids: list[int], cause: str) -> None:
        if ids:
            warn_each(
                (_("Ignoring the {}: it is {}").format(name, cause) for name in names), len(ids)
            )
            self.lost_ids += ids
            self._causes.append(cause)

    def _points(self, points: list[tuple[int, float, float]], source: int) -> Array:
        cells = [self._session.grid.cell(east, north) for _id, east, north in points]
        outside = [point for point, cell in zip(points, cells, strict=True) if cell is None]
        label = (
            "{} {1:.15g},{2:.15g}"
            if source == COORDINATES
            else _("{} with category {0} at {1:.15g},{2:.15g}")
        )
        label = label.replace("{}", self._noun)
        self._drop(
            (label.format(*p) for p in outside), [p[0] for p in outside], _("outside the region")
        )
        ids = [point[0] for point, cell in zip(points, cells, strict=True) if cell is not None]
        return _records([cell for cell in cells if cell is not None], ids, source)

    def _cells_of(self, raster: Raster, source: int) -> Array:
        parts = []
        for band in bands(raster.shape):
            values = raster[band.top : band.top + band.rows, :]
            known = ~np.isnan(values)
            ids = np.clip(values[known], -_LARGEST_CATEGORY, _LARGEST_CATEGORY)
            parts.append(_records(np.argwhere(known) + (band.top, 0), ids, source, values[known]))
        return np.concatenate(parts)

    def _from_vector(self, name: str) -> list[Array]:
        found = vectors.read_features(name)
        if not found:
            gs.warning(_("Vector map <{}> is empty").format(name))
        spare = max([len(self._coordinates), *(f.category or 0 for f in found)]) + 1
        points = []
        for feature in found:
            if feature.kind in self._point_kinds:
                category = spare if feature.category is None else feature.category
                spare += feature.category is None
                points.append((category, *feature.first))
        parts = [self._points(points, POINTS)]
        shapes = [feature for feature in found if feature.kind != vectors.POINT]
        if self._points_only and any(shape.kind == vectors.LINE for shape in shapes):
            gs.warning(
                _("Ignoring the lines of <{}>: only points and centroids count").format(name)
            )
        if self._points_only or not shapes:
            return parts
        return parts + self._shapes(name, shapes, spare)

    def _shapes(self, name: str, shapes: list[vectors.Feature], spare: int) -> list[Array]:
        """The cells of areas and lines. Those with no category get `spare` and up."""
        parts, covered, anchors = [], set(), {}
        if any(shape.kind == vectors.CENTROID for shape in shapes):
            drawn = FileRaster(self._reader, vectors.rasterize_areas(self._session, name, spare))
            parts.append(self._cells_of(drawn, SHAPES))
            parts[0]["value"] = 0
            covered.update(parts[0]["id"].tolist())
            # Boundaries count as lines only in a map where they enclose no area.
            shapes = [shape for shape in shapes if shape.kind != vectors.BOUNDARY]
        for shape in sorted(shapes, key=lambda shape: shape.kind != vectors.CENTROID):
            category = spare if shape.category is None else shape.category
            spare += shape.category is None
            anchors[category] = (category, *shape.first)
            cells = vectors.line_cells(self._session.grid, shape.vertices)
            if len(cells):
                parts.append(_records(cells, category, SHAPES))
                covered.add(category)
        # An area smaller than a cell covers no centre, and is then stood for by its centroid.
        missed = [anchor for category, anchor in anchors.items() if category not in covered]
        return [*parts, self._points(missed, SHAPES)]

    def read(self, usable: Callable[[Array], Array] | None = None) -> Array:
        """An array of PLACE. Those outside the region, or not `usable`, get a warning."""
        numbered = [(n, *point) for n, point in enumerate(self._coordinates, 1)]
        parts = [self._points(numbered, COORDINATES)]
        if self.vector:
            parts += self._from_vector(self.vector)
        if self._raster is not None:
            parts.append(self._cells_of(self._raster, RASTER))
        places = np.concatenate(parts)
        if usable is not None:
            keep = usable(places["cell"])
            dropped, places = places[~keep], places[keep]
            self._drop(
                map(self.describe, dropped),
                dropped["id"].tolist(),
                _("on a null cell or a barrier"),
            )
        if not len(places):
            causes = _(" or ").join(dict.fromkeys(self._causes))
            cause = (
                _("each is {}").format(causes) if causes else _("the map has none in the region")
            )
            advice = _("Check the coordinates, and the region with g.region -p")
            if usable is not None and len(dropped):
                if self._has_barrier:
                    advice += _(". Every cell of barrier= that is not null is a barrier, 0 too")
                if self._session.mask:
                    advice += _(". Cells that the MASK hides are barriers")
            raise AcostError(_("No {} is left: {}. {}").format(self._noun, cause, advice))
        return places

    def initial_costs(self, places: Array, from_raster: bool) -> Array:
        """0, or the start raster's values."""
        if not from_raster:
            return np.zeros(len(places))
        wrong = ~np.isfinite(places["value"]) | (places["value"] < 0)
        if wrong.any():
            place = places[wrong][0]
            raise AcostError(
                _("The {} has the initial cost {:g}, which is negative or infinite").format(
                    self.describe(place), place["value"]
                )
            )
        return places["value"]

    def warn_of_missed(self, places: Array, costs: Array) -> None:
        missed = places[~np.isfinite(costs)]
        names = (_("The {} was not reached").format(self.describe(place)) for place in missed)
        warn_each(names, len(missed))

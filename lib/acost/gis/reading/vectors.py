"""Reading the shapes and attributes of a vector map, native or linked."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from gettext import gettext as _
from typing import Any, NamedTuple

import grass.script as gs
import numpy as np

from ...arrays import Array
from ...errors import AcostError
from ...geometry.shapes import AREA, LINE, POINT, Shape
from .. import programs

LARGEST_CATEGORY = 2**31 - 1


class Feature(NamedTuple):
    shape: Shape
    anchor: tuple[float, float]  # its first vertex, or an area's centroid
    categories: dict[int, list[int]]  # by layer
    is_boundary: bool = False  # a line that borders no area


class VectorMap:
    """An open map. Use it in a `with` block."""

    def __init__(self, full_name: str) -> None:
        self.name, self._lib = full_name, programs.library("vector")
        self._map = ctypes.pointer(self._lib.Map_info())
        self._points, self._cats = (
            self._lib.Vect_new_line_struct(),
            self._lib.Vect_new_cats_struct(),
        )
        name, mapset = full_name.split("@")
        with programs.silence():
            level = self._lib.Vect_open_old2(self._map, name, mapset, "-1")
            self._built_here = level == 1
            if level < 1 or (self._built_here and not self._lib.Vect_build(self._map)):
                raise AcostError(_("Vector map <{}> cannot be read").format(full_name))

    def __enter__(self) -> VectorMap:
        return self

    def __exit__(self, *_error: object) -> None:
        if not self._built_here:  # closing would save the topology into the user's map
            self._lib.Vect_close(self._map)

    def layer(self, text: str) -> int:
        """The number of a layer that is given by its number or its name."""
        with programs.silence():
            number = (
                int(text) if text.isdigit() else self._lib.Vect_get_field_number(self._map, text)
            )
        if number < 1:
            raise AcostError(_("<{}> has no layer <{}>").format(self.name, text))
        return number

    def key_column(self, layer: int) -> str | None:
        """None if the layer has no table."""
        link = self._lib.Vect_get_field(self._map, layer)
        # A linked file's key has no name, and OGR then calls it FID.
        return (link.contents.key.data or b"FID").decode(errors="replace") if link else None

    def _vertices(self) -> Array:
        points = self._points.contents
        return np.array([points.x[: points.n_points], points.y[: points.n_points]]).T

    def _area(self, area: int, borders: set[int]) -> Shape:
        """And note the numbers of its boundaries."""
        lib, listing, rings = self._lib, self._lib.Vect_new_list(), []
        count = lib.Vect_get_area_num_isles(self._map, area)
        parts = [(lib.Vect_get_area_points, lib.Vect_get_area_boundaries, area)]
        for index in range(count):
            isle = lib.Vect_get_area_isle(self._map, area, index)
            parts.append((lib.Vect_get_isle_points, lib.Vect_get_isle_boundaries, isle))
        for get_points, get_boundaries, number in parts:
            get_points(self._map, number, self._points)
            rings.append(self._vertices())
            get_boundaries(self._map, number, listing)
            borders.update(map(abs, listing.contents.value[: listing.contents.n_values]))
        lib.Vect_destroy_list(listing)
        return Shape(AREA, rings)

    def features(self) -> list[Feature]:
        lib, found = self._lib, {}
        borders: set[int] = set()
        for number in range(1, lib.Vect_get_num_lines(self._map) + 1):
            if not lib.Vect_line_alive(self._map, number):
                continue
            kind = lib.Vect_read_line(self._map, self._points, self._cats, number)
            if kind < 0:
                raise AcostError(_("Vector map <{}> is damaged. Run v.build").format(self.name))
            vertices, cats = self._vertices(), self._cats.contents
            if not len(vertices) or not kind & (lib.GV_POINTS | lib.GV_LINES):
                continue
            if not np.isfinite(vertices).all():
                raise AcostError(_("<{}> has a vertex that is not a number").format(self.name))
            categories: dict[int, list[int]] = {}
            for index in range(cats.n_cats):
                categories.setdefault(cats.field[index], []).append(cats.cat[index])
            shape = Shape(POINT if kind & lib.GV_POINTS else LINE, [vertices])
            if (
                kind == lib.GV_CENTROID
                and (area := lib.Vect_get_centroid_area(self._map, number)) > 0
            ):
                shape = self._area(area, borders)
            anchor = vertices.item(0, 0), vertices.item(0, 1)
            found[number] = Feature(shape, anchor, categories, kind == lib.GV_BOUNDARY)
        return [feature for number, feature in found.items() if number not in borders]


def spare_categories(used: set[int]) -> Iterator[int]:
    """Those after the highest. Should they run out, the gaps below it, from the top down."""
    highest = max(0, *used)
    yield from range(highest + 1, LARGEST_CATEGORY + 1)
    yield from (number for number in range(highest, 0, -1) if number not in used)


def read_shapes(full_name: str) -> list[Shape]:
    with VectorMap(full_name) as vector:
        return [feature.shape for feature in vector.features()]


def read_features(full_name: str, layer_text: str, taken: int = 0) -> list[tuple[int, Feature]]:
    """With their categories. A layer other than 1 also selects the features that have it.

    A line or an area comes once for each that it has, as where imported polygons overlap. Those
    with none are numbered after the highest, and after `taken`: points, areas, then lines.
    """
    with VectorMap(full_name) as vector:
        found, layer = vector.features(), vector.layer(layer_text or "1")
    if not found:
        gs.warning(_("Vector map <{}> is empty").format(full_name))
    if any(feature.shape.kind == AREA for feature in found):
        found = [feature for feature in found if not feature.is_boundary]
    if layer != 1 and any(layer in feature.categories for feature in found):
        found = [feature for feature in found if layer in feature.categories]
    if others := {n for f in found if layer not in f.categories for n in f.categories}:
        gs.warning(
            _(
                "Features of <{}> have no category in layer {}, and get new numbers. To use "
                "their own, give layer={}"
            ).format(full_name, layer, min(others))
        )
    spare = spare_categories({taken, *(n for f in found for n in f.categories.get(layer, ()))})
    found.sort(key=lambda feature: (POINT, AREA, LINE).index(feature.shape.kind))
    return [
        (category, f)
        for f in found
        for category in f.categories.get(layer, [])[: 1 if f.shape.kind == POINT else None]
        or [next(spare)]
    ]


def read_column(full_name: str, layer_text: str, column: str) -> dict[int, float | None]:
    """A numeric attribute by category. No other column is read, whatever it holds.

    The name is only compared with the table's own, which goes into the SQL as a quoted name.
    """
    with VectorMap(full_name) as vector:
        layer = vector.layer(layer_text)
        key = vector.key_column(layer)
    if key is None:
        raise AcostError(
            _("<{}> has no attribute table in layer {} for the column <{}>").format(
                full_name, layer, column
            )
        )

    def select(flags: str = "", **options: Any) -> list[list[str]]:
        text = programs.run(
            "v.db.select", flags, map=full_name, layer=layer, separator="\x1f", **options
        )
        return [line.split("\x1f") for line in text.replace("\r", "").split("\n") if line]

    columns = select(where="0 = 1")[0]
    name = {known.lower(): known for known in columns}.get(column.lower())
    if name is None:
        raise AcostError(
            _("<{}> has no column <{}>. It has: {}").format(full_name, column, ", ".join(columns))
        )
    try:
        rows = select("c", columns='{},"{}"'.format(key, name.replace('"', '""')))
    except AcostError:
        if not name.isidentifier():
            raise
        rows = select("c", columns=f"{key},{name}")  # DBF knows no quotes
    values = {}
    for category, *text in rows:
        try:
            if category:
                values[int(category)] = float(text[0]) if text[0] else None
        except (ValueError, IndexError):
            raise AcostError(
                _("The column <{}> of category {} holds '{}', which is not a number").format(
                    column, category, "".join(filter(str.isprintable, "".join(text)))
                )
            ) from None
    return values

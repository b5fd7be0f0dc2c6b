"""Reading what a vector map holds."""

from __future__ import annotations

import json
from gettext import gettext as _
from typing import NamedTuple

import grass.script as gs
import numpy as np

from ...arrays import Array
from ...errors import AcostError
from ...grid import Grid
from ...geometry.lines import cells_along
from ..session import Session

POINT, CENTROID, LINE, BOUNDARY = "PCLB"


class Feature(NamedTuple):
    kind: str
    category: int | None  # in layer 1
    vertices: Array  # (n, 2) east and north

    @property
    def first(self) -> tuple[float, float]:
        return self.vertices.item(0, 0), self.vertices.item(0, 1)


def read_features(full_name: str) -> list[Feature]:
    text = gs.read_command("v.out.ascii", input=full_name, format="standard", layer=-1, quiet=True)
    lines = iter(text.partition("VERTI:\n")[2].splitlines())
    features = []
    for line in lines:
        kind, count, *rest = line.split()
        vertices = [next(lines).split()[:2] for _n in range(int(count))]
        pairs = [next(lines).split() for _n in range(int(rest[0]) if rest else 0)]
        category = next((int(value) for layer, value in pairs if layer == "1"), None)
        if vertices and kind in (POINT, CENTROID, LINE, BOUNDARY):
            features.append(Feature(kind, category, np.array(vertices, float)))
    return features


def line_cells(grid: Grid, vertices: Array) -> Array:
    """The (n, 2) cells of the grid under a line. Unlike in a raster, lines may share cells."""
    east, north = vertices.T
    if grid.ellipsoid is not None:
        east = east - 360 * round((east.min() + east.max() - grid.east - grid.west) / 720)
    points = np.column_stack([(grid.north - north) / grid.ns_res, (east - grid.west) / grid.ew_res])
    # As for a point, the southern and eastern edges belong to the grid.
    points = np.where(points == grid.shape, points - 1, np.floor(points))
    before, after = points[:-1], points[1:]
    near = (np.maximum(before, after) >= 0) & (np.minimum(before, after) < grid.shape)
    near = np.flatnonzero(near.all(axis=1))
    runs = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1) if near.size else []
    parts = [cells_along(points[run[0] : run[-1] + 2]) for run in runs]
    cells = np.concatenate([np.empty((0, 2), np.int64), *parts])
    return cells[((cells >= 0) & (cells < grid.shape)).all(axis=1)]


def rasterize_areas(session: Session, full_name: str, spare: int) -> str:
    """A temporary raster of the areas. Those with no category get `spare` and up."""
    source, raster = session.temporary_map(), session.temporary_map()
    gs.run_command(
        "v.category",
        input=full_name,
        output=source,
        option="add",
        type="centroid",
        cat=spare,
        flags="t",
        quiet=True,
    )
    gs.run_command("v.to.rast", input=source, output=raster, type="area", use="cat", quiet=True)
    return raster


def read_column(full_name: str, column: str) -> dict[int, float | None]:
    """A numeric attribute by category. The name is only ever compared, never put into SQL."""
    links = gs.vector_db(full_name)
    if 1 not in links:
        raise AcostError(
            _("<{}> has no attribute table for the column <{}>").format(full_name, column)
        )
    columns = gs.vector_columns(full_name)
    known = {name.lower(): name for name in columns}
    if column.lower() not in known:
        raise AcostError(
            _("<{}> has no column <{}>. It has: {}").format(full_name, column, ", ".join(columns))
        )
    table = json.loads(gs.read_command("v.db.select", map=full_name, format="json"))
    values = {}
    for row in table["records"] if isinstance(table, dict) else table:
        category, value = int(row[links[1]["key"]]), row[known[column.lower()]]
        try:
            values[category] = None if value in (None, "") else float(value)
        except ValueError:
            raise AcostError(
                _("The column <{}> of category {} holds '{}', which is not a number").format(
                    column, category, value
                )
            ) from None
    return values

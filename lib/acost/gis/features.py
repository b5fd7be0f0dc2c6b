"""Reading what a vector map holds."""

from __future__ import annotations

import json
from gettext import gettext as _
from typing import NamedTuple

import grass.script as gs

from ..errors import AcostError
from .session import Session

POINT, CENTROID, LINE, BOUNDARY = "PCLB"


class Feature(NamedTuple):
    kind: str
    category: int | None  # in layer 1
    east: float  # of its first vertex
    north: float


def read_features(full_name: str) -> list[Feature]:
    text = gs.read_command("v.out.ascii", input=full_name, format="standard", layer=-1, quiet=True)
    lines = iter(text.partition("VERTI:\n")[2].splitlines())
    features = []
    for line in lines:
        kind, count, *rest = line.split()
        vertices = [next(lines) for _n in range(int(count))]
        pairs = [next(lines).split() for _n in range(int(rest[0]) if rest else 0)]
        category = next((int(value) for layer, value in pairs if layer == "1"), None)
        if vertices and kind in (POINT, CENTROID, LINE, BOUNDARY):
            east, north = map(float, vertices[0].split()[:2])
            features.append(Feature(kind, category, east, north))
    return features


def rasterize(session: Session, full_name: str, features: list[Feature], spare: int) -> str:
    """A temporary raster of the lines and areas. Those with no category get `spare` and up."""
    kinds = {feature.kind for feature in features}
    # Boundaries count as lines only in a map where they enclose no area.
    labelled = ["line", "centroid" if CENTROID in kinds else "boundary"]
    drawn = ["line", "area" if CENTROID in kinds else "boundary"]
    source, raster = session.temporary_map(), session.temporary_map()
    gs.run_command(
        "v.category",
        input=full_name,
        output=source,
        option="add",
        type=labelled,
        cat=spare,
        flags="t",
        quiet=True,
    )
    gs.run_command("v.to.rast", input=source, output=raster, type=drawn, use="cat", quiet=True)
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

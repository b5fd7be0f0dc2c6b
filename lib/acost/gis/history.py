"""The record that each map carries in its history: what it is, and which run made it.

The history is the one part of a map that g.copy and r.pack keep, and that every module replaces
when it overwrites the map.
"""

from __future__ import annotations

import itertools
from gettext import gettext as _

from ..errors import AcostError
from ..grid import Grid
from .session import Session

FORMAT = 1
FRONTS_FILE = "acost_fronts.npy"  # in the cell_misc folder of r.tcost's direction map
_PREFIX = "acost."
_HISTORY_FIELDS = 8  # lines before the comments

Record = dict[str, str]


def new_record(session: Session, **fields: object) -> Record:
    grid = session.grid
    extent = (grid.rows, grid.cols, grid.north, grid.south, grid.east, grid.west)
    known = {"format": FORMAT, "run": session.run, "grid": ",".join(map(repr, extent)), **fields}
    return {key: str(value) for key, value in known.items()}


def record_lines(record: Record) -> list[str]:
    return [f"{_PREFIX}{key}={value}" for key, value in record.items()]


def read_record(session: Session, full_name: str) -> Record | None:
    path = session.path(full_name, "hist")
    comments = (
        path.read_text(errors="replace").splitlines()[_HISTORY_FIELDS:] if path.exists() else []
    )
    lines = itertools.takewhile(lambda line: line.startswith(_PREFIX), comments)
    record = dict(line.removeprefix(_PREFIX).partition("=")[::2] for line in lines)
    if not record:
        return None
    if record.get("format") != str(FORMAT):
        raise AcostError(
            _("<{}> has the format version {}, but this release reads version {}").format(
                full_name, record.get("format"), FORMAT
            )
        )
    return record


def recorded_grid(record: Record) -> Grid:
    rows, cols, north, south, east, west = map(float, record["grid"].split(","))
    return Grid(int(rows), int(cols), north, south, east, west)

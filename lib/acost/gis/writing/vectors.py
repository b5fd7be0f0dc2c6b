"""Writing paths as vector lines with their measures."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

import grass.script as gs

from ...machine.threads import in_order
from ...paths.measure import MEASURES, Path
from ..session import Session
from .database import default_database
from .outputs import NewVector

Identity = TypeVar("Identity", bound=tuple[int, ...])


def measures(path: Path) -> dict[str, float | None]:
    return {name: getattr(path, name) for name in MEASURES}


def _ascii(category: int, path: Path) -> str:
    points = path.coordinates
    if len(points) == 1:  # a line needs two
        points = points[[0, 0]]
    vertices = " %.15g %.15g\n" * len(points) % tuple(points.ravel().tolist())
    return f"L {len(points)} 1\n{vertices} 1 {category}\n"


def _write_geometry(
    target: NewVector, title: str, lines: Mapping[Identity, Path], file: str
) -> None:
    with open(file, "w") as text:
        text.write(f"MAP NAME: {title}\nVERTI:\n")
        text.writelines(_ascii(identity[0], path) for identity, path in lines.items())
    gs.run_command("v.in.ascii", input=file, output=target.temporary, format="standard", quiet=True)


def _write_table(
    session: Session,
    target: NewVector,
    keys: Sequence[str],
    lines: Mapping[Identity, Path],
    database: dict[str, str],
) -> None:
    """Only numbers go into the SQL."""
    database = {
        **database,
        "database": database["database"].replace("$MAP/", f"{target.temporary}/"),
    }
    columns = [f"{key} INTEGER" for key in ("cat", *keys)]
    columns += [f"{key} {'INTEGER' if key == 'bends' else 'DOUBLE PRECISION'}" for key in MEASURES]
    sql = [f"CREATE TABLE {target.temporary} ({', '.join(columns)})"]
    for identity, path in lines.items():
        row = (identity[0], *identity, *measures(path).values())
        values = ", ".join("NULL" if value is None else repr(value) for value in row)
        sql.append(f"INSERT INTO {target.temporary} VALUES ({values})")
    if database["driver"] != "dbf":
        sql = ["BEGIN", *sql, "COMMIT"]
    session.undo.append(
        gs.make_command("db.execute", sql=f"DROP TABLE {target.temporary}", **database)
    )
    with open(file := session.temporary_file(), "w") as text:
        text.writelines(f"{statement};\n" for statement in sql)
    gs.run_command("db.execute", input=file, **database)


def write_lines(
    session: Session,
    target: NewVector,
    title: str,
    lines: Mapping[Identity, Path],
    keys: Sequence[str] = ("id",),
    threads: int = 1,
) -> None:
    """Each line is keyed by its values of the columns `keys`. The first is its category too."""
    database = default_database()
    if "$MAP/" in database["database"]:  # it lies in the map's folder, which must come first
        threads = 1
    halves: tuple[Callable[[], None], ...] = (
        partial(_write_geometry, target, title, lines, session.temporary_file()),
        partial(_write_table, session, target, keys, lines, database),
    )
    list(in_order(lambda half: half(), halves, threads))
    link = {"table": target.temporary, "key": "cat", "layer": f"1/{target.name}", **database}
    errors_only = {**os.environ, "GRASS_VERBOSE": "-1"}  # it takes a named layer, but warns of "/"
    gs.run_command("v.db.connect", map=target.temporary, env=errors_only, **link)
    session.undo.pop()  # the table now goes with its map
    gs.vector_history(target.temporary, replace=True)

"""Writing paths as vector lines with their measures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeVar

import grass.script as gs

from ..paths.measure import MEASURES, Path
from .session import Session

Identity = TypeVar("Identity", bound=tuple[int, ...])


def measures(path: Path) -> dict[str, float | None]:
    return {name: getattr(path, name) for name in MEASURES}


def _ascii(category: int, path: Path) -> str:
    points = path.coordinates
    if len(points) == 1:  # a line needs two
        points = points[[0, 0]]
    vertices = " %.15g %.15g\n" * len(points) % tuple(points.ravel().tolist())
    return f"L {len(points)} 1\n{vertices} 1 {category}\n"


def write_lines(
    session: Session,
    name: str,
    title: str,
    lines: Mapping[Identity, Path],
    keys: Sequence[str] = ("id",),
) -> None:
    """Make the map `name`. Each line is keyed by its values of the columns `keys`, of which the
    first is its category too. Only numbers go into SQL."""
    geometry, statements = session.scratch / "lines.txt", session.scratch / "lines.sql"
    with geometry.open("w") as file:
        file.write(f"MAP NAME: {title}\nVERTI:\n")
        file.writelines(_ascii(identity[0], path) for identity, path in lines.items())
    gs.run_command("v.in.ascii", input=geometry, output=name, format="standard", quiet=True)
    gs.vector_history(name, replace=True)

    gs.run_command("db.connect", flags="c", quiet=True)
    connection = gs.parse_command("db.connect", flags="g")
    database = {"driver": connection["driver"], "database": connection["database"]}
    columns = [f"{key} INTEGER" for key in ("cat", *keys)]
    columns += [f"{key} {'INTEGER' if key == 'bends' else 'DOUBLE PRECISION'}" for key in MEASURES]
    sql = [f"CREATE TABLE {name} ({', '.join(columns)})"]
    for identity, path in lines.items():
        row = (identity[0], *identity, *measures(path).values())
        values = ", ".join("NULL" if value is None else repr(value) for value in row)
        sql.append(f"INSERT INTO {name} VALUES ({values})")
    if database["driver"] != "dbf":
        sql = ["BEGIN", *sql, "COMMIT"]
    statements.write_text("".join(f"{statement};\n" for statement in sql))
    gs.run_command("db.execute", input=statements, **database)
    gs.run_command("v.db.connect", map=name, table=name, key="cat", quiet=True, **database)

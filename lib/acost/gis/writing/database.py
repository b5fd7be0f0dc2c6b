"""The mapset's attribute database, and replacing a table in it."""

from __future__ import annotations

import contextlib
import re
import sqlite3
import zlib
from collections.abc import Iterable, Sequence
from gettext import gettext as _
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import AcostError
from .. import programs
from ..project import key_values
from ..session import Session
from .swap import Plan

Value = int | float | str | None
_DEFAULT = "$GISDBASE/$LOCATION_NAME/$MAPSET/sqlite/sqlite.db"
_LONGEST_IN_PG = 63
_RESERVED_IN_PG = "SELECT word FROM pg_get_keywords() WHERE catcode IN ('R', 'T')"


class Table(NamedTuple):
    columns: dict[str, str]  # names and SQL types, beginning with cat
    rows: Sequence[Sequence[Value]]

    def statements(self, name: str) -> list[str]:
        columns = ", ".join(f"{column} {kind}" for column, kind in self.columns.items())
        inserts = (
            f"INSERT INTO {name} VALUES ({', '.join(map(_literal, row))})" for row in self.rows
        )
        return [f"CREATE TABLE {name} ({columns})", *inserts]


def _literal(value: Value) -> str:
    if isinstance(value, str):
        return "'{}'".format(value.replace("'", "''"))
    return "NULL" if value is None or value - value != 0 else str(value)


class Link(NamedTuple):
    """Where a vector map's table is."""

    table: str
    database: str
    driver: str


def _links(folder: Path) -> list[Link]:
    path = folder / "dbln"
    lines = path.read_text(errors="replace").splitlines() if path.exists() else []
    rows = (line.split("|") if "|" in line else line.split() for line in lines)
    return [Link(row[1], row[3], row[4].strip()) for row in rows if len(row) == 5]


def _bare(table: str) -> str:
    return table.lower().removeprefix("public.")


class NewTable:
    """A claim on the table of the vector output `name`, in the mapset's default database."""

    def __init__(self, session: Session, name: str) -> None:
        self._session, self._name = session, name
        settings = key_values(session.mapset_path / "VAR")
        self._driver = settings.get("DB_DRIVER", "sqlite")
        self._database = settings.get("DB_DATABASE", _DEFAULT)
        self._is_set = "DB_DRIVER" in settings
        has_schemas = self._driver not in ("sqlite", "dbf")
        self._schema = self._identifier(settings.get("DB_SCHEMA", "") * has_schemas)
        self._group = self._identifier(settings.get("DB_GROUP", "") * has_schemas)
        self.table = self._qualified(self._table_name())
        self._earlier = _links(session.mapset_path / "vector" / name)
        self._exists = _bare(self.table) in self._tables()
        if self._exists and _bare(self.table) not in (_bare(link.table) for link in self._earlier):
            raise AcostError(
                _(
                    "The database has a table <{}> that is not this vector output's. Choose "
                    "another name"
                ).format(self.table)
            )

    @staticmethod
    def _identifier(text: str) -> str:
        if text and not re.fullmatch(r"[^\W\d]\w*", text):
            raise AcostError(_("<{}> of db.connect is not a plain name in SQL").format(text))
        return text

    def _qualified(self, table: str) -> str:
        return f"{self._schema}.{table}" if self._schema else table

    def _table_name(self) -> str:
        name = self._name
        if self._driver == "pg":
            if len(name) > _LONGEST_IN_PG:
                return f"{name[:50]}_{zlib.crc32(name.encode()):x}"
            reserved = programs.run("db.select", "c", sql=_RESERVED_IN_PG).split()
            return f"{name}_table" if name.lower() in reserved else name
        with contextlib.closing(sqlite3.connect(":memory:")) as trial:
            try:
                trial.execute(f"CREATE TABLE {name} (cat)")
            except sqlite3.Error:
                raise AcostError(
                    _("<{}> is reserved in SQL, and cannot name a vector output").format(name)
                ) from None
        return name

    def _path(self, database: str) -> Path:
        session = self._session
        names = {
            "GISDBASE": session.location.parent,
            "LOCATION_NAME": session.location.name,
            "MAPSET": session.mapset,
            "MAP": self._name,
        }
        return Path(re.sub(rf"\$({'|'.join(names)})", lambda found: str(names[found[1]]), database))

    def _is_the_maps_own(self, database: str) -> bool:
        return self._session.mapset_path / "vector" / self._name in self._path(database).parents

    def _tables(self) -> set[str]:
        is_file = self._driver in ("sqlite", "dbf")
        if is_file and (
            self._is_the_maps_own(self._database) or not self._path(self._database).exists()
        ):
            return set()
        return set(map(_bare, programs.run("db.tables", "p", **self._where).split()))

    @property
    def _where(self) -> dict[str, Any]:
        return {
            "driver": self._driver,
            "database": self._database.replace("$MAP/", f"{self._name}/"),
        }

    def _script(self, statements: Iterable[str]) -> str:
        path = self._session.temporary_file()
        path.write_text("".join(f"{statement};\n" for statement in statements), encoding="utf-8")
        return str(path)

    def _transaction(self, *statements: str) -> list[str]:
        return programs.command(
            "db.execute", input=self._script(["BEGIN", *statements, "COMMIT"]), **self._where
        )

    def write_file(self, table: Table, path: Path, driver: str = "sqlite") -> None:
        """Write the table into a database that nobody else has yet."""
        statements = table.statements(self._name)
        if driver == "sqlite":
            index = f"CREATE UNIQUE INDEX {self._name}_cat ON {self._name} (cat)"
            statements = ["BEGIN", *statements, index, "COMMIT"]
        programs.run("db.execute", input=self._script(statements), driver=driver, database=path)

    def link(self, folder: Path, link: Link) -> None:
        line = f"1/{self._name}|{link.table}|cat|{link.database}|{link.driver}\n"
        (folder / "dbln").write_text(line)

    def stage(self, table: Table, folder: Path, plan: Plan) -> list[tuple[Path, Path]]:
        """Link the map staged in `folder`, and add to the plan what replaces the earlier table.

        Returns the files to put in place, as (staged, target).
        """
        if not self._is_set:
            programs.run("db.connect", "c")
        self.link(folder, Link(self.table, self._database, self._driver))
        self.drop_earlier(plan, but=self.table)
        if self._driver == "dbf":
            (staged := self._session.temporary_file()).mkdir()
            self.write_file(table, staged, "dbf")
            target = self._path(self._database)
            target.mkdir(parents=True, exist_ok=True)
            return [(path, target / path.name) for path in staged.iterdir()]
        if self._is_the_maps_own(self._database):
            self.write_file(table, folder / self._path(self._database).name)
            return []
        # One transaction makes the change, and keeps a copy from which another can undo it.
        name, run = self.table, self._session.run[:12]
        copy = self._qualified(f"tmp_acost_{run}")
        change = [f"CREATE TABLE {copy} (cat INTEGER)"]
        restore = []
        if self._exists:
            change = [f"CREATE TABLE {copy} AS SELECT * FROM {name}", f"DROP TABLE {name}"]
            restore = [f"CREATE TABLE {name} AS SELECT * FROM {copy}"]
        change += [*table.statements(name), f"CREATE UNIQUE INDEX cat_{run} ON {name} (cat)"]
        if self._driver == "pg":  # as GRASS does
            change += [f"GRANT SELECT ON {name} TO {who}" for who in ("PUBLIC", self._group) if who]
        undo = self._transaction(
            f"DELETE FROM {copy} WHERE 0 = 1", f"DROP TABLE {name}", *restore, f"DROP TABLE {copy}"
        )
        plan["commands"].append((self._transaction(*change), undo))
        plan["afterwards"].append(self._transaction(f"DROP TABLE {copy}"))
        return []

    def drop_earlier(self, plan: Plan, but: str = "") -> None:
        """The earlier map's tables that are named after it. Any other may be another map's too."""
        for link in self._earlier:
            is_here = link.driver == self._driver and self._path(link.database) == self._path(
                self._database
            )
            is_named = re.fullmatch(
                rf"(\w+\.)?{self._name}(_\d+|_table)?", link.table, re.IGNORECASE
            )
            if (
                is_named
                and link.driver != "ogr"
                and not self._is_the_maps_own(link.database)
                and not (is_here and _bare(link.table) == _bare(but))
            ):
                where = {"driver": link.driver, "database": link.database}
                plan["afterwards"].append(
                    programs.command("db.execute", sql=f"DROP TABLE {link.table}", **where)
                )

"""The mapset's attribute database."""

from __future__ import annotations

import contextlib
import sqlite3
import subprocess
from gettext import gettext as _

import grass.script as gs

from ...errors import AcostError
from ..session import Session


def default_database() -> dict[str, str]:
    """The driver, and the database, in which $MAP stands for a map's name."""
    gs.run_command("db.connect", flags="c", quiet=True)
    connection = gs.parse_command("db.connect", flags="g")
    return {"driver": connection["driver"], "database": connection["database"]}


def require_free_table(session: Session, name: str) -> None:
    """A vector output's table takes its legal `name`, and would replace any other of that name."""
    with contextlib.closing(sqlite3.connect(":memory:")) as trial:
        try:
            trial.execute(f"CREATE TABLE {name} (cat)")
        except sqlite3.Error:
            raise AcostError(
                _("<{}> is reserved in SQL, and cannot name a vector output").format(name)
            ) from None
    # This fails for a database that is not made yet, or that is each map's own.
    listing = subprocess.run(["db.tables", "-p"], capture_output=True, text=True, check=False)
    tables = {table.removeprefix("public.").lower() for table in listing.stdout.split()}
    if name.lower() not in tables:
        return
    replaced = session.locate(f"{name}@{session.mapset}", "vector")
    own = gs.vector_db(replaced).values() if replaced else ()
    if not any(link["table"].lower() == name.lower() for link in own):
        raise AcostError(
            _(
                "The database has a table <{}> that is not this vector output's. "
                "Choose another name"
            ).format(name)
        )

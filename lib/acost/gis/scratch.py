"""A run's temporary folder, in the mapset so that finished maps can be moved out of it."""

from __future__ import annotations

import contextlib
import os
import shutil
from gettext import gettext as _
from pathlib import Path

import grass.script as gs

from ..machine import system
from . import programs

SWAPPING = "swapping"
"""A file that exists while the folder may hold the only copy of the user's earlier maps."""
_OWNERS = "acost_owners"


def new_name(run: str) -> Path:
    parent = Path(programs.run("g.tempfile", "d", pid=os.getpid()).strip()).parent
    return parent / f"{os.getpid()}.{int(run[:7], 16)}"  # GRASS's own pattern


def make(folder: Path) -> Path:
    """Those of runs that were killed are removed first: GRASS would wait four days."""
    for listing in folder.parent.glob(f"*/{_OWNERS}"):
        with contextlib.suppress(OSError, ValueError):
            owners = [int(word) for word in listing.read_text().split()]
            if owners and not any(map(system.is_running, owners)):
                remove(listing.parent)
    folder.mkdir()
    add_owner(folder, os.getpid())
    return folder


def add_owner(folder: Path, process: int) -> None:
    """The folder stays for as long as this process runs."""
    with (folder / _OWNERS).open("a") as listing:
        listing.write(f"{process}\n")


def remove(folder: Path) -> None:
    if (folder / SWAPPING).exists():
        (folder / _OWNERS).unlink(missing_ok=True)
        gs.warning(
            _(
                "A run was cut off while it replaced its outputs. Run it again. The earlier maps "
                "that it had moved are in {}"
            ).format(folder / "maps" / "replaced")
        )
        return
    # Renaming first shuts out the threads that may still be writing into it.
    with contextlib.suppress(OSError):
        folder = folder.rename(folder.with_name(f"{folder.name}0"))
    for path in folder.glob("*"):
        with contextlib.suppress(OSError):
            if path.name != _OWNERS:
                system.remove_tree(path) if path.is_dir() else path.unlink()
    if [path.name for path in folder.glob("*")] in ([], [_OWNERS]):  # else the next run tries again
        shutil.rmtree(folder, ignore_errors=True)

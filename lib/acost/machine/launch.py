"""Starting another Python. A module does so before all else, so this imports next to nothing."""

from __future__ import annotations

import os
import sys

WINDOWS = sys.platform == "win32"


def venv_program(folder: str, name: str) -> str:
    return os.path.join(folder, *(("Scripts", f"{name}.exe") if WINDOWS else ("bin", name)))


def become(command: list[str]) -> None:
    """Hand over to another program. Windows's exec would not wait for it."""
    if not WINDOWS:
        os.execv(command[0], command)
    import subprocess

    sys.exit(subprocess.call(command))

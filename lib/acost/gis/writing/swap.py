"""Moving finished maps into the mapset. Run as a script, in a process of its own.

A set of maps is hundreds of files. This process is detached from the module, so even SIGKILL
of the module cannot leave the move half done. If a move fails, those before it are undone.
"""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys

# Without its header a map does not exist, so the header leaves first and arrives last.
RASTER_ELEMENTS = ("cellhd", "cell", "fcell", "cats", "colr", "hist", "cell_misc")


def swap(
    staged: str, mapset: str, rasters: list[str], files: list[list[str]], commands: list[list[str]]
) -> None:
    """Swap in `rasters` from `staged`, run `commands`, and move each file to its place."""
    done: list[tuple[str, str]] = []

    def move(source: str, target: str) -> None:
        if os.path.lexists(source):
            os.makedirs(os.path.dirname(target), exist_ok=True)
            os.rename(source, target)
            done.append((source, target))

    try:
        for element in RASTER_ELEMENTS:
            for name in rasters:
                move(f"{mapset}/{element}/{name}", f"{staged}/replaced/{element}/{name}")
        for name in rasters:  # which maps are reclassed from this one still holds
            dependents = f"cell_misc/{name}/reclassed_to"
            move(f"{staged}/replaced/{dependents}", f"{staged}/{dependents}")
        for element in reversed(RASTER_ELEMENTS):
            for name in rasters:
                move(f"{staged}/{element}/{name}", f"{mapset}/{element}/{name}")
        for command in commands:
            subprocess.run(command, check=True, capture_output=True, text=True, errors="replace")
        for source, target in files:
            os.replace(source, target)
    except (OSError, subprocess.CalledProcessError) as error:
        for source, target in reversed(done):
            os.rename(target, source)
        sys.exit(getattr(error, "stderr", None) or str(error))


if __name__ == "__main__":
    sys.path.insert(0, os.path.join(os.path.dirname(__file__), *[os.pardir] * 3))
    from acost.machine.system import on_stop_signals

    on_stop_signals(signal.SIG_IGN)
    swap(**json.loads(sys.argv[1]))

"""Moving finished outputs into place. Run as a script, with a Plan as JSON on standard input.

A set of maps is hundreds of files. This process is detached from the module, so even SIGKILL
of the module cannot leave the move half done. If a step fails, those before it are undone.
"""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from typing import TypedDict

if __name__ == "__main__":
    sys.path.insert(0, os.path.join(os.path.dirname(__file__), *[os.pardir] * 3))

from acost.machine import system


class Plan(TypedDict):
    """Carried out in this order."""

    marker: str  # a file that exists while the swap is neither complete nor undone
    copies: list[tuple[str, str]]  # to bring files onto their target's disk
    moves: list[tuple[str, str]]  # those whose source exists
    commands: list[tuple[list[str], list[str]]]  # each with the command that undoes it
    afterwards: list[list[str]]  # commands that tidy up, and may fail
    litter: list[str]  # files to remove in the end


def _run(command: list[str]) -> None:
    subprocess.run(command, check=True, capture_output=True, text=True, errors="replace")


def _try(command: list[str]) -> None:
    with contextlib.suppress(OSError, subprocess.CalledProcessError):
        _run(command)


def swap(plan: Plan) -> str | None:
    """Returns what went wrong, if anything did."""
    undo: list[Callable[[], None]] = []
    problem, folders = None, set()
    try:
        for source, target in plan["copies"]:
            shutil.copyfile(source, target)
        system.sync([target for _, target in plan["copies"]])
        open(plan["marker"], "w").close()
        for source, target in plan["moves"]:
            if os.path.lexists(source):
                os.makedirs(os.path.dirname(target), exist_ok=True)
                os.rename(source, target)
                undo.append(partial(os.rename, target, source))
                folders.add(os.path.dirname(target))
        # The new names must be on the disk before the earlier maps are deleted.
        system.sync(folders)
        for command, reverse in plan["commands"]:
            undo.append(partial(_try, reverse))  # it may fail after it has had its effect
            _run(command)
    except (OSError, subprocess.CalledProcessError) as error:
        problem = getattr(error, "stderr", None) or str(error)
        for step in reversed(undo):
            step()
    else:
        for command in plan["afterwards"]:
            _try(command)
    for path in (plan["marker"], *plan["litter"]):
        with contextlib.suppress(OSError):
            os.unlink(path)
    return problem


if __name__ == "__main__":
    system.on_stop_signals(signal.SIG_IGN)
    try:
        sys.exit(swap(json.load(sys.stdin)))
    except (OSError, ValueError) as failure:  # a plan that was cut short is no plan
        sys.exit(str(failure))

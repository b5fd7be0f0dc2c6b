"""Calling on GRASS: its modules and its C libraries."""

from __future__ import annotations

import contextlib
import ctypes
import importlib
import os
import subprocess
from collections.abc import Iterator, Mapping
from functools import cache
from gettext import gettext as _
from pathlib import Path
from typing import Any

import grass.script as gs

from ..errors import AcostError


def command(module: str, flags: str = "", **options: Any) -> list[str]:
    return list(gs.make_command(module, flags, quiet=True, **options))


def run(module: str, flags: str = "", env: Mapping[str, str] | None = None, **options: Any) -> str:
    """What a module prints, in whatever encoding. If it fails, its messages become the error."""
    env = {**(env or os.environ), "GRASS_MESSAGE_FORMAT": "plain"}
    result = subprocess.run(
        command(module, flags, **options), env=env, capture_output=True, check=False
    )
    if result.returncode:
        raise AcostError(
            _("{} failed: {}").format(module, cause_of(result.stderr, result.returncode))
        )
    return result.stdout.decode(errors="replace")


def cause_of(messages: bytes, status: int) -> str:
    words = messages.decode(errors="replace").split()
    text = " ".join(word for word in words if word not in ("ERROR:", "WARNING:"))
    return text or _("its exit status was {}").format(status)


@cache
def bare_library(name: str) -> Any:
    """Without grass.lib's declarations."""
    return ctypes.CDLL(str(min(Path(os.environ["GISBASE"], "lib").glob(f"*grass_{name}.*"))))


def address(name: str, function: str) -> int:
    return ctypes.cast(getattr(bare_library(name), function), ctypes.c_void_p).value or 0


@cache
def library(name: str) -> Any:
    """grass.lib.<name>, ready for use on the main thread."""
    if name == "gis":
        from grass.lib import ctypes_loader

        # Otherwise it spends half a second asking the compiler where its libraries are.
        ctypes_loader.add_library_search_dirs([os.path.join(os.environ["GISBASE"], "lib")])
        importlib.import_module("grass.lib.gis").G_gisinit("r.acost")
    else:
        library("gis")
    return importlib.import_module(f"grass.lib.{name}")


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """Of the C libraries' messages and warnings."""
    gis = library("gis")
    level = gis.G_verbose()
    gis.G_set_verbose(-1)
    try:
        yield
    finally:
        gis.G_set_verbose(level)

"""A run's outputs: claimed before the work, written aside, and put in place together."""

from __future__ import annotations

import json
import os
import re
import signal
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from gettext import gettext as _
from pathlib import Path
from typing import Any, NamedTuple

import grass.script as gs
import numpy as np

from ...errors import AcostError
from ...machine import system
from ..session import Session
from . import swap
from .database import require_free_table
from .rasters import Encoded, MapInfo, MapStack, map_bytes

_LEGAL = {
    "cellhd": re.compile(r"""(?!\.)(?:(?![/"'@,=*~])[!-~]){1,240}"""),
    "vector": re.compile(r"(?!(?:and|or|not)$)[A-Za-z][A-Za-z0-9_]{0,239}", re.I),
}


@dataclass
class Stack:
    """A claim on maps of one type, and how to take their values from a band of the result."""

    maps: list[MapInfo]
    kind: np.dtype[Any]
    pick: Callable[[Any], Any]
    sparse: bool

    def set_units(self, units: str) -> None:
        self.maps = [replace(info, units=units) for info in self.maps]


class NewVector(NamedTuple):
    name: str
    temporary: str  # the name to build it under


class Outputs:
    """Claim outputs once every input has been looked up, so that none can be replaced."""

    def __init__(self, session: Session, checked: bool = True) -> None:
        self._session, self._checked = session, checked
        self._claimed: set[tuple[str, str]] = set()
        self._stacks: list[Stack] = []
        self._files: list[tuple[str, str]] = []
        self._commands: list[list[str]] = []

    def own_name(self, name: str) -> str:
        base, _at, mapset = name.partition("@")
        if mapset and mapset != self._session.mapset:
            raise AcostError(_("<{}> is not in the current mapset").format(name))
        return base

    def _claim(self, element: str, name: str, key: str, path: Path) -> None:
        if (element, key) in self._claimed:
            raise AcostError(_("Two outputs would both be named <{}>").format(name))
        self._claimed.add((element, key))
        if (element, key) in self._session.inputs:
            raise AcostError(
                _("<{}> is an input of this run, and cannot be an output").format(name)
            )
        if self._checked and os.path.lexists(path) and not gs.overwrite():
            raise AcostError(_("<{}> exists. To replace it, use --overwrite").format(name))

    def _claim_map(self, element: str, name: str) -> None:
        if not _LEGAL[element].fullmatch(name) or (element, name) == ("cellhd", "MASK"):
            kind = _("vector") if element == "vector" else _("raster")
            raise AcostError(_("<{}> is not a legal name for a {} output").format(name, kind))
        full_name = f"{name}@{self._session.mapset}"
        self._claim(element, name, full_name, self._session.path(full_name, element))

    def rasters(
        self,
        maps: Iterable[MapInfo],
        kind: np.dtype[Any],
        pick: Callable[[Any], Any],
        sparse: bool = False,
    ) -> Stack:
        """`pick` takes a band to (maps, rows, cols) values; for integers, to (values, nulls)."""
        stack = Stack(list(maps), kind, pick, sparse)
        for info in stack.maps:
            self._claim_map("cellhd", info.name)
        self._stacks.append(stack)
        return stack

    def vector(self, name: str) -> NewVector | None:
        """Claim a vector map, if one is named."""
        if not name:
            return None
        name, temporary = self.own_name(name), self._session.temporary_map()
        self._claim_map("vector", name)
        require_free_table(self._session, name)
        self._commands.append(["g.rename", f"vector={temporary},{name}", "--overwrite", "--quiet"])
        return NewVector(name, temporary)

    def file(self, name: str) -> Path:
        """Claim a file, and return the temporary path to write it at."""
        path = Path(os.path.realpath(name))
        self._claim("file", name, str(path), path)
        if (path.exists() and not path.is_file()) or not os.access(path.parent, os.W_OK):
            raise AcostError(_("The file <{}> cannot be written").format(name))
        temporary = path.with_name(f".{path.name[:100]}.{self._session.run[:12]}")
        self._session.temporary_files.append(temporary)
        self._files.append((str(temporary), str(path)))
        return temporary

    @property
    def size(self) -> int:
        """The most bytes that the rasters can take. Sparse ones are not counted."""
        cells = self._session.grid.size
        return sum(len(s.maps) * map_bytes(cells, s.kind) for s in self._stacks if not s.sparse)

    @property
    def staging(self) -> Path:
        return self._session.scratch / "maps"

    def write_rasters(self, run: Callable[[Callable[[Any], Any]], Iterable[Any]]) -> None:
        """Write the claimed rasters. `run` applies its argument to each band, north to south."""
        session, stacks = self._session, self._stacks
        writers = [MapStack(session, self.staging, s.maps, s.kind, s.sparse) for s in stacks]

        def encode(band: Any) -> Sequence[Encoded]:
            picked = (stack.pick(band) for stack in stacks)
            return [
                writer.encode(*values) if isinstance(values, tuple) else writer.encode(values)
                for writer, values in zip(writers, picked, strict=True)
            ]

        done = 0
        for encoded in run(encode) if stacks else ():
            for writer, band in zip(writers, encoded, strict=True):
                writer.append(band)
            done += encoded[0].rows.shape[1]
            session.progress(done / session.grid.rows)
        for writer in writers:
            writer.close()

    def commit(self) -> None:
        """Replace the old outputs. From here on the run cannot be interrupted."""
        self._session.stage("")
        system.on_stop_signals(signal.SIG_IGN)
        plan = {
            "staged": str(self.staging),
            "mapset": str(self._session.mapset_path),
            "rasters": [info.name for stack in self._stacks for info in stack.maps],
            "files": self._files,
            "commands": self._commands,
        }
        result = system.run_detached([sys.executable, "-I", "-S", swap.__file__, json.dumps(plan)])
        if result.returncode:
            cause = result.stderr.decode(errors="replace").strip()
            raise AcostError(_("The outputs could not be put in place: {}").format(cause))

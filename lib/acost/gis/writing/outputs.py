"""A run's outputs: claimed before the work, written aside, and put in place together."""

from __future__ import annotations

import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from gettext import gettext as _
from pathlib import Path
from typing import Any

import grass.script as gs
import numpy as np

from ...errors import AcostError
from ...machine import system
from .. import programs, scratch
from ..session import Session
from . import swap
from .rasters import Encoded, MapInfo, MapStack, map_bytes
from .vectors import NewVector

# Without its header a map does not exist, so the header leaves first and arrives last.
_RASTER_ELEMENTS = ("cellhd", "cell", "fcell", "cats", "colr", "hist", "cell_misc")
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
    sparse: bool  # it will take next to no disk

    def set_units(self, units: str) -> None:
        self.maps = [replace(info, units=units) for info in self.maps]


class Outputs:
    """Claim outputs once every input has been looked up, so that none can be replaced."""

    def __init__(self, session: Session, checked: bool = True) -> None:
        self._session, self._checked = session, checked
        self._claimed: set[tuple[str, str]] = set()
        self._stacks: list[Stack] = []
        self._vectors: list[NewVector] = []
        self._files: list[tuple[Path, Path]] = []
        self._plan = swap.Plan(
            marker="", copies=[], moves=[], commands=[], afterwards=[], litter=[]
        )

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
        name = self.own_name(name)
        self._claim_map("vector", name)
        self._vectors.append(NewVector(self._session, name, self._plan))
        return self._vectors[-1]

    def file(self, name: str) -> Path:
        """Claim a file, and return the temporary path to write it at."""
        path = Path(os.path.realpath(name))
        self._claim("file", name, str(path), path)
        if (path.exists() and not path.is_file()) or not os.access(path.parent, os.W_OK):
            raise AcostError(_("The file <{}> cannot be written").format(name))
        self._files.append((self._session.temporary_file(), path))
        return self._files[-1][0]

    def record(self, **fields: str) -> None:
        """Add to the record of every raster claimed."""
        for stack in self._stacks:
            stack.maps = [replace(info, record={**info.record, **fields}) for info in stack.maps]

    @property
    def has_rasters(self) -> bool:
        return bool(self._stacks)

    @property
    def size(self) -> int:
        """The most bytes that the rasters can take. Sparse ones are not counted."""
        cells = self._session.grid.size
        return sum(len(s.maps) * map_bytes(cells, s.kind) for s in self._stacks if not s.sparse)

    @property
    def staging(self) -> Path:
        return self._session.scratch / "maps"

    @cached_property
    def _swapper(self) -> subprocess.Popen[bytes]:
        """It waits for its plan, and does nothing if the run ends without one."""
        return system.start_detached([sys.executable, "-I", "-S", swap.__file__])

    def prepare(self) -> None:
        """Let the process that commit() needs start up beside the last of the work."""
        self._swapper.poll()

    def write_rasters(self, run: Callable[[Callable[[Any], Any]], Iterable[Any]]) -> None:
        """Write the claimed rasters. `run` applies its argument to each band, north to south."""
        self.prepare()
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
            done += encoded[0].nulls.shape[1]
            session.progress(done / session.grid.rows)
        for writer in writers:
            writer.close()

    def _moves(self) -> Iterator[tuple[Path, Path]]:
        """The earlier maps go aside, and then the new ones take their place."""
        mapset, new, old = self._session.mapset_path, self.staging, self.staging / "replaced"
        names = [info.name for stack in self._stacks for info in stack.maps]
        parts = [Path(element, name) for element in _RASTER_ELEMENTS for name in names]
        yield from ((mapset / part, old / part) for part in parts)
        for name in names:  # which maps are reclassed from this one still holds
            dependents = Path("cell_misc", name, "reclassed_to")
            yield old / dependents, new / dependents
        yield from ((new / part, mapset / part) for part in reversed(parts))
        for vector in self._vectors:
            yield mapset / "vector" / vector.name, old / "vector" / vector.name
            if vector.folder is not None:
                yield vector.folder, mapset / "vector" / vector.name

    def _complete_plan(self) -> swap.Plan:
        plan, moves = self._plan, list(self._moves())
        plan["marker"] = str(self._session.scratch / scratch.SWAPPING)
        for staged, target in (*self._files, *(pair for v in self._vectors for pair in v.files)):
            stem = f".{target.name[:100]}.{self._session.run[:12]}"
            new, old = target.with_name(f"{stem}.new"), target.with_name(f"{stem}.old")
            plan["copies"] += [(str(staged), str(new))] * staged.exists()
            plan["litter"] += [str(new), str(old)]
            moves += [(target, old), (new, target)]
        plan["moves"] = [(str(source), str(target)) for source, target in moves]
        return plan

    def commit(self) -> None:
        """Replace the old outputs. Once they are on the disk, the run cannot be interrupted."""
        self._session.stage("")
        process = self._swapper
        scratch.add_owner(self._session.scratch, process.pid)
        folders = [self.staging, *(v.folder for v in self._vectors if v.folder is not None)]
        system.sync([path for folder in folders for path in folder.rglob("*")])
        system.on_stop_signals(signal.SIG_IGN)
        _output, messages = process.communicate(json.dumps(self._complete_plan()).encode())
        if process.returncode:
            cause = programs.cause_of(messages, process.returncode)
            raise AcostError(_("The outputs could not be put in place: {}").format(cause))

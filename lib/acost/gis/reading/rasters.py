"""Reading whole rasters through grass.script.array, as float64 with NaN for null."""

from __future__ import annotations

import mmap
import os
from concurrent.futures import Future, ThreadPoolExecutor
from gettext import gettext as _
from typing import Any

import numpy as np
from grass.exceptions import CalledModuleError
from grass.script import array as garray
from grass.script import core as gcore

from ...arrays import Array
from ...errors import AcostError
from ..session import Session

_CELLS_AT_ONCE = 512


class FileRaster:
    """A raster map in the current region, mapped from a temporary file.

    It is read in the background once started. Indexing waits for it, and returns a copy.
    """

    def __init__(self, reader: Reader, name: str) -> None:
        self.name, self.shape, self._reader = name, reader.session.grid.shape, reader
        self._loading: Future[Any] | None = None

    def start(self) -> Future[Any]:
        if self._loading is None:
            self._reader.session.scratch.touch()  # made once, before the threads need it
            self._loading = self._reader.pool.submit(self._load)
            if self._reader.threads == 1:
                self._loading.exception()
        return self._loading

    def _load(self) -> Any:
        try:
            values = garray.array(self.name, null=np.nan, dtype=np.float64)
        except CalledModuleError:
            raise AcostError(_("Raster map <{}> cannot be read").format(self.name)) from None
        os.unlink(values.filename)  # the mapping keeps the data, however the process ends
        if values.shape != self.shape:
            raise AcostError(_("The region changed while <{}> was read").format(self.name))
        return values

    def __getitem__(self, key: Any) -> Array:
        mapped = self.start().result()
        values = np.asarray(mapped)
        if not self._reader.frugal:
            return values[key]
        if isinstance(key[0], np.ndarray) and len(key[0]) > _CELLS_AT_ONCE:
            starts = range(0, len(key[0]), _CELLS_AT_ONCE)
            parts = [
                tuple(axis[start : start + _CELLS_AT_ONCE] for axis in key) for start in starts
            ]
            return np.concatenate([self[part] for part in parts])
        copy = np.array(values[key])
        mapped.base.madvise(mmap.MADV_DONTNEED)  # touched pages would count as resident
        return copy

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel to a cluster's workers as a plain array."""
        return np.asarray, (np.asarray(self.start().result()),)


class Barrier:
    """True where a barrier map is not null, or the MASK hides a cell."""

    def __init__(
        self, barrier: FileRaster | None, mask: FileRaster | None, shape: tuple[int, int]
    ) -> None:
        self._barrier, self._mask, self.shape = barrier, mask, shape

    def __getitem__(self, key: Any) -> Array:
        blocked = np.asarray(False)
        if self._barrier is not None:
            blocked = blocked | ~np.isnan(self._barrier[key])
        if self._mask is not None:
            blocked = blocked | np.isnan(self._mask[key])
        return blocked

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self[:, :],)


class Reader:
    """The input rasters of a run. Name them all first, and start() once the job is accepted."""

    def __init__(self, session: Session, threads: int) -> None:
        self.session, self.threads = session, threads
        self.pool = ThreadPoolExecutor(threads)
        # grass.script.array names its files with g.tempfile, which can give one name to two
        # threads. These names are unique, and lie where they are cleaned up.
        gcore.tempfile = session.temporary_file
        self.frugal = False
        """Whether to give pages back after each read."""
        self._rasters: dict[str, FileRaster] = {}

    def raster(self, name: str) -> FileRaster:
        full_name = self.session.find(name)
        return self._rasters.setdefault(full_name, FileRaster(self, full_name))

    def optional(self, name: str | None) -> FileRaster | None:
        return self.raster(name) if name else None

    @property
    def size(self) -> int:
        """Bytes of temporary files."""
        return 8 * self.session.grid.size * len(self._rasters)

    def start(self) -> None:
        for raster in self._rasters.values():
            raster.start()

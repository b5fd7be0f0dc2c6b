"""Reading whole rasters, as float64 with NaN for null."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor
from gettext import gettext as _
from typing import Any

import grass.script as gs
import numpy as np

from ...arrays import Array
from ...errors import AcostError
from ...machine.system import MappedFile
from .. import programs
from ..session import Session

_CELLS_AT_ONCE = 512
_ALIKE = 0.99  # of two resolutions


class FileRaster:
    """A raster map in the current region, mapped from a temporary file.

    It is read in the background once started. Indexing waits for it.
    """

    def __init__(self, reader: Reader, name: str) -> None:
        self.name, self.shape, self._reader = name, reader.session.grid.shape, reader
        self._loading: Future[MappedFile] | None = None

    def start(self) -> Future[MappedFile]:
        if self._loading is None:
            self._reader.session.scratch.touch()  # made once, before the threads need it
            self._loading = self._reader.pool.submit(self._load)
            if self._reader.threads == 1:
                self._loading.exception()
        return self._loading

    def _load(self) -> MappedFile:
        path = self._reader.session.temporary_file()
        try:
            programs.run("r.out.bin", "f", input=self.name, output=path, bytes=8, null="nan")
        except AcostError as error:
            raise AcostError(
                _("Raster map <{}> cannot be read. {}").format(self.name, error)
            ) from None
        if path.stat().st_size != 8 * self.shape[0] * self.shape[1]:
            raise AcostError(_("The region changed while <{}> was read").format(self.name))
        return MappedFile(path)

    def warn_if_finer(self, advice: str) -> None:
        session = self._reader.session
        region, own = session.grid, session.grid_of(self.name)
        if own.ew_res < _ALIKE * region.ew_res or own.ns_res < _ALIKE * region.ns_res:
            gs.warning(
                _(
                    "<{0}> is finer than the region, so what is narrow in it may vanish. {1}, or "
                    "run g.region align={0}"
                ).format(self.name, advice)
            )

    def warn_if_coarser(self) -> None:
        """For heights."""
        session = self._reader.session
        region, own = session.grid, session.grid_of(self.name)
        if region.ew_res < _ALIKE * own.ew_res or region.ns_res < _ALIKE * own.ns_res:
            gs.warning(
                _(
                    "The region is finer than <{0}>, which turns its slopes into false terraces. "
                    "Run g.region align={0}, or interpolate it with r.resamp.interp"
                ).format(self.name)
            )

    def __getitem__(self, key: Any) -> Array:
        file = self.start().result()
        if file.lasting is not None and not self._reader.low_memory:
            return np.frombuffer(file.lasting).reshape(self.shape)[key]
        if isinstance(key[0], np.ndarray) and len(key[0]) > _CELLS_AT_ONCE:
            starts = range(0, len(key[0]), _CELLS_AT_ONCE)
            parts = [
                tuple(axis[start : start + _CELLS_AT_ONCE] for axis in key) for start in starts
            ]
            return np.concatenate([self[part] for part in parts])
        with file.briefly() as mapping:
            return np.array(np.frombuffer(mapping).reshape(self.shape)[key])

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel to a cluster's workers as a plain array."""
        return np.asarray, (self[:, :],)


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
        self.low_memory = False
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

"""A fixed number of tile buffers, shared by threads, with the rest on disk or made anew."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Container, Iterable
from typing import Generic, TypeVar

import numpy as np

from ...arrays import Array
from ...errors import AcostError
from ...machine.system import ScratchFile

T = TypeVar("T")


class TileFile:
    """The tiles that do not fit in memory."""

    def __init__(self, tile_bytes: int, folder: str | None) -> None:
        self._file, self._tile_bytes = ScratchFile(folder), tile_bytes
        self.stored: set[int] = set()

    def write(self, index: int, buffer: Array) -> None:
        try:
            self._file.write(buffer.data, index * self._tile_bytes)
        except OSError as error:
            raise AcostError(f"Cannot write the scratch file: {error.strerror}") from None
        self.stored.add(index)

    def read(self, index: int, buffer: Array, ranges: Iterable[tuple[int, int]]) -> None:
        for start, end in ranges:
            if (
                self._file.read(buffer.data[start:end], index * self._tile_bytes + start)
                != end - start
            ):
                raise AcostError("The scratch file is damaged")


class Pool(Generic[T]):
    """Holds `capacity` buffers, and reuses the one that has been idle longest.

    `view` turns a buffer into what callers work with. With a `file`, a tile that loses its
    buffer is kept there; otherwise it is forgotten. The capacity must cover every tile that is
    held at one time.
    """

    def __init__(
        self, size: int, capacity: int, view: Callable[[Array], T], file: TileFile | None = None
    ) -> None:
        # One allocation, so that the system can back it with huge pages, and only once touched.
        stride = -(-size // 64) * 64
        slab = np.empty(capacity * stride + 64, np.uint8)
        slab = slab[-slab.ctypes.data % 64 :][: capacity * stride]
        self._buffers = slab.reshape(capacity, stride)[:, :size]
        self._unused = iter(self._buffers)
        self._view, self.file = view, file
        self._resident: OrderedDict[int, tuple[Array, T]] = OrderedDict()
        self._holders: dict[int, int] = {}
        self._in_transit: set[int] = set()
        self._spare: list[int] = []
        self._changed = threading.Condition()

    def __contains__(self, index: int) -> bool:
        return index in self._resident

    def forget(self) -> None:
        """Drop every tile, keeping the memory, which is slow to touch for the first time."""
        self._unused = iter(self._buffers)
        self._resident.clear()
        self._spare.clear()
        if self.file is not None:
            self.file.stored.clear()

    def keep_only(self, needed: Container[int]) -> None:
        """Offer every other tile's buffer for reuse, ahead of memory that is still untouched."""
        with self._changed:
            self._spare = [index for index in reversed(self._resident) if index not in needed]

    def peek(self, index: int) -> T | None:
        """A tile that is in memory. Only safe while no thread is acquiring others."""
        entry = self._resident.get(index)
        return entry and entry[1]

    def acquire(self, index: int, create: Callable[[int, T], None]) -> T:
        """Hold a tile until release(). One that was never stored is filled by `create`."""
        with self._changed:
            while index in self._in_transit:
                self._changed.wait()
            self._holders[index] = self._holders.get(index, 0) + 1
            if index in self._resident:
                self._resident.move_to_end(index)
                if index in self._spare:
                    self._spare.remove(index)
                return self._resident[index][1]
            moving, victim = {index}, None
            buffer = None if self._spare else next(self._unused, None)
            if buffer is None:
                idle = (other for other in self._resident if other not in self._holders)
                victim = self._spare.pop() if self._spare else next(idle)
                buffer, tile = self._resident.pop(victim)
                moving.add(victim)
            else:
                tile = self._view(buffer)
            self._in_transit |= moving
        try:
            if self.file is not None and victim is not None:
                self.file.write(victim, buffer)
            if self.file is not None and index in self.file.stored:
                self.file.read(index, buffer, [(0, buffer.size)])
            else:
                create(index, tile)
            with self._changed:
                self._resident[index] = buffer, tile
        finally:
            with self._changed:
                self._in_transit -= moving
                self._changed.notify_all()
        return tile

    def release(self, index: int) -> None:
        with self._changed:
            self._holders[index] -= 1
            if not self._holders[index]:
                del self._holders[index]

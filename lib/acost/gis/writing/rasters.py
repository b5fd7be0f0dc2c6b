"""Writing raster maps in GRASS's own file format, many at once and a band of rows at a time.

r.in.bin needs a quarter of a second for a map of 2000 x 2000 cells, and r.support and r.colors
more, which for 33 maps is several times the search. The format is plain: a table of row offsets,
then rows of big-endian values, each with a leading byte; and beside it a bitmap of nulls.
Accumulated costs hardly compress, so only empty rows and the rows of sparse maps are deflated.
The many maps of headings get the LZ4 of GRASS's library: zlib would slow their run by a sixth.
"""

from __future__ import annotations

import getpass
import os
import struct
import textwrap
import time
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...machine.system import begin_sync
from .. import programs
from ..history import Record, record_lines
from ..session import Session
from . import colors

FCELL, DCELL, BYTE, CELL = (np.dtype(code) for code in (">f4", ">f8", "u1", ">u4"))
_SYNC_BYTES = 1 << 19  # of each map
_ZLIB, _LZ4 = 2, 3  # as GRASS numbers them
_SIGN = np.uint32(1 << 31)


@dataclass(frozen=True)
class MapInfo:
    name: str
    title: str
    record: Record
    units: str = ""
    colours: colors.Colours = colors.ramp
    labels: Mapping[int, str] = field(default_factory=dict)


class Encoded(NamedTuple):
    """A band of each map of a stack."""

    rows: list[tuple[Any, list[int]]]  # for each map: the bytes, and the size of each row
    nulls: Array  # (maps, rows, bytes)
    low: Array  # (maps,), NaN if all null
    high: Array


def map_bytes(cells: int, kind: np.dtype[Any]) -> int:
    return cells * kind.itemsize + cells // 8 + 65536


class MapStack:
    """Maps of one type, written under `folder`. encode() may run on any thread."""

    def __init__(
        self,
        session: Session,
        folder: Path,
        maps: Sequence[MapInfo],
        kind: np.dtype[Any],
        sparse: bool = False,
    ) -> None:
        self.maps = maps
        self._session, self._folder, self._kind, self._sparse = session, folder, kind, sparse
        self._floating = kind.kind == "f"
        grid = session.grid
        self._lead = b"0" if self._floating else bytes([kind.itemsize])
        self._blank = self._deflated(self._lead + bytes(grid.cols * kind.itemsize))
        self._low, self._high = np.full((2, len(maps)), np.nan)
        self._sizes: list[list[int]] = [[] for _ in maps]
        self._unsynced = 0
        self._table_bytes = 1 + 8 * (grid.rows + 1)
        element = "fcell" if self._floating else "cell"
        self._data = [self._path(element, info.name).open("wb") for info in maps]
        self._nulls = [self._path("cell_misc", info.name, "null").open("wb") for info in maps]
        for file in self._data:
            file.seek(self._table_bytes)

    def _path(self, *parts: str) -> Path:
        path = self._folder.joinpath(*parts)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def _deflated(self, row: bytes) -> bytes:
        packed = (b"1" if self._floating else self._lead) + zlib.compress(row[1:], 1)
        return packed if len(packed) < len(row) else row

    def encode(self, values: Array, nulls: Array | None = None) -> Encoded:
        """`values` is (maps, rows, cols). NaN is null; for integers, `nulls` says which are."""
        values = values.reshape(len(self.maps), -1, values.shape[-1])
        if nulls is None:
            values = values.astype(self._kind.newbyteorder("="), copy=False)
            nulls = np.isnan(values)
            low, high = (f.reduce(values, axis=(1, 2)) for f in (np.fmin, np.fmax))
        else:
            nulls = nulls.reshape(values.shape)
            limits, known = np.iinfo(values.dtype), ~nulls
            values = values * known
            low = (values + nulls * values.dtype.type(limits.max)).min(axis=(1, 2))
            high = (values + nulls * values.dtype.type(limits.min)).max(axis=(1, 2))
            low, high = np.where(low <= high, [low, high], np.nan)
            if self._kind == CELL:
                values = np.abs(values).astype(np.uint32) | (values < 0) * _SIGN
        rows = np.empty((*values.shape[:2], 1 + values.shape[2] * self._kind.itemsize), np.uint8)
        rows[..., 0] = self._lead[0]
        rows[..., 1:].view(self._kind)[...] = values
        packed = list(map(self._packed, rows, np.all(nulls, axis=2)))
        return Encoded(packed, np.packbits(nulls, axis=2), low, high)

    def _packed(self, rows: Array, empty: Array) -> tuple[Any, list[int]]:
        if self._kind == BYTE:
            from ...machine.compress import compress_rows

            return compress_rows(programs.address("gis", "G_compress"), _LZ4, rows)
        if not self._sparse and not empty.any():
            return rows.data, [rows.shape[1]] * len(rows)
        pack = self._deflated if self._sparse else bytes
        parts = [
            self._blank if is_empty else pack(row.tobytes())
            for row, is_empty in zip(rows, empty.tolist(), strict=True)
        ]
        return b"".join(parts), list(map(len, parts))

    def append(self, band: Encoded) -> None:
        self._write_back(sum(band.rows[0][1]))
        self._low, self._high = np.fmin(self._low, band.low), np.fmax(self._high, band.high)
        for index, (data, sizes) in enumerate(band.rows):
            self._nulls[index].write(band.nulls[index].data)
            self._data[index].write(data)
            self._sizes[index] += sizes

    def _write_back(self, size: int) -> None:
        self._unsynced += size
        if self._unsynced > _SYNC_BYTES:
            self._unsynced = 0
            for file in self._data:
                begin_sync(file.fileno())

    def close(self) -> None:
        for index, info in enumerate(self.maps):
            assert len(self._sizes[index]) == self._session.grid.rows
            offsets = np.cumsum([self._table_bytes, *self._sizes[index]]).astype(">u8")
            with self._data[index] as file, self._nulls[index]:
                file.seek(0)
                file.write(b"\x08" + offsets.tobytes())
            self._describe(info, float(self._low[index]), float(self._high[index]))

    def _describe(self, info: MapInfo, low: float, high: float) -> None:
        """Write the small files that go with a map's data."""
        name, has_values = info.name, low <= high
        labels = "".join(f"{value}:{label}\n" for value, label in info.labels.items())
        files: dict[tuple[str, ...], str | bytes] = {
            ("cellhd", name): self._header(),
            ("hist", name): self._history(info),
            ("cats", name): f"# {max(info.labels, default=0)} categories\n{info.title}\n\n"
            f"0.00 0.00 0.00 0.00\n{labels}",
        }
        if has_values:
            files["colr", name] = info.colours(low, high)
        if info.units:
            files["cell_misc", name, "units"] = info.units + "\n"
        if self._floating:
            precision = "float" if self._kind == FCELL else "double"
            files["cell", name] = ""
            files["cell_misc", name, "f_format"] = (
                f"type: {precision}\nbyte_order: xdr\nlzw_compression_bits: -1\n"
            )
            files["cell_misc", name, "f_quant"] = "round"
            files["cell_misc", name, "f_range"] = struct.pack(">2d", low, high) * has_values
        else:
            files["cell_misc", name, "range"] = f"{low:.0f} {high:.0f}\n" * has_values
        for parts, content in files.items():
            self._path(*parts).write_bytes(os.fsencode(content))

    def _header(self) -> str:
        grid, region = self._session.grid, self._session.region
        fields = {
            "proj": int(region["projection"]),
            "zone": int(region["zone"]),
            "north": grid.north,
            "south": grid.south,
            "east": grid.east,
            "west": grid.west,
            "cols": grid.cols,
            "rows": grid.rows,
            "e-w resol": grid.ew_res,
            "n-s resol": grid.ns_res,
            "format": -1 if self._floating else self._kind.itemsize - 1,
            "compressed": _LZ4 if self._kind == BYTE else _ZLIB,
        }
        return "".join(
            f"{key + ':':<12}{np.format_float_positional(value, trim='-')}\n"
            for key, value in fields.items()
        )

    def _history(self, info: MapInfo) -> str:
        command = os.environ.get("CMDLINE", "r.acost")
        try:
            user = getpass.getuser()
        except (KeyError, OSError):
            user = "?"
        lines = [time.asctime(), info.name, self._session.mapset, user, "raster", "", ""]
        lines += [f"generated by {command.split()[0]}", *record_lines(info.record)]
        return "\n".join(lines + textwrap.wrap(command, 72, break_on_hyphens=False)) + "\n"

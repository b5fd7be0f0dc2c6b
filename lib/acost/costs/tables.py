"""Users' tables of slope or angle against cost, read as editors and spreadsheets save them."""

from __future__ import annotations

import codecs
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, numbers
from ..errors import AcostError

MAX_BYTES = 1 << 20
FORBIDDEN = -1

TableSource = str | os.PathLike[str] | Sequence[Sequence[float]] | Array

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_LIKE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LIKE_NUMBER = re.compile(r"[+-]?[.,]?\d")
_QUOTED = re.compile(r"""(["'])(.*?)\1""")
_COMMENT = re.compile(r"#(?!N/A|[A-Z]+(?:/0)?[!?])|//")  # #DIV/0! is a spreadsheet's failed cell
_NOTE = re.compile(r"""^(\s*[-+.,\d]{1,40} *([,;\t|]) *[-+.,\d]{1,40}) *\2 *["']?[^\W\d].*""")
_NO_VALUE = re.compile(r"[+-]?(nan|inf|infinity|n/?a|null|#.*)", re.I)
_PAIR = re.compile(r"([^,;\t|]+)([,;\t|])([^,;\t|]+)")
_COST_FIRST = re.compile(r"(cost|factor|friction)\S* (slope|angle|grade|degrees)\S*", re.I)
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2014": "-", "\u00b0": None, "\u00ba": None}
    | {"\u201c": '"', "\u201d": '"', "\u2018": "'", "\u2019": "'"}
    | {"\u00a0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None, "\x1a": None}
)


@dataclass(frozen=True)
class Table:
    """Ascending knots and their costs. A NaN cost is forbidden; the two ends are never NaN."""

    knots: Array
    costs: Array
    name: str
    extremes: tuple[_Row, _Row]

    def require_within(self, low: float, high: float, what: str) -> None:
        for row in self.extremes:
            if not low <= row.knot <= high:
                raise _error(self.name, row.line, f"{row.knot:g} is not {what} ({low} to {high})")


class _Row(NamedTuple):
    knot: float
    line: int
    cost: float


def _error(name: str, line: int, problem: str) -> AcostError:
    return AcostError(f"{name}, line {line}: {problem}")


def load_table(source: TableSource) -> Table:
    """Read a file, or take pairs of numbers."""
    if isinstance(source, (str, os.PathLike)):
        name = f"Table <{os.fspath(source)}>"
        return _from_rows(name, _parse(name, _decode(name, _read(name, source))))
    pairs = numbers("A table", source)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise AcostError("A table must be a file name or a list of pairs of numbers")
    absent: Any = (
        np.ma.getmaskarray(source if np.ma.isMaskedArray(source) else pairs).any(axis=1).tolist()
    )
    rows = [_Row(x, n + 1, y) for n, (x, y) in enumerate(pairs.tolist()) if not absent[n]]
    return _from_rows("The table", rows)


def _read(name: str, path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise AcostError(f"{name} cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise AcostError(f"{name} is larger than the limit of {MAX_BYTES >> 20} MB")
    return data


def _decode(name: str, data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise AcostError(f"{name} is a spreadsheet or an archive. Save it as CSV or plain text")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data.count(0) * 4 > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        # Numbers are the same in every legacy code page; only titles can come out garbled.
        return data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")


def _fields(line: str) -> list[str]:
    """Split a line, leaving decimal commas inside their numbers."""
    line = _NOTE.sub(r"\1", _COMMENT.split(line)[0])
    line = _QUOTED.sub(lambda quoted: "\0" + quoted[2].replace(",", "\1") + "\0", line)
    line = line.replace("\0", "").strip().strip(",").strip()
    if re.search(r"[;\t|]", line):
        parts = re.split(r"[;\t|]", line)
    elif re.search(r"\s", line):
        parts = re.split(r"\s*,\s+|\s+,(?!\d)|\s+", line)
        if len(parts) == 2 and parts[1].startswith(","):
            parts = line.split(",")
    else:
        parts = line.split(",")
    return [part.strip().replace("\1", ",") for part in parts if part.strip()]


def _is_title(line: str, fields: list[str], above: str) -> bool:
    """Whether a line above the data is text, rather than a row with a typing error."""
    if len(fields) == 2 and _NO_VALUE.fullmatch(fields[0]):
        return False
    header, pair = _PAIR.fullmatch(above.strip()), _PAIR.fullmatch(line.strip())
    if header and pair and header[2] == pair[2]:
        numeric = [bool(_NUMBER.fullmatch(match[3].strip())) for match in (header, pair)]
        if numeric == [False, True]:
            return False
    if not _LIKE_NUMBER.match(fields[0]):
        return bool(re.search(r"[^\W\d]", fields[0])) or not any(map(_NUMBER.fullmatch, fields))
    return len(re.findall(r"[^\W\d]{3,}", " ".join(fields))) > 1


def _parse(name: str, text: str) -> list[_Row]:
    lines: list[tuple[int, list[str]]] = []
    title, swapped = "", 0
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text.translate(_TYPOGRAPHY)), 1):
        fields = _fields(line)
        if not fields:
            continue
        if len(fields) == 2 and all(map(_NUMBER.fullmatch, fields)):
            lines.append((number, fields))
        elif not lines and _is_title(line, fields, title):
            title, swapped = line, number * bool(_COST_FIRST.fullmatch(" ".join(fields)))
        else:
            shown = "".join(filter(str.isprintable, line.strip().replace("\t", " ")))[:60]
            raise _error(
                name,
                number,
                f"'{shown}' is not two numbers. With decimal commas, put a semicolon between "
                "them, and begin a comment with #",
            )
    if swapped:
        raise _error(name, swapped, "the cost is in the first column. Put it in the second")
    _check_decimal_marks(name, lines)
    return [
        _Row(float(knot.replace(",", ".")), number, float(cost.replace(",", ".")))
        for number, (knot, cost) in lines
    ]


def _check_decimal_marks(name: str, lines: list[tuple[int, list[str]]]) -> None:
    """Refuse a number such as 1,500 unless the rest of the table shows what its mark means."""
    written = [(line, field) for line, fields in lines for field in fields]
    sure = {
        mark
        for _, field in written
        for mark in ".,"
        if mark in field and not _LIKE_THOUSANDS.fullmatch(field)
    }
    for line, field in written:
        if _LIKE_THOUSANDS.fullmatch(field) and (sure or {"."}) != {field[-4]}:
            raise _error(
                name,
                line,
                f"'{field}' is ambiguous. Write {field[:-4]}{field[-3:]} for thousands, or "
                f"{field}0 for a decimal",
            )


def _from_rows(name: str, rows: list[_Row]) -> Table:
    by_knot: dict[float, _Row] = {}
    for row in rows:
        if not (math.isfinite(row.knot) and math.isfinite(row.cost)):
            raise _error(name, row.line, "the numbers must be finite")
        if row.cost < 0 and row.cost != FORBIDDEN:
            raise _error(name, row.line, f"the cost {row.cost:g} is negative (-1 forbids a move)")
        earlier = by_knot.setdefault(row.knot, row)
        if earlier.cost != row.cost:
            raise _error(name, row.line, f"{row.knot:g} has another cost on line {earlier.line}")
    ordered = sorted(by_knot.values())
    allowed = [index for index, row in enumerate(ordered) if row.cost != FORBIDDEN]
    if len(allowed) < 2:
        raise AcostError(f"{name} needs at least two rows with a cost of 0 or more")
    knots, _, costs = np.array(ordered[allowed[0] : allowed[-1] + 1]).T.copy()
    costs[costs == FORBIDDEN] = np.nan
    return Table(knots, costs, name, (ordered[0], ordered[-1]))

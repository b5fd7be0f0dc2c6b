"""Compressing many short rows with a C function. A loop in Python would hold up the threads."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .jit import kernel
from .simd import call_compressor


@kernel
def _compress(function: int, method: int, rows: Array, out: Array, sizes: Array) -> int:
    end, width = 0, rows.shape[1]
    for index in range(len(rows)):
        row, room = rows[index], out[end:]
        size = 1 + call_compressor(function, row[1:], room[1:], method)
        size = size if 1 < size < width else width
        for place in range(1 if size < width else width):
            room[place] = row[place]
        sizes[index] = size
        end += size
    return end


def compress_rows(function: int, method: int, rows: Array) -> tuple[Array, list[int]]:
    """The bytes, and the size of each row. A row keeps its first byte, and all if it cannot shrink.

    `function` is the address of `int f(source, its size, target, its size, method)`.
    """
    out, sizes = np.empty(rows.size + rows.shape[1] + 256, np.uint8), np.empty(len(rows), np.int64)
    return out[: _compress(function, method, rows, out, sizes)], sizes.tolist()

"""The overlapping surfaces of starts that differ in multiplier or capacity.

The best route of a fast start may cross cells that a slow one serves, so the least costs alone
cannot be traced. This table keeps each group of like starts wherever it reached.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...arrays import Array, Cell
from ...errors import AcostError

ENTRY = np.dtype([("cell", "<i4"), ("front", "<i4"), ("cost", "<f8"), ("link", "<f8")])


class FrontTable:
    """`entries` is an array of ENTRY, sorted by cell number and then by front."""

    def __init__(self, entries: Array, cols: int) -> None:
        self.entries, self._cols = entries, cols

    @classmethod
    def load(cls, path: Path, cols: int) -> FrontTable:
        try:
            entries = np.load(path, mmap_mode="r")
        except (OSError, ValueError, EOFError):
            entries = None
        if entries is None or entries.dtype != ENTRY:
            raise AcostError(f"The set of maps is incomplete: {path} is missing or damaged")
        return cls(np.asarray(entries), cols)

    def _at(self, row: int, col: int) -> Array:
        cells, number = self.entries["cell"], row * self._cols + col
        return self.entries[bisect.bisect_left(cells, number) : bisect.bisect_right(cells, number)]

    def field(self, cell: Cell) -> Callable[[int, int], tuple[float, float]]:
        """The costs and links of the front that serves `cell`."""
        rivals = self._at(*cell)
        front = rivals["front"][rivals["cost"].argmin()]

        def lookup(row: int, col: int) -> tuple[float, float]:
            for _cell, which, cost, link in self._at(row, col).tolist():
                if which == front:
                    return cost, link
            return math.nan, math.nan

        return lookup

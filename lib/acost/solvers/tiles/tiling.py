"""How a grid is cut into tiles, and what a tile holds.

A tile is a block of cells inside a halo as wide as the longest move. Kernels relax moves into
the halo without checking bounds, and what improved there is then sent to the neighbouring
tile. No tile reads another, so any tile can run on any thread, or wait on disk.

Cells are numbered row by row within the tile and its halo. With a turning cost a cell has one
lane for each heading; without, it has one. The state "arrived in `cell` by heading h" is kept
with the cell that the move left, at slot (cell - shifts[h]) * lanes + h, so that all the moves
out of a cell are compared and stored as one vector.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Window
from ...grid import Grid
from ...machine.jit import inline
from ...moves import UNREACHED, Moves

TURNING_TILE = 128
PLAIN_TILE = 256


class Tile(NamedTuple):
    cost: Array  # (slots,) float64
    potential: Array  # (cells,) float64: A*'s bound on the cost still to go; or empty
    origin: Array  # (slots,) int32: which start serves the state; or empty
    pending: Array  # (cells,) a bit for each lane that improved and has not spread yet
    back: Array  # (slots,) uint8: with turning the heading before, else the heading of arrival


class Frame(NamedTuple):
    """The geometry that all tiles share."""

    rows: int
    cols: int
    reach: int
    offsets: Array  # (headings,) from a cell's number to its neighbour's
    shifts: Array  # (lanes,)


@inline
def cell_number(frame: Frame, row: int, col: int) -> int:
    return (row + frame.reach) * (frame.cols + 2 * frame.reach) + col + frame.reach


@inline
def slot_number(frame: Frame, cell: int, lane: int) -> int:
    return (cell - frame.shifts[lane]) * len(frame.shifts) + lane


@inline
def key_of(tile: Tile, cell: int, cost: float) -> float:
    """What the search orders states by."""
    return cost + tile.potential[cell] if len(tile.potential) else cost


class Tiling:
    """Equal tiles, numbered row by row. The last row and column may overhang the grid."""

    def __init__(
        self,
        grid: Grid,
        moves: Moves,
        *,
        turning: bool,
        backward: bool = False,
        nearest: bool = False,
        goal: bool = False,
        size: int | None = None,
    ) -> None:
        size = size or (TURNING_TILE if turning else PLAIN_TILE)
        self.grid, self.moves, self.reach, self.backward = grid, moves, moves.reach, backward
        self.nearest = nearest
        self.rows, self.cols = (
            max(self.reach, -(-length // -(-length // size))) for length in grid.shape
        )
        self.down, self.across = -(-grid.rows // self.rows), -(-grid.cols // self.cols)
        self.count = self.down * self.across
        self.padded = (self.rows + 2 * self.reach, self.cols + 2 * self.reach)
        self.cells = self.padded[0] * self.padded[1]
        self.lanes = len(moves) if turning else 1
        offsets = moves.search_offsets(backward) @ np.array([self.padded[1], 1])
        shifts = offsets if turning else np.zeros(1, np.int64)
        self.frame = Frame(self.rows, self.cols, self.reach, offsets, shifts)
        slots = self.cells * self.lanes
        self._fields = (
            (np.dtype(np.float64), slots),
            (np.dtype(np.float64), self.cells * goal),
            (np.dtype(np.int32), slots * nearest),
            (np.dtype(np.uint32 if self.lanes <= 32 else np.int64), self.cells),
            (np.dtype(np.uint8), slots),
        )
        self.tile_bytes = sum(kind.itemsize * count for kind, count in self._fields)
        self.step_bytes = 4 * self.cells * (len(moves) + turning)

    def window(self, index: int) -> Window:
        down, across = divmod(index, self.across)
        return Window(down * self.rows, across * self.cols, self.rows, self.cols)

    def view(self, buffer: Array) -> Tile:
        """Lay a tile's arrays over its bytes."""
        arrays, start = [], 0
        for kind, count in self._fields:
            arrays.append(buffer[start : start + count * kind.itemsize].view(kind))
            start += count * kind.itemsize
        return Tile(*arrays)

    def byte_ranges(self, first_row: int, last_row: int) -> Iterator[tuple[int, int]]:
        """The (start, end) bytes of each array that hold these rows and the halo round them."""
        start = 0
        for kind, count in self._fields:
            row_bytes = count * kind.itemsize // self.padded[0]
            if count:
                yield start + first_row * row_bytes, start + (last_row + 2 * self.reach) * row_bytes
            start += count * kind.itemsize

    def locate(self, cells: Array) -> tuple[Array, Array]:
        """For (n, 2) cells of the grid: their tiles, and their numbers there."""
        down, row = np.divmod(cells[:, 0], self.rows)
        across, col = np.divmod(cells[:, 1], self.cols)
        return down * self.across + across, (row + self.reach) * self.padded[1] + col + self.reach

    def by_tile(self, cells: Array) -> Iterator[tuple[int, Array, Array]]:
        """Each tile that holds some of `cells`, their positions in it, and their numbers."""
        tiles, numbers = self.locate(cells)
        order = np.argsort(tiles, kind="stable")
        for chosen in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1):
            if chosen.size:
                yield int(tiles[chosen[0]]), chosen, numbers[chosen]

    def slots(self, numbers: Array) -> Array:
        """(n, lanes) slots of numbered cells."""
        return (numbers[:, None] - self.frame.shifts) * self.lanes + np.arange(self.lanes)


def clear(tile: Tile) -> None:
    tile.cost.fill(np.inf)
    tile.pending.fill(0)
    tile.back.fill(UNREACHED)

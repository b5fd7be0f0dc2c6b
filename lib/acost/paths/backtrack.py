"""Following the back links of a search, tile by tile."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Cell
from ..errors import NoPathError
from ..limits import explain
from ..machine.jit import kernel
from ..moves import FIRST, START
from ..solvers.graph.readout import read_band
from ..solvers.graph.search import Search
from ..solvers.tiles.tiling import Frame, Tile, cell_number, key_of, slot_number

_ARRIVED = -1


@kernel
def _cheapest(tile: Tile, frame: Frame, row: int, col: int) -> tuple[int, float, float]:
    """A cell's best lane, its cost and its key."""
    cell, best = cell_number(frame, row, col), 0
    for lane in range(len(frame.shifts)):
        if tile.cost[slot_number(frame, cell, lane)] < tile.cost[slot_number(frame, cell, best)]:
            best = lane
    cost = tile.cost[slot_number(frame, cell, best)]
    return best, cost, key_of(tile, cell, cost)


@kernel
def _walk(
    tile: Tile, frame: Frame, offsets: Array, row: int, col: int, lane: int, out: Array
) -> tuple[int, int]:
    """List the cells before (row, col) until the path leaves the tile, or fills `out`.

    Returns their count, and the lane in the last of them.
    """
    count, turning = 0, len(frame.shifts) > 1
    while count < len(out) and 0 <= row < frame.rows and 0 <= col < frame.cols:
        link = tile.back[slot_number(frame, cell_number(frame, row, col), lane)]
        if link == START:
            return count, _ARRIVED
        heading = lane if turning else link
        row, col = row - offsets[heading, 0], col - offsets[heading, 1]
        out[count, 0], out[count, 1] = row, col
        count += 1
        if link == FIRST:
            return count, _ARRIVED
        lane = link if turning else 0
    return count, lane


def _tile_at(search: Search, row: int, col: int) -> tuple[Tile | None, int, int]:
    """The tile that holds a cell, and the cell's row and column in it."""
    tiling = search.tiling
    (down, row), (across, col) = divmod(row, tiling.rows), divmod(col, tiling.cols)
    return search.read(down * tiling.across + across, 0, tiling.rows), row, col


def backtrack(search: Search, cell: Cell, heading: int | None = None) -> tuple[Array, float]:
    """The (n, 2) cells from `cell` back to its start, and the cost."""
    graph, frame = search.graph, search.tiling.frame
    offsets = graph.moves.search_offsets(graph.backward)
    pieces = [np.array([cell])]
    cost, lane = np.nan, 0
    if heading is None:
        tile, row, col = _tile_at(search, *cell)
        if tile is not None:
            lane, cost, key = _cheapest(tile, frame, row, col)
            cost = cost if key <= search.limit else np.nan
    else:
        band = read_band(search, cell[0], 1, headings=True)
        cost, lane = float(band.costs[heading, 0, cell[1]]), heading
        if graph.turns is None:
            is_start = band.links[heading, 0, cell[1]] == START
            pieces += [] if is_start else [pieces[0] - offsets[heading]]
            lane = _ARRIVED if is_start else 0
    if not np.isfinite(cost):
        how = "" if heading is None else f" with the heading {graph.moves.names[heading]}"
        place = search.tiling.grid.describe(*cell)
        raise NoPathError(f"The surface does not reach {place}{how}{explain(search.limits)}")

    out = np.empty((1024, 2), np.int64)
    while lane != _ARRIVED:
        here = pieces[-1][-1].tolist()
        tile, row, col = _tile_at(search, *here)
        assert tile is not None
        count, lane = _walk(tile, frame, offsets, row, col, lane, out)
        if count:
            pieces.append(out[:count] + (here[0] - row, here[1] - col))
    return np.concatenate(pieces), cost

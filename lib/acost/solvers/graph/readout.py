"""Reading the final states of a search as bands of rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from ...arrays import Array, Window, bands
from ...machine.jit import kernel, signed, unsigned
from ...machine.threads import in_order
from ...moves import FIRST, START, UNREACHED
from ..tiles.tiling import Frame, Tile, cell_number, key_of, slot_number
from .search import Search

T = TypeVar("T")


class Band(NamedTuple):
    """Rows of a result. What is not final is NaN, UNREACHED or -1."""

    cost: Array  # (rows, cols): the least over the headings
    back: Array  # (rows, cols) uint8: the heading with that cost, or START
    nearest: Array  # (rows, cols) int32: which start; no rows unless the search kept them
    costs: Array  # (headings, rows, cols); no headings unless asked for
    links: Array  # (headings, rows, cols) uint8: the heading before, FIRST or START


def _blank(search: Search, rows: int, headings: int) -> Band:
    shape = (rows, search.tiling.grid.cols)
    return Band(
        np.empty(shape),
        np.empty(shape, np.uint8),
        np.empty((rows if search.tiling.nearest else 0, shape[1]), np.int32),
        np.empty((headings, *shape)),
        np.empty((headings, *shape), np.uint8),
    )


def _erase(band: Band, rows: slice, cols: slice) -> None:
    for array, null in zip(band, (np.nan, UNREACHED, -1, np.nan, UNREACHED), strict=True):
        array[..., rows, cols] = null


@kernel
def _copy(
    tile: Tile, frame: Frame, part: Window, limit: float, band: Band, top: int, left: int
) -> None:
    """Copy `part` of a tile to [top, left] of a band."""
    lanes = len(frame.shifts)
    for row in range(part.rows):
        first = cell_number(frame, part.top + row, 0)
        least, best = band.cost[top + row, left:], band.back[top + row, left:]
        for col in range(part.cols):
            least[col], best[col] = math.inf, 0
        for lane in range(lanes):
            slot = slot_number(frame, first, lane)
            costs, links = tile.cost[slot:], tile.back[slot:]
            for col in range(part.cols):
                cost = costs[unsigned(col * lanes)]
                better = cost < least[col]
                least[col] = cost if better else least[col]
                best[col] = lane if better else best[col]
            if len(band.costs):
                out, out_links = (
                    band.costs[lane, top + row, left:],
                    band.links[lane, top + row, left:],
                )
                for col in range(part.cols):
                    cost, link = costs[unsigned(col * lanes)], links[unsigned(col * lanes)]
                    final = key_of(tile, first + col, cost) <= limit
                    out[col] = cost if final else math.nan
                    out_links[col] = link if final else UNREACHED
        for col in range(part.cols):
            slot = slot_number(frame, first + col, signed(best[col]))
            final = key_of(tile, first + col, least[col]) <= limit
            if not final:
                least[col], best[col] = math.nan, UNREACHED
            elif lanes == 1 or tile.back[slot] == START:
                best[col] = tile.back[slot]
            if len(band.nearest):
                band.nearest[top + row, left + col] = tile.origin[slot] if final else -1


def _finite_limit(search: Search) -> float:
    return min(search.limit, np.finfo(float).max.item())


def _from_tiles(search: Search, top: int, rows: int, headings: int) -> Band:
    tiling, limit = search.tiling, _finite_limit(search)
    band = _blank(search, rows, headings)
    _erase(band, slice(0, max(0, -top)), slice(None))
    _erase(band, slice(tiling.grid.rows - top, None), slice(None))
    row, bottom = max(top, 0), min(top + rows, tiling.grid.rows)
    while row < bottom:
        down, first = divmod(row, tiling.rows)
        count = min(tiling.rows - first, bottom - row)
        for across in range(tiling.across):
            left = across * tiling.cols
            cols = min(tiling.cols, tiling.grid.cols - left)
            tile = search.read(down * tiling.across + across, first, first + count)
            if tile is None:
                _erase(band, slice(row - top, row - top + count), slice(left, left + cols))
            else:
                _copy(
                    tile, tiling.frame, Window(first, 0, count, cols), limit, band, row - top, left
                )
        row += count
    return band


@kernel
def _arrivals(
    around: Band, steps: Array, offsets: Array, first: Array, spare: Array, out: Band
) -> None:
    """Each heading's arrival: one step on from the cell before, unless it exceeds `spare`.

    `around` has a margin of rows. steps[row, col, h] is the move that arrives in a cell.
    """
    rows, cols = out.cost.shape
    margin = (len(around.cost) - rows) // 2
    for row in range(rows):
        for heading in range(len(offsets)):
            source, shift = row + margin - offsets[heading, 0], offsets[heading, 1]
            for col in range(cols):
                cost, link = math.nan, UNREACHED
                if 0 <= col - shift < cols:
                    cost = around.cost[source, col - shift] + steps[row, col, heading]
                    link = around.back[source, col - shift]
                    if link == START:
                        cost, link = cost + first[heading], FIRST
                final = cost <= spare[row, col] and not math.isnan(out.cost[row, col])
                # Steps are costed here from the other end, which may round the other way.
                least = out.cost[row, col]
                cost = least if out.back[row, col] == heading else max(cost, least)
                final |= out.back[row, col] == heading
                out.costs[heading, row, col] = cost if final else math.nan
                out.links[heading, row, col] = link if final else UNREACHED


def _derive_headings(search: Search, top: int, rows: int) -> Band:
    """Without a turning cost the search keeps one value a cell, from which the rest follow."""
    graph, reach = search.graph, search.tiling.reach
    window = Window(top, 0, rows, search.tiling.grid.cols)
    around = _from_tiles(search, top - reach, rows + 2 * reach, 0)
    band = _blank(search, rows, len(graph.moves))._replace(
        cost=around.cost[reach:-reach],
        back=around.back[reach:-reach],
        nearest=around.nearest[reach:-reach],
    )
    spare = np.full(band.cost.shape, _finite_limit(search))
    if search.goal is not None:
        spare -= search.goal.over(window)
    steps = graph.model.steps(window, graph.moves, not graph.backward)
    _arrivals(around, steps, graph.moves.search_offsets(graph.backward), graph.first, spare, band)

    cells, initial = search.starts.cells, search.starts.initial
    here = np.flatnonzero((cells[:, 0] >= top) & (cells[:, 0] < top + rows))
    here = here[initial[here] <= spare[cells[here, 0] - top, cells[here, 1]]]
    planted = np.full(band.cost.shape, np.nan)
    np.fmin.at(planted, (cells[here, 0] - top, cells[here, 1]), initial[here])
    at = np.nonzero(~np.isnan(planted))
    costs, links = band.costs[:, at[0], at[1]], band.links[:, at[0], at[1]]
    band.links[:, at[0], at[1]] = np.where(costs < planted[at], links, START)
    band.costs[:, at[0], at[1]] = np.fmin(costs, planted[at])
    return band


def read_band(search: Search, top: int, rows: int, headings: bool = False) -> Band:
    """Rows `top` to `top + rows`, with every heading's costs and links if `headings`."""
    if headings and search.graph.turns is None:
        return _derive_headings(search, top, rows)
    return _from_tiles(search, top, rows, search.tiling.lanes if headings else 0)


def band_windows(search: Search) -> list[Window]:
    grid = search.tiling.grid
    return list(bands(grid.shape, search.plan.band_rows * grid.cols))


def map_bands(search: Search, task: Callable[[Band], T], headings: bool = False) -> Iterator[T]:
    """Run `task` on each band of rows, north to south, in bounded memory."""
    return in_order(
        lambda band: task(read_band(search, band.top, band.rows, headings)),
        band_windows(search),
        search.plan.threads,
    )

"""Expanding one cell: relaxing all the moves out of it at once, with a lane for each heading.

With a turning cost, the search keeps a cost for each heading of arrival, as in Romo, Torres, Arroyo
and León ("A new approach for computing anisotropic cost surfaces and least-cost paths"). They take
one such state at a time from a heap. Here a cell is queued once for all its headings, and

    leaving[out] = min over `in` of (cost[in] + turn_scale * turns[in, out])
    arrival[out] = leaving[out] + step_cost[out]

The first line is a min-plus product of a vector and a matrix. It is taken over only the headings
that have improved, and stays in vector registers.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...arrays import Array
from ...machine.jit import inline, signed, unsigned
from ...machine.simd import bits, gather, load, lowest_bit, splat, store, where
from ...moves import FIRST, START
from ..tiles.buckets import BucketRange, Queue, enqueue, offer, sort_into_buckets
from ..tiles.tiling import Frame, Tile, key_of


class TileEdges(NamedTuple):
    """The moves out of one tile's cells, and what they cost."""

    offsets: tuple[int, ...]  # Frame.offsets as a tuple, whose length sets the vectors' width
    step_costs: Array  # (cells * headings,) float32: infinity where a move is impossible
    turn_scale: Array  # (cells,) float32: multiplies the turning costs; empty if there are none
    start_costs: Array  # (headings,) for a move out of a start: 0, or infinity to forbid it


@inline
def _expand_plain(
    tile: Tile, frame: Frame, edges: TileEdges, queue: Queue, buckets: BucketRange, cell: int
) -> None:
    """Expand a cell that has one state."""
    headings = edges.offsets
    first_step = cell * len(headings)
    cost = tile.cost[unsigned(cell)]
    tile.pending[unsigned(cell)] = 0
    arrivals = splat(cost, headings) + load(edges.step_costs, first_step, headings)
    if tile.back[unsigned(cell)] == START:
        arrivals = arrivals + load(edges.start_costs, 0, headings)
    improved = bits(arrivals < gather(tile.cost, cell, edges.offsets))
    while improved:
        heading = lowest_bit(improved)
        improved &= improved - 1  # This clears the lowest bit.
        neighbour = unsigned(cell + frame.offsets[unsigned(heading)])
        arrival = cost + edges.step_costs[unsigned(first_step + heading)]
        tile.cost[neighbour] = arrival
        tile.back[neighbour] = heading
        tile.pending[neighbour] = 1
        if len(tile.nearest):
            tile.nearest[neighbour] = tile.nearest[unsigned(cell)]
        offer(queue, buckets, neighbour, key_of(tile, neighbour, arrival))


@inline
def _arrival_slot(frame: Frame, edges: TileEdges, cell: int, heading: int) -> int:
    """Return slot_number() for a tile with turning, whose lanes are counted when compiling."""
    return unsigned((cell - frame.offsets[unsigned(heading)]) * len(edges.offsets) + heading)


@inline
def _cheapest_departures(
    tile: Tile, frame: Frame, edges: TileEdges, turns: Array, cell: int
) -> tuple[Any, Any, int]:
    """Take the min-plus product of a cell's pending states and the turning costs.

    Returns a vector of the least cost of leaving by each heading, a vector of the back links that
    give those costs, and the slot of a start among the states, if there is one.
    """
    headings = edges.offsets
    pending = signed(tile.pending[unsigned(cell)])
    tile.pending[unsigned(cell)] = 0
    scale = splat(edges.turn_scale[unsigned(cell)], headings)
    least = splat(math.inf, headings)
    links = splat(0.0, headings)
    start_slot = unsigned(0)
    while pending:
        heading = lowest_bit(pending)
        pending &= pending - 1
        slot = _arrival_slot(frame, edges, cell, heading)
        is_start = tile.back[slot] == START
        link = FIRST if is_start else heading
        start_slot = slot if is_start else start_slot
        unscaled = load(turns, link * len(headings), headings)
        # A forbidden turn scaled by 0 is NaN, which loses every comparison, as infinity does.
        # Going straight on is not scaled, so that it stays free where the scale is infinite.
        turning = where(splat(0.0, headings) < unscaled, scale * unscaled, unscaled)
        leaving = splat(tile.cost[slot], headings) + turning
        is_less = leaving < least
        least = where(is_less, leaving, least)
        links = where(is_less, splat(link, headings), links)
    return least, links, start_slot


@inline
def _expand_turning(
    tile: Tile,
    frame: Frame,
    edges: TileEdges,
    turns: Array,
    queue: Queue,
    buckets: BucketRange,
    cell: int,
) -> None:
    """Expand all the pending states of a cell that has one for each heading."""
    headings = edges.offsets
    leaving, links, start_slot = _cheapest_departures(tile, frame, edges, turns, cell)

    # The states that these moves arrive in are kept with this cell, side by side.
    first_slot = cell * len(headings)
    arrivals = leaving + load(edges.step_costs, first_slot, headings)
    known = load(tile.cost, first_slot, headings)
    is_less = arrivals < known
    # Adding 0 keeps LLVM from making this a masked store, which is slow on AMD's processors.
    store(tile.cost, first_slot, where(is_less, arrivals, known) + splat(0.0, headings))
    store(tile.back, first_slot, where(is_less, links, load(tile.back, first_slot, headings)))

    keys = arrivals
    if len(tile.potential):
        keys = keys + gather(tile.potential, cell, headings)
    sort_into_buckets(queue, buckets, keys, headings)

    improved = bits(is_less)
    while improved:
        heading = lowest_bit(improved)
        improved &= improved - 1
        neighbour = unsigned(cell + frame.offsets[unsigned(heading)])
        slot = unsigned(first_slot + heading)
        tile.pending[neighbour] |= 1 << heading
        if len(tile.nearest):
            link = signed(tile.back[slot])
            source = start_slot if link == FIRST else _arrival_slot(frame, edges, cell, link)
            tile.nearest[slot] = tile.nearest[source]
        enqueue(queue, neighbour, queue.lane_buckets[unsigned(heading)])


@inline
def expand(
    tile: Tile,
    frame: Frame,
    edges: TileEdges,
    turns: Array | None,
    queue: Queue,
    buckets: BucketRange,
    cell: int,
) -> None:
    """Relax the moves out of a cell, and offer the neighbours that improve to the queue.

    `turns` is Graph.turns. It is an argument of its own, because numba then drops the branch that
    is not taken, and compiles a leaner kernel for None.
    """
    if turns is None:
        _expand_plain(tile, frame, edges, queue, buckets, cell)
    else:
        _expand_turning(tile, frame, edges, turns, queue, buckets, cell)

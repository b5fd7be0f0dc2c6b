"""Spreading one cell's cost to its neighbours, with a turning cost and without.

`offsets` is the frame's offsets as a tuple: its length fixes the vector width at compile time.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...arrays import Array
from ...machine.jit import inline, signed, unsigned
from ...machine.simd import bits, gather, load, lowest_bit, splat, store, where
from ...moves import FIRST, START
from ..tiles.buckets import Queue, Span, offer
from ..tiles.tiling import Frame, Tile, key_of


class Steps(NamedTuple):
    costs: Array  # (cells * headings,) float32
    turn_scale: Array  # (cells,) float32; empty without a turning cost


@inline
def relax_plain(
    tile: Tile,
    frame: Frame,
    offsets: tuple[int, ...],
    steps: Steps,
    first: Array,
    queue: Queue,
    span: Span,
    cell: int,
) -> None:
    """`first` (headings,) is added to a move that leaves a start: 0 or infinity."""
    count, cost = len(offsets), tile.cost[unsigned(cell)]
    tile.pending[unsigned(cell)] = 0
    arrivals = splat(cost, offsets) + load(steps.costs, cell * count, offsets)
    if tile.back[unsigned(cell)] == START:
        arrivals = arrivals + load(first, 0, offsets)
    improved = bits(arrivals < gather(tile.cost, cell, offsets))
    while improved:
        heading = lowest_bit(improved)
        improved &= improved - 1
        there = unsigned(cell + frame.offsets[unsigned(heading)])
        arrival = cost + steps.costs[unsigned(cell * count + heading)]
        tile.cost[there], tile.back[there], tile.pending[there] = arrival, heading, 1
        if len(tile.origin):
            tile.origin[there] = tile.origin[unsigned(cell)]
        offer(queue, span, there, key_of(tile, there, arrival))


@inline
def relax_turning(
    tile: Tile,
    frame: Frame,
    offsets: tuple[int, ...],
    steps: Steps,
    turns: Array,
    queue: Queue,
    span: Span,
    cell: int,
) -> None:
    """Relax every departure from the headings that improved: a min-plus product.

    `turns` is flat ((FIRST + 1) x headings). Row h holds the costs of turning from heading h,
    and row FIRST those of leaving a start.
    """
    count, lanes = len(offsets), signed(tile.pending[unsigned(cell)])
    tile.pending[unsigned(cell)] = 0
    scale = splat(steps.turn_scale[unsigned(cell)], offsets)
    best, before = splat(math.inf, offsets), splat(0.0, offsets)
    start_slot = unsigned(0)
    while lanes:
        lane = lowest_bit(lanes)
        lanes &= lanes - 1
        slot = unsigned((cell - frame.offsets[unsigned(lane)]) * count + lane)
        is_start = tile.back[slot] == START
        row = FIRST if is_start else lane
        start_slot = slot if is_start else start_slot
        # A forbidden turn scaled by 0 is NaN, which loses every comparison, as infinity does.
        leaving = splat(tile.cost[slot], offsets) + scale * load(turns, row * count, offsets)
        better = leaving < best
        best, before = where(better, leaving, best), where(better, splat(row, offsets), before)

    base = cell * count
    arrivals, known = best + load(steps.costs, base, offsets), load(tile.cost, base, offsets)
    better = arrivals < known
    store(tile.cost, base, where(better, arrivals, known))
    store(tile.back, base, where(better, before, load(tile.back, base, offsets)))
    improved = bits(better)
    while improved:
        heading = lowest_bit(improved)
        improved &= improved - 1
        there, slot = unsigned(cell + frame.offsets[unsigned(heading)]), unsigned(base + heading)
        tile.pending[there] |= 1 << heading
        if len(tile.origin):
            lane = signed(tile.back[slot])
            source = (
                start_slot
                if lane == FIRST
                else unsigned((cell - frame.offsets[lane]) * count + lane)
            )
            tile.origin[slot] = tile.origin[source]
        offer(queue, span, there, key_of(tile, there, tile.cost[slot]))

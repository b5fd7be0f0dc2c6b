"""The queue of cells within one tile: first in, first out, in buckets of equal cost range.

It has a fixed size and may drop cells, because the tile's `pending` bits are the record of what
is left to do. A cell beyond the range, or in a full bucket, is found by the next scan.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...machine.jit import inline, routine, signed, unsigned
from ...machine.simd import lowest_bit, pick
from .tiling import Frame, Tile, Tiling, cell_number, key_of, slot_number

BUCKETS = 64
"""Buckets 1 to BUCKETS - 1 are served. 0 marks the halo, and BUCKETS a cell that is not queued."""
ROOM = 4096 + 16  # off a power of two, so that the buckets do not share cache sets


class Queue(NamedTuple):
    cells: Array  # (BUCKETS + 1, ROOM + 1) int32
    counts: Array  # (BUCKETS + 1,)
    bucket: Array  # (tile cells,) uint8: the earliest bucket that each cell waits in
    found: Array  # (tile cells,) int32: the last scan's pending cells
    keys: Array  # (tile cells,) and their keys


def new_queue(tiling: Tiling) -> Queue:
    bucket = np.pad(np.full((tiling.rows, tiling.cols), BUCKETS, np.uint8), tiling.reach)
    return Queue(
        np.empty((BUCKETS + 1, ROOM + 1), np.int32),
        np.zeros(BUCKETS + 1, np.int64),
        bucket.reshape(-1),
        np.empty(tiling.cells, np.int32),
        np.empty(tiling.cells),
    )


def queue_bytes(tiling: Tiling) -> int:
    return 4 * (BUCKETS + 1) * (ROOM + 1) + 13 * tiling.cells


class Span(NamedTuple):
    """Maps keys to buckets, none earlier than the one being served."""

    low: float
    scale: float
    serving: int


@inline
def offer(queue: Queue, span: Span, cell: int, key: float) -> None:
    """Queue a cell unless it already waits as early. No branch: the outcome is unpredictable."""
    place = (key - span.low) * span.scale + 1
    place = place if place < BUCKETS else BUCKETS
    bucket = unsigned(int(place if place > span.serving else span.serving))
    number = unsigned(cell)
    count, waiting = unsigned(queue.counts[bucket]), unsigned(queue.bucket[number])
    queue.cells[bucket, count] = cell
    added = (bucket < waiting) & (count < unsigned(ROOM))
    queue.counts[bucket] = count + unsigned(added)
    queue.bucket[number] = pick(added, bucket, waiting)


@routine
def scan(tile: Tile, frame: Frame, queue: Queue) -> tuple[int, float]:
    """List the pending cells and their keys in the queue. Return their count and least key."""
    count, least = 0, math.inf
    for row in range(frame.rows):
        first = cell_number(frame, row, 0)
        for block in range(first, first + frame.cols, 32):
            pending = tile.pending[block : min(block + 32, first + frame.cols)]
            flags = np.uint32(0)
            for i in range(len(pending)):
                flags = np.uint32(flags | np.uint32(np.uint32(pending[i] != 0) << np.uint32(i)))
            cells = signed(flags)
            while cells:
                cell = block + lowest_bit(cells)
                cells &= cells - 1
                lanes, cost = signed(tile.pending[cell]), math.inf
                while lanes:
                    cost = min(cost, tile.cost[slot_number(frame, cell, lowest_bit(lanes))])
                    lanes &= lanes - 1
                key = key_of(tile, cell, cost)
                queue.found[count], queue.keys[count] = cell, key
                least = min(least, key)
                count += 1
    return count, least


@routine
def empty(queue: Queue) -> None:
    for bucket in range(1, BUCKETS):
        for place in range(queue.counts[bucket]):
            queue.bucket[queue.cells[bucket, place]] = BUCKETS
        queue.counts[bucket] = 0

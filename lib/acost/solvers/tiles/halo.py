"""Kernels that pass improved states from a tile's halo to the tiles that own them.

An update is a row of five numbers: cell, lane, cost, back link and start. Lane -1 means every
lane, which is how a start is planted.
"""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...machine.jit import kernel, signed
from ...machine.simd import lowest_bit
from ...moves import START
from .tiling import Frame, Tile, Tiling, cell_number, key_of, slot_number

FIELDS = 5
SIDES = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))


def outgoing_shape(tiling: Tiling) -> tuple[int, int]:
    return (tiling.cells - tiling.rows * tiling.cols) * tiling.lanes, FIELDS


def start_updates(numbers: Array, costs: Array, index: Array) -> Array:
    updates = np.empty((len(numbers), FIELDS))
    updates.T[:] = np.broadcast_arrays(numbers, -1, costs, START, index)
    return updates


@kernel
def receive(tile: Tile, frame: Frame, updates: Array) -> None:
    for update in range(len(updates)):
        cell, only, cost = int(updates[update, 0]), int(updates[update, 1]), updates[update, 2]
        for lane in range(max(only, 0), only + 1 if only >= 0 else len(frame.shifts)):
            slot = slot_number(frame, cell, lane)
            if cost < tile.cost[slot]:
                tile.cost[slot] = cost
                tile.back[slot] = int(updates[update, 3])
                tile.pending[cell] |= 1 << lane
                if len(tile.origin):
                    tile.origin[slot] = int(updates[update, 4])


@kernel
def send(tile: Tile, frame: Frame, updates: Array, ends: Array, keys: Array) -> None:
    """Write the halo's updates side by side: where each side's end, and its least key.

    The halo keeps its costs, so a state is sent again only if it improves.
    """
    count = 0
    for side in range(8):
        down, across = SIDES[side]
        top = 0 if down == 0 else -frame.reach if down < 0 else frame.rows
        left = 0 if across == 0 else -frame.reach if across < 0 else frame.cols
        least = math.inf
        for row in range(top, top + (frame.reach if down else frame.rows)):
            for col in range(left, left + (frame.reach if across else frame.cols)):
                cell = cell_number(frame, row, col)
                lanes = signed(tile.pending[cell])
                if lanes == 0:
                    continue
                tile.pending[cell] = 0
                there = cell_number(frame, row - down * frame.rows, col - across * frame.cols)
                while lanes:
                    lane = lowest_bit(lanes)
                    lanes &= lanes - 1
                    slot = slot_number(frame, cell, lane)
                    updates[count, 0] = there
                    updates[count, 1] = lane
                    updates[count, 2] = tile.cost[slot]
                    updates[count, 3] = tile.back[slot]
                    updates[count, 4] = tile.origin[slot] if len(tile.origin) else 0
                    least = min(least, key_of(tile, cell, tile.cost[slot]))
                    count += 1
        ends[side], keys[side] = count, least

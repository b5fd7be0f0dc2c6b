"""The state that the radial and eikonal solvers share."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..arrays import Array
from ..costs.medium import Medium
from ..costs.rays import length, metres, row_and_col
from ..jit import inline, unsigned
from ..moves import move_set
from ..simd import prefetch
from .heap import Heap

AROUND = tuple(map(tuple, move_set(8).offsets.tolist()))
"""The 8 neighbours, in the order of the 8 moves."""
LONG_MOVES = tuple(tuple(step) for step in move_set(32).offsets.tolist() if max(map(abs, step)) > 1)
"""Tried where a plain step is forbidden, since a tight limit may allow none of the 8."""


class Front(NamedTuple):
    """Arrays over the medium's cells."""

    cost: Array
    origin: Array  # int32: which of the seeds serves the cell
    pivot: Array  # int32, radial only: where the last straight line began. A start is its own
    tried: Array  # int32, radial only: the last pivot whose line to the cell was tested
    way: Array  # (cells, 2) float32, eikonal only: east and north toward the start; 0 at a start
    done: Array  # bool, eikonal only
    ceiling: Array  # costs from other starts that this front can never catch up with; or empty
    extent: Array  # (2,) the first and last cell that was served


class Seeds(NamedTuple):
    cells: Array
    lone: Array  # bool: no other start touches it
    multiplier: float


@inline
def serves(medium: Medium, front: Front, cell: int) -> bool:
    """Note that a cell left the queue. False if it lies well inside another front's ground."""
    front.extent[0], front.extent[1] = min(front.extent[0], cell), max(front.extent[1], cell)
    if len(front.ceiling) == 0:
        return True
    cost = lowest = front.cost[cell]
    for down, across in AROUND:
        lowest = min(lowest, front.cost[cell + down * medium.width + across])
    # A margin of a few cells keeps the stencils whole along the boundary.
    return cost - 3 * (cost - lowest) <= front.ceiling[cell]


@inline
def look_ahead(medium: Medium, front: Front, heap: Heap) -> None:
    """Start loading what the next cell needs. A front is too long to stay in the fast caches."""
    for row in range(-2, 3):
        cell = heap.cells[1] + row * medium.width
        prefetch(front.cost, cell)
        prefetch(front.done, cell)
        if abs(row) < 2:
            prefetch(medium.friction, cell)
            prefetch(front.origin, cell)
            if len(front.pivot):
                prefetch(front.pivot, cell)
                prefetch(front.tried, cell)
            else:
                prefetch(medium.smooth, cell)
                prefetch(front.way, 2 * cell)


@inline
def toward(medium: Medium, cell: int, target: int) -> tuple[float, float]:
    """Metres east and north from one cell to another."""
    row, col = row_and_col(medium, cell)
    to_row, to_col = row_and_col(medium, target)
    return metres(medium, row, to_row - row, to_col - col)


@inline
def cells_apart(medium: Medium, cell: int, target: int) -> int:
    row, col = row_and_col(medium, cell)
    to_row, to_col = row_and_col(medium, target)
    return max(abs(to_row - row), abs(to_col - col))


@inline
def one_wave(seeds: Seeds, one: int, other: int) -> bool:
    """Whether costs from two origins may be interpolated: parts of a line may, two points not."""
    return one == other or not (seeds.lone[unsigned(one)] or seeds.lone[unsigned(other)])


@inline
def closer_origin(medium: Medium, seeds: Seeds, cell: int, one: int, other: int) -> int:
    if one == other:
        return one
    east, north = toward(medium, cell, seeds.cells[one])
    other_east, other_north = toward(medium, cell, seeds.cells[other])
    return one if length(east, north) <= length(other_east, other_north) else other


class Estimate(NamedTuple):
    cost: float
    origin: int
    east: float  # toward the start
    north: float


NO_ESTIMATE = Estimate(math.inf, 0, 0.0, 0.0)


@inline
def record(front: Front, cell: int, estimate: Estimate) -> None:
    size = abs(estimate.east) + abs(estimate.north)  # keeps any scale within float32
    front.cost[unsigned(cell)], front.origin[unsigned(cell)] = estimate.cost, estimate.origin
    front.way[unsigned(cell), 0], front.way[unsigned(cell), 1] = (
        estimate.east / size,
        estimate.north / size,
    )

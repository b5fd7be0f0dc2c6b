"""A binary heap of cells. A cell that improves is pushed again, and its stale entry skipped."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..jit import inline, signed, unsigned

SPARE = 40  # a kernel returns when fewer places than this are free


_LAST = np.iinfo(np.int64).max


class Heap(NamedTuple):
    """Entries are 1 to size[0]. Place 0 holds the least integer and unused places the greatest,
    so that sifting tests no bounds."""

    keys: Array  # the costs' bits as int64, which sort alike and compare twice as fast
    cells: Array  # int32
    size: Array  # (1,)

    def least(self) -> float:
        return float(self.keys[1:2].view(np.float64)[0])


def new_heap(costs: Array, cells: Array) -> Heap:
    order = np.argsort(costs, kind="stable")  # a sorted array is a heap
    keys = np.append(-_LAST, (costs[order] + 0.0).view(np.int64))  # -0 becomes 0
    return with_room(
        Heap(keys, np.append(0, cells[order]).astype(np.int32), np.array([len(costs)]))
    )


def with_room(heap: Heap) -> Heap:
    """The same heap, enlarged if it is more than half full."""
    more = 2 * int(heap.size[0]) + 4096
    if len(heap.keys) >= more:
        return heap
    keys = np.pad(heap.keys, (0, more), constant_values=_LAST)
    return Heap(keys, np.pad(heap.cells, (0, more)), heap.size)


@inline
def _key(cost: float) -> int:
    return signed(np.float64(cost).view(np.int64))


@inline
def can_go_on(heap: Heap, bound: float) -> bool:
    return 0 < heap.size[0] < len(heap.keys) - SPARE and heap.keys[1] <= _key(bound)


@inline
def _rise(heap: Heap, place: int, key: int, cell: int) -> None:
    while key < heap.keys[place >> unsigned(1)]:
        parent = place >> unsigned(1)
        heap.keys[place], heap.cells[place] = heap.keys[parent], heap.cells[parent]
        place = parent
    heap.keys[place], heap.cells[place] = key, cell


@inline
def push(heap: Heap, cost: float, cell: int) -> None:
    heap.size[0] += 1
    _rise(heap, unsigned(heap.size[0]), _key(cost), cell)


@inline
def pop(heap: Heap) -> tuple[float, int]:
    """The hole sinks to a leaf with no branch on the keys, and the last entry rises from there."""
    least, cell, last = heap.keys[1], signed(heap.cells[1]), unsigned(heap.size[0])
    key, moved = heap.keys[last], signed(heap.cells[last])
    heap.keys[last] = _LAST
    heap.size[0] -= 1
    place, child = unsigned(1), unsigned(2)
    while child < last:
        child += unsigned(heap.keys[child + unsigned(1)] < heap.keys[child])
        heap.keys[place], heap.cells[place] = heap.keys[child], heap.cells[child]
        place, child = child, child + child
    if last > unsigned(1):
        _rise(heap, place, key, moved)
    return float(np.int64(least).view(np.float64)), cell

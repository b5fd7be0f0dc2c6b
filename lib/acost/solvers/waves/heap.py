"""The queue of the radial and eikonal solvers: a small binary heap, and a list of later entries.

A front holds tens of thousands of cells, and a heap of them all would miss the cache at most of
its levels. Only the cheapest tenth or so is kept in order. A cell that improves is pushed again,
and most stale entries are dropped before they reach the heap.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...machine.jit import inline, routine, signed, unsigned
from ...machine.simd import prefetch

_SPARE = 40  # a kernel returns when fewer places than this are free
_SAMPLES = 12
_AHEAD = 16  # entries whose cells are being loaded
_LAST = np.iinfo(np.int64).max
_SIZE, _LATER, _THRESHOLD = range(3)


class Heap(NamedTuple):
    """Keys are the costs' bits as int64, which sort alike and compare twice as fast.

    The heap's entries are 1 to its size. Place 0 holds the least integer and unused places the
    greatest, so that sifting tests no bounds.
    """

    keys: Array
    cells: Array  # int32
    later_keys: Array  # all above the threshold
    later_cells: Array
    state: Array  # the heap's size, the list's size, and the threshold

    def may_hold(self, bound: float) -> bool:
        """False once every entry is known to cost more than `bound`."""
        if self.state[_SIZE]:
            return bool(self.keys[1:2].view(np.float64)[0] <= bound)
        return bool(self.state[_LATER])

    def with_room(self) -> Heap:
        """The same queue, enlarged if it is more than half full."""
        more = 2 * int(self.state[_SIZE] + self.state[_LATER]) + 4096
        if len(self.keys) >= more:
            return self
        keys = np.pad(self.keys, (0, more), constant_values=_LAST)
        cells, later_keys, later_cells = (np.pad(array, (0, more)) for array in self[1:4])
        return Heap(keys, cells, later_keys, later_cells, self.state)


def new_heap(costs: Array, cells: Array) -> Heap:
    keys = np.full(len(costs), _LAST)
    keys[0] = -_LAST
    later = (costs + 0.0).view(np.int64), cells.astype(np.int32)  # -0 becomes 0
    return Heap(keys, np.zeros(len(costs), np.int32), *later, np.array([0, len(costs), -1]))


@inline
def _key(cost: float) -> int:
    return signed(np.float64(cost).view(np.int64))


@inline
def _rise(heap: Heap, place: int, key: int, cell: int) -> None:
    while key < heap.keys[place >> unsigned(1)]:
        parent = place >> unsigned(1)
        heap.keys[place], heap.cells[place] = heap.keys[parent], heap.cells[parent]
        place = parent
    heap.keys[place], heap.cells[place] = key, cell


@inline
def _insert(heap: Heap, key: int, cell: int) -> None:
    heap.state[_SIZE] += 1
    _rise(heap, unsigned(heap.state[_SIZE]), key, cell)


@inline
def push(heap: Heap, cost: float, cell: int) -> None:
    if _key(cost) <= heap.state[_THRESHOLD]:
        _insert(heap, _key(cost), cell)
    else:
        place = unsigned(heap.state[_LATER])
        heap.later_keys[place], heap.later_cells[place] = _key(cost), cell
        heap.state[_LATER] += 1


@routine
def _refill(heap: Heap, costs: Array) -> None:
    """Raise the threshold to the least of a few samples, which suits costs of any scale."""
    count, threshold = heap.state[_LATER], _LAST
    for sample in range(1, _SAMPLES + 1):
        threshold = min(threshold, heap.later_keys[count * sample // (_SAMPLES + 1)])
    kept, end = unsigned(0), unsigned(1)
    for place in range(count):
        key, cell = heap.later_keys[place], heap.later_cells[place]
        heap.later_keys[kept], heap.later_cells[kept] = key, cell
        heap.keys[end], heap.cells[end] = key, cell
        kept += unsigned(key > threshold)
        end += unsigned(key <= threshold)
    heap.keys[end] = _LAST
    # The heap is built over the chosen entries, never past the one being read.
    for place in range(1, signed(end)):
        prefetch(costs, heap.cells[min(place + _AHEAD, signed(end))])
        key, cell = heap.keys[place], heap.cells[place]
        heap.keys[place] = _LAST
        if key <= _key(abs(costs[unsigned(cell)])):
            _insert(heap, key, cell)
    heap.state[_LATER], heap.state[_THRESHOLD] = kept, threshold


@inline
def can_go_on(heap: Heap, costs: Array, bound: float) -> bool:
    """Whether there is an entry within `bound` to pop, and room for what it may push."""
    while heap.state[_SIZE] == 0 and heap.state[_LATER]:
        _refill(heap, costs)
    size, room = heap.state[_SIZE], len(heap.keys) - _SPARE - heap.state[_LATER]
    return 0 < size < room and heap.keys[1] <= _key(bound)


@inline
def pop(heap: Heap) -> tuple[float, int]:
    """The hole sinks to a leaf with no branch on the keys, and the last entry rises from there."""
    least, cell, last = heap.keys[1], signed(heap.cells[1]), unsigned(heap.state[_SIZE])
    key, moved = heap.keys[last], signed(heap.cells[last])
    heap.keys[last] = _LAST
    heap.state[_SIZE] -= 1
    place, child = unsigned(1), unsigned(2)
    while child < last:
        child += unsigned(heap.keys[child + unsigned(1)] < heap.keys[child])
        heap.keys[place], heap.cells[place] = heap.keys[child], heap.cells[child]
        place, child = child, child + child
    if last > unsigned(1):
        _rise(heap, place, key, moved)
    return float(np.int64(least).view(np.float64)), cell

"""The search's memory: its states, the best of each kind, and the layers that they wait in."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...machine.hashing import find_slot
from ...machine.jit import inline, kernel, routine, signed

STATE = np.dtype(
    [
        ("point", complex),
        ("height", float),
        ("cost", np.float32),
        ("estimate", np.float32),  # of the cost that is left
        ("heading", np.float32),
        ("grade", np.float32),
        ("key", np.float32),  # the sum of cost and estimate
        ("kind", np.int32),  # its place in `keys`
        ("parent", np.int32),  # 0 for none
        ("link", np.int32),  # while it waits, the next in its layer; afterwards, a far ancestor
        ("steps", np.int32),
        ("move", np.int16),
        ("leg", np.int16),
    ]
)
DEPTHS = 9
CLOSED = -1.0
USED, FREE, CELLS, IS_FULL, WAITING, LAST = range(6)
"""The counters. LAST is the state from which the best road so far makes for the stop."""


class Store(NamedTuple):
    """States of one kind share a leg, a cell, a range of headings and a range of depths."""

    states: Array
    layers: Array  # the first state of each
    cells: Array  # a hash table of (a cell's number + 1, the place of its keys)
    keys: Array  # the least of each kind; 0 for none
    visits: Array  # by cell: the states that went on from it
    counters: Array
    cell: float  # metres
    headings: int
    depth_unit: float
    layer_cost: float
    even_layers: int  # after so many, each layer is wider than the last


def store_bytes(states: int, cells: int, headings: int) -> int:
    return states * (STATE.itemsize + 2) + cells * (64 + 4 * headings * DEPTHS)


@inline
def first_kind(store: Store, leg: int, point: complex, heading: float) -> int:
    """The place in `keys` of the first depth, or -1 if there is no room for a new cell."""
    number = 1 + (leg << 48) + (int(point.imag / store.cell) << 24) + int(point.real / store.cell)
    slot = find_slot(store.cells, number)
    if store.cells[slot, 0] == 0:
        place = store.counters[CELLS] * store.headings * DEPTHS
        if place == len(store.keys):
            store.counters[IS_FULL] = 1
            return -1
        store.counters[CELLS] += 1
        store.cells[slot, 0], store.cells[slot, 1] = number, place
    turns = heading * (0.5 / math.pi)
    sector = min(int((turns - math.floor(turns)) * store.headings), store.headings - 1)
    return store.cells[slot, 1] + sector * DEPTHS


@inline
def depth_rank(store: Store, depth: float) -> int:
    size = abs(depth) / store.depth_unit
    rank = int(size > 0.5) + int(size > 1.5) + int(size > 3.5) + int(size > 8)
    return DEPTHS // 2 + (rank if depth > 0 else -rank)


@inline
def layer_of(store: Store, cost: float) -> int:
    even = cost / store.layer_cost
    if even > store.even_layers:
        even = store.even_layers * (1 + math.log(even / store.even_layers))
    return int(even)


@inline
def enlist(store: Store, layer: int) -> int:
    """A new state in this layer, for the caller to fill in; or 0 if there is no room."""
    counters = store.counters
    index = counters[FREE]
    if layer >= len(store.layers):
        return 0
    if index:
        counters[FREE] = store.states[index].link
    elif counters[USED] < len(store.states):
        index = counters[USED]
        counters[USED] += 1
    else:
        counters[IS_FULL] = 1
        return 0
    store.states[index].link, store.layers[layer] = store.layers[layer], index
    counters[WAITING] += 1
    return index


@inline
def release(store: Store, index: int) -> None:
    store.states[index].link, store.counters[FREE] = store.counters[FREE], index


@kernel
def take_layer(store: Store, layer: int, crowding: float, chosen: Array, ranks: Array) -> int:
    """List the states of a layer that are still the best of their kind, and return how many.

    A rank is the estimate, and `crowding` for each visit to the cell.
    """
    count, index = 0, signed(store.layers[layer])
    while index:
        state = store.states[index]
        following = signed(state.link)
        store.counters[WAITING] -= 1
        if store.keys[state.kind] == state.key and count < len(chosen):
            visits = store.visits[state.kind // (store.headings * DEPTHS)]
            chosen[count], ranks[count] = index, state.estimate + crowding * visits
            count += 1
        else:
            release(store, index)
        index = following
    return count


@inline
def adopt(states: Array, index: int) -> None:
    """Give a state its far ancestor, such that any other is a logarithmic number of links away."""
    parent = states[index].parent
    far = states[parent].link
    farther = states[far].link
    is_even = states[parent].steps - states[far].steps == states[far].steps - states[farther].steps
    states[index].link = farther if is_even else parent


@inline
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@inline
def square(a: complex) -> float:
    return a.real * a.real + a.imag * a.imag


@inline
def square_to_segment(point: complex, one: complex, other: complex) -> float:
    span, offset = other - one, point - one
    along = (span.real * offset.real + span.imag * offset.imag) / max(square(span), 1e-12)
    return square(offset - span * min(max(along, 0.0), 1.0))


@routine
def meets_itself(
    states: Array, index: int, a: complex, b: complex, step: float, width: float
) -> bool:
    """Whether the segment from a to b comes within `width` of the road up to a state."""
    while states[index].parent:
        state = states[index]
        spare = math.sqrt(square(state.point - b)) - step - width
        if spare > (state.steps - states[state.link].steps) * step:
            index = state.link
            continue
        if spare < step:
            c, d = state.point, states[state.parent].point
            if (
                _cross(b - a, c - a) * _cross(b - a, d - a) < 0
                and _cross(d - c, a - c) * _cross(d - c, b - c) < 0
            ):
                return True
            if (
                min(
                    square_to_segment(b, c, d),
                    square_to_segment(c, a, b),
                    square_to_segment(d, a, b),
                )
                < width * width
            ):
                return True
        index = state.parent
    return False

"""A fine search for the cheapest line over the true ground, within a narrow band of cells.

This is Dijkstra's search over states that have exact positions. The ground is divided into small
bins, and only the cheapest state in each bin is expanded. Hybrid A* prunes its states in the same
way: Dolgov, Thrun, Montemerlo and Diebel (2008), Practical search techniques in path planning for
autonomous driving, AAAI workshop. This search differs from it in three ways.

- It has no heuristic. The band, outside which every cell is a barrier, keeps it small.
- Its moves are not those of a vehicle. They are straight strides, and lines that hold a slope.
- Its bins do not tell headings apart. But on steep ground the legs of a zigzag lie close together,
  so there they tell heights apart, and the two ways along the hillside.

band_moves.py makes the moves, and band_bins.py defines the bins. Points are complex, as in
costs/strides.py.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..costs.sampled import slope_cost
from ..costs.strides import (
    GroundPatch,
    GroundPoint,
    cell_at,
    dot,
    ground_at,
    metres,
    stride_cost,
)
from ..machine.hashing import find_slot
from ..machine.jit import inline, kernel
from ..machine.records import record_dtype
from ..solvers.heap import Heap, can_pop, keys_of, new_heap, pop, push
from .band_bins import TARGET_KEY, bin_key, height_credit
from .band_moves import (
    AIMED_STRIDES,
    held_slope_of,
    hold_slope_in_band,
    list_aimed_strides,
    list_fan,
)
from .band_problem import BandProblem
from .slope_holding import MOST_SEGMENTS, HeldSlope, direction_at_slope

_STATE = record_dtype(
    point=np.complex128,
    direction=np.complex128,  # the span of one metre, from its parent toward it
    cost=np.float64,  # from the start, with the charges for turning and length
    credit=np.float32,  # see height_credit()
    trend=np.float32,  # 1 if the last move that was not nearly level climbed, or -1 if it fell
    parent=np.int32,
    move=np.int16,  # _STRAIGHT, or the number that held_slope_of() decodes
    is_expanded=np.int16,
)
_NO_STATE, _START = 0, 1  # These are indices of states.
_STRAIGHT = -1

# A search that runs out of states gets four times as many. A state takes 88 bytes with its share of
# the hash table, so these chosen sizes are 0.4 MB to 370 MB. A small table stays in the cache.
_FIRST_STATES, _GROWTH, _MOST_STATES = 1 << 12, 4, 1 << 22
# This is more than the 42 states that one expansion can add.
_SPARE_STATES = 100

_KEY, _BEST_STATE = range(2)  # These are the columns of the hash table.

# The rest are chosen values. A move shorter than this share of a stride goes nowhere.
_LEAST_MOVE = 1e-6
# A move is nearly level if its slope is below this share of the steepest that is held.
_NEARLY_LEVEL = 0.5


class _BandStates(NamedTuple):
    """The storage of one search."""

    states: Array  # (capacity,) of _STATE. The first is unused, so that 0 can mean none
    newest: Array  # (1,) the index of the last state that is in use
    first_beside_target: Array  # (1,) the cheapest state in the target's cell, or _NO_STATE
    bins: Array  # (2 x capacity, 2) a hash table, from a bin's key to its best state
    points: Array  # (MOST_SEGMENTS,) complex: the bends and the end of the move being tried
    ends: Array  # complex: those of the straight strides from the state being expanded


def search_band(problem: BandProblem) -> list[Array]:
    """Return the cheapest line to the target, and then the cheapest into its cell, if found.

    The lines are complex points. Where slopes are limited, few strides can meet the target exactly,
    so the second line may be the better one to finish.
    """
    store = _new_states(problem)
    heap = new_heap(np.array([(keys_of(np.zeros(1)).item(), _START)]), math.inf)
    arrived = _NO_STATE
    while arrived == _NO_STATE and not heap.is_empty:
        if store.newest[0] + _SPARE_STATES >= len(store.states):
            if len(store.states) >= _MOST_STATES:
                break
            store = _enlarged(store)
        heap = heap.enlarged_if_full()
        arrived = _advance(problem, store, heap)
    lasts = (arrived, int(store.first_beside_target[0]))
    return [_line_to(problem, store, last) for last in lasts if last != _NO_STATE]


def _line_to(problem: BandProblem, store: _BandStates, last: int) -> Array:
    points = np.empty(MOST_SEGMENTS * int(store.newest[0]), complex)
    count = _trace_back(problem, store, last, points)
    return points[:count][::-1].copy()


def _new_states(problem: BandProblem) -> _BandStates:
    """Allocate a search's storage, with the start as its only state."""
    states = np.zeros(_FIRST_STATES, _STATE)
    states["point"][_START] = problem.start
    states["move"][_START] = _STRAIGHT
    return _BandStates(
        states=states,
        newest=np.array([_START], np.int64),
        first_beside_target=np.array([_NO_STATE], np.int64),
        bins=np.zeros((2 * len(states), 2), np.int64),
        points=np.zeros(MOST_SEGMENTS, complex),
        ends=np.zeros(len(problem.fan) + AIMED_STRIDES, complex),
    )


def _enlarged(store: _BandStates) -> _BandStates:
    """Return a copy of a search's storage with room for more states."""
    states = np.zeros(_GROWTH * len(store.states), _STATE)
    states.view(np.uint8)[: store.states.nbytes] = store.states.view(np.uint8)
    bins = np.zeros((2 * len(states), 2), np.int64)
    _copy_bins(store.bins, bins)
    return store._replace(states=states, bins=bins)


@kernel
def _copy_bins(bins: Array, larger: Array) -> None:
    for old_slot in range(len(bins)):
        if bins[old_slot, _KEY] != 0:
            slot = find_slot(larger, bins[old_slot, _KEY])
            larger[slot, _KEY] = bins[old_slot, _KEY]
            larger[slot, _BEST_STATE] = bins[old_slot, _BEST_STATE]


@kernel
def _advance(problem: BandProblem, store: _BandStates, heap: Heap) -> int:
    """Expand states in order of cost, and return the first that is near enough to the target.

    Return _NO_STATE if the heap is empty, or if it or the states need more room.
    """
    while store.newest[0] + _SPARE_STATES < len(store.states) and can_pop(heap):
        _, index = pop(heap)
        state = store.states[index]
        if state.is_expanded:
            continue
        state.is_expanded = True
        to_target = problem.target - state.point
        if math.sqrt(dot(to_target, to_target)) <= problem.near_enough:
            return index
        if not store.first_beside_target[0] and cell_at(state.point) == cell_at(problem.target):
            store.first_beside_target[0] = index
        _expand(problem, store, heap, index)
    return _NO_STATE


@inline
def _expand(problem: BandProblem, store: _BandStates, heap: Heap, parent: int) -> None:
    """Offer the lines from a state that hold each slope to each side, and then its strides."""
    state = store.states[parent]
    point = state.point
    ground = ground_at(problem.patch, point, point)
    strides = list_fan(problem, point, state.direction, ground.gradient, store.ends)
    strides += list_aimed_strides(problem, point, state.direction, store.ends[strides:])
    held_moves = 2 * len(problem.held_slopes)
    # One loop makes both kinds of move, so that _offer() is compiled only once.
    for move in range(held_moves + strides):
        if move < held_moves:
            held = held_slope_of(problem, move)
            if not problem.is_thorough and _heads_for_expanded_bin(
                problem, store, point, ground, held
            ):
                continue
            count = hold_slope_in_band(problem, point, held, store.points)
        else:
            store.points[0] = store.ends[move - held_moves]
            count = 1
        if count:
            kind = move if move < held_moves else _STRAIGHT
            _offer(problem, store, heap, parent, ground.height, kind, count)


@inline
def _heads_for_expanded_bin(
    problem: BandProblem, store: _BandStates, point: complex, ground: GroundPoint, held: HeldSlope
) -> bool:
    """Return whether a line that holds a slope would end in an expanded bin, if on a plane."""
    direction = direction_at_slope(problem.patch, ground.gradient, held.slope, held.side)
    if direction == 0:
        return True
    at_end = GroundPoint(ground.height + held.slope * problem.stride, ground.gradient, 0.0)
    key = bin_key(problem, point + problem.stride * direction, at_end, direction)
    return store.states[store.bins[find_slot(store.bins, key), _BEST_STATE]].is_expanded != 0


@inline
def _length_of(patch: GroundPatch, start: complex, points: Array) -> float:
    length = metres(patch, points[0] - start)
    for segment in range(1, len(points)):
        length += metres(patch, points[segment] - points[segment - 1])
    return length


@inline
def _least_cost(
    problem: BandProblem, start: complex, end: complex, run: float, rise: float
) -> float:
    """Return what a short move would cost at one even slope, in the cheaper of its ends' cells.

    A slope that varies costs more, if the function is convex. This rules out most moves, in a
    fraction of the time that their true costs would take. It is 0 if there is a flow.

    With a function that is not convex it may rule out a move that is a little cheaper than the one
    in its bin. That can only make the line dearer, since a move that is kept has its true cost.
    """
    patch = problem.patch
    if len(patch.flow):
        return 0.0
    weight = min(patch.weight[cell_at(start)], patch.weight[cell_at(end)])
    added = min(patch.added[cell_at(start)], patch.added[cell_at(end)])
    return slope_cost(problem.tables, weight, added, run, rise)


# It is large, but is inlined: passing its tuples to a call takes a third of the search's time.
@inline
def _offer(
    problem: BandProblem,
    store: _BandStates,
    heap: Heap,
    parent: int,
    parent_height: float,
    move: int,
    count: int,
) -> None:
    """Cost the move along the first `count` of store.points, and keep it if best in its bin."""
    patch = problem.patch
    origin = store.states[parent]
    end = store.points[count - 1]
    chord = end - origin.point
    length = metres(patch, chord)
    if length < _LEAST_MOVE * problem.stride or math.isnan(patch.weight[cell_at(end)]):
        return
    direction = complex(chord.real / length, chord.imag / length)
    ground = ground_at(patch, end, end)
    key = bin_key(problem, end, ground, direction)
    slot = find_slot(store.bins, key)
    index = store.bins[slot, _BEST_STATE]
    if store.states[index].is_expanded:
        return
    rise = ground.height - parent_height
    trend = float(origin.trend)
    if abs(rise) > _NEARLY_LEVEL * problem.steepest_held * length:
        trend = math.copysign(1, rise)
    credit = 0.0 if key == TARGET_KEY else height_credit(problem, ground, trend)
    cost_to_beat = math.inf
    if index != _NO_STATE:
        cost_to_beat = store.states[index].cost - store.states[index].credit + credit

    run = length if count == 1 else _length_of(patch, origin.point, store.points[:count])
    turn = 0.0 if parent == _START else metres(patch, direction - origin.direction) ** 2 / 4
    cost = origin.cost + problem.turn_cost * turn + problem.length_cost * length
    point = origin.point
    if not cost + _least_cost(problem, point, end, run, rise) < cost_to_beat:
        return
    for segment in range(count):
        if cost >= cost_to_beat:
            return
        cost += stride_cost(patch, problem.tables, point, store.points[segment])
        point = store.points[segment]
    if not cost < cost_to_beat:
        return

    if index == _NO_STATE:
        store.newest[0] += 1
        index = store.newest[0]
        store.bins[slot, _KEY] = key
        store.bins[slot, _BEST_STATE] = index
    # A state that is displaced has not been expanded, so it is no other's parent.
    state = store.states[index]
    state.point = end
    state.direction = direction
    state.cost = cost
    state.credit = credit
    state.trend = trend
    state.parent = parent
    state.move = move
    push(heap, cost, index)


@kernel
def _trace_back(problem: BandProblem, store: _BandStates, index: int, out: Array) -> int:
    """Write the points from a state back to the start, and return their number.

    The bends of a move that holds a slope are not stored, so they are worked out again.
    """
    count = 0
    while index != _NO_STATE:
        state = store.states[index]
        out[count] = state.point
        count += 1
        if state.move != _STRAIGHT:
            origin = store.states[state.parent].point
            held = held_slope_of(problem, state.move)
            segments = hold_slope_in_band(problem, origin, held, store.points)
            for bend in range(segments - 2, -1, -1):
                out[count] = store.points[bend]
                count += 1
        index = state.parent
    return count

"""One layer of the search: from each state, a fan of turns with up to three grades each."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...machine.jit import inline, kernel, routine
from ..earthwork import bench_depth, earth_on_plane
from ..standard import Rules
from ..terrain import Terrain, among_centres, bilinear, cell_at, slack_at
from .dubins import WORDS, dubins
from .fan import Fan
from .guide import Guide
from .states import (
    CLOSED,
    DEPTHS,
    LAST,
    Store,
    adopt,
    depth_rank,
    enlist,
    first_kind,
    layer_of,
    meets_itself,
    release,
    square,
    square_to_segment,
)

CAUSES = BARRIER, EDGE, CUT, FILL, GRADE, ITSELF = range(6)
_SURE = 0.6  # of an estimate, which no road is expected to undercut


class Goal(NamedTuple):
    places: Array  # that end each leg
    via_distance: float
    height: float
    heading: float  # NaN if free
    reach: float  # from which to try for the stop
    tolerance: float  # metres of height that the refinement can make up
    best: Array  # the cost of the best road so far
    ending: Array  # its last three turns and lengths


class Scratch(NamedTuple):
    moves: Array
    samples: Array  # (2, samples) heights and cross slopes
    ending: Array
    refusals: Array  # by cause


@inline
def _sample(terrain: Terrain, point: complex, normal: complex) -> tuple[float, float, float]:
    """Height, cross slope and friction."""
    ground, east, north = bilinear(terrain.heights, terrain, point.real, point.imag)
    friction = 1.0
    if terrain.friction.size:
        friction = max(terrain.friction[cell_at(terrain, point.real, point.imag)], 1e-3)
    return ground, abs(east * normal.real + north * normal.imag), friction


@inline
def _works(rules: Rules, depth: float, cross: float) -> float:
    """The cost of a metre of earthwork, bridge or tunnel. Infinite if none is allowed."""
    cost = math.inf
    if -rules.max_fill <= depth <= rules.max_cut:
        cost = earth_on_plane(rules, depth, cross)
    if depth >= rules.cover:
        return min(cost, rules.tunnel_cost)
    return min(cost, rules.bridge_cost) if -depth >= rules.clearance else cost


@inline
def _is_inside(terrain: Terrain, point: complex) -> bool:
    rows, cols = terrain.room.shape
    return 0 <= point.real <= cols * terrain.dx and 0 <= point.imag <= rows * terrain.dy


@routine
def _is_clear(terrain: Terrain, half: float, one: complex, other: complex) -> bool:
    length, done = math.sqrt(square(other - one)), 0.0
    least = 0.25 * min(half, terrain.dx, terrain.dy)
    while done < length:
        point = other + (one - other) * (done / length)
        slack = slack_at(
            terrain, point.real, point.imag, half, 4 * min(half, terrain.dx) + 0.5 * terrain.dx
        )[0]
        if slack < 0:
            return False
        done += max(slack, least)
    return True


@inline
def _read_guide(guide: Guide, terrain: Terrain, leg: int, point: complex) -> tuple[float, float]:
    costs = guide.costs[leg]
    row, v, _ = among_centres(point.imag, terrain.dy, costs.shape[0])
    col, u, _ = among_centres(point.real, terrain.dx, costs.shape[1])
    south = costs[row, col] * (1 - u) + costs[row, col + 1] * u
    north = costs[row + 1, col] * (1 - u) + costs[row + 1, col + 1] * u
    cost, row, col = south * (1 - v) + north * v, row + (v > 0.5), col + (u > 0.5)
    return cost if cost < math.inf else costs[row, col], guide.height_prices[leg, row, col]


@inline
def _climb_length(rules: Rules, rise: float, distance: float, tolerance: float) -> float:
    """The length that a rise takes, if that is more than the distance, or else 0."""
    if rise > rules.high * distance + tolerance:
        return rise / rules.high if rules.high > 0 else math.inf
    if rise < rules.low * distance - tolerance:
        return rise / rules.low if rules.low < 0 else math.inf
    return 0.0


@routine
def _ending_cost(
    terrain: Terrain,
    rules: Rules,
    goal: Goal,
    states: Array,
    index: int,
    step: float,
    ending: Array,
) -> float:
    """Of three elements at one grade, from a state to the stop."""
    state = states[index]
    length, rise = ending[1, 0] + ending[1, 1] + ending[1, 2], goal.height - state.height
    miss = max(rise - rules.high * length, rules.low * length - rise, 0.0)
    if miss > goal.tolerance or length == 0:
        return math.inf
    cost = state.cost + 3 * miss / max(rules.high, -rules.low, 1e-4) * rules.length_cost
    point, heading, done = state.point, float(state.heading), 0.0
    for element in range(3):
        count = int(math.ceil(2 * ending[1, element] / step + 2 * abs(ending[0, element])))
        for _part in range(count):
            turn, part = ending[0, element] / count, ending[1, element] / count
            chord = part * math.sin(turn / 2) / (turn / 2) if turn else part
            before, point = point, point + cmath.rect(chord, heading + turn / 2)
            heading, done = heading + turn, done + part
            ground, cross, friction = _sample(
                terrain, point, cmath.rect(1.0, heading + math.pi / 2)
            )
            works = _works(rules, ground - state.height - rise * done / length, cross)
            cost += part * (rules.length_cost * friction + works) + rules.curve_cost * abs(turn)
            past = state.parent if done < step + 4 * rules.half else index
            if (
                cost >= goal.best[0]
                or not (done > length - 1e-6 or _is_clear(terrain, rules.half, before, point))
                or meets_itself(states, past, before, point, step, 2 * rules.half)
            ):
                return math.inf
    # With so much turning in one sense, it may cross itself. The search can go round instead.
    is_loop = abs(ending[0, 0] + ending[0, 1] + ending[0, 2]) > 1.25 * math.pi
    return math.inf if is_loop and ending[1, 1] < 2 * rules.radius else cost


@inline
def _list_moves(
    terrain: Terrain,
    rules: Rules,
    fan: Fan,
    state: Any,
    facing: complex,
    low: float,
    high: float,
    moves: Array,
) -> int:
    """The fan, and the turns between its rays that stay on the ground at the steepest grades."""
    count, before = 0, 0.0
    for ray in range(len(fan.tried)):
        move = fan.tried[ray]
        point = state.point + facing * fan.offsets[move, -1]
        ground, cross, _ = _sample(terrain, point, facing * fan.normals[move, -1])
        needed = (ground - bench_depth(rules, cross) - state.height) / fan.step
        for grade in (low, high):
            if ray and (before - grade) * (needed - grade) < 0:
                last = fan.tried[ray - 1]
                between = last + int((move - last) * (grade - before) / (needed - before) + 0.5)
                if last < between < move and between != moves[count - 1]:
                    moves[count] = between
                    count += 1
        moves[count], before = move, needed
        count += 1
    return count


@inline
def _branch(
    terrain: Terrain,
    rules: Rules,
    fan: Fan,
    guide: Guide,
    goal: Goal,
    store: Store,
    scratch: Scratch,
    index: int,
    layer: int,
) -> None:
    state, step, samples = store.states[index], fan.step, scratch.samples
    facing, count = cmath.rect(1.0, float(state.heading)), fan.offsets.shape[1]
    change = rules.bend * step if state.parent else math.inf
    low, high = max(rules.low, state.grade - change), min(rules.high, state.grade + change)
    room = terrain.room[cell_at(terrain, state.point.real, state.point.imag)]
    is_tight = (room - 1.0) * min(terrain.dx, terrain.dy) < step + rules.half
    for n in range(_list_moves(terrain, rules, fan, state, facing, low, high, scratch.moves)):
        move, point, leg = scratch.moves[n], state.point, int(state.leg)
        spent, cause = state.cost + rules.curve_cost * abs(fan.turns[move]), -1
        for k in range(count):
            before, point = point, state.point + facing * fan.offsets[move, k]
            if not _is_inside(terrain, point):
                cause = EDGE
                break
            if is_tight and not _is_clear(terrain, rules.half, before, point):
                cause = BARRIER
                break
            samples[0, k], samples[1, k], friction = _sample(
                terrain, point, facing * fan.normals[move, k]
            )
            spent += rules.length_cost * friction * (step / count)
            while (
                leg < len(goal.places) - 1
                and square_to_segment(goal.places[leg], before, point) <= goal.via_distance**2
            ):
                leg += 1
        if cause >= 0:
            scratch.refusals[cause] += 1
            continue
        ahead, height_price = _read_guide(guide, terrain, leg, point)
        heading = state.heading + fan.turns[move]
        kinds = first_kind(store, leg, point, heading) if ahead < math.inf else -1
        if kinds < 0:
            continue
        ground, distance = samples[0, count - 1], math.sqrt(square(goal.places[-1] - point))
        following = (ground - bench_depth(rules, samples[1, count - 1]) - state.height) / step
        following = min(max(following, low), high)
        # Through a cut or over a fill, the grade that leads straight to the stop is worth a try.
        aimed = min(max((goal.height - state.height) / (distance + step), low), high)
        is_aground = (
            low < following < high
            or abs(ground - state.height - following * step) < store.depth_unit
        )
        for choice in range(3 if is_aground else 4):
            grade = (following, high, low, aimed)[choice]
            if choice and abs(grade - following) <= 0.1 * (high - low):
                continue
            height = state.height + grade * step
            kind = kinds + depth_rank(store, ground - height)
            least = store.keys[kind] if store.keys[kind] else math.inf
            if least == CLOSED:
                continue
            felt = min(max(ground - height, -3 * store.depth_unit), 3 * store.depth_unit)
            climb = guide.rate * _climb_length(
                rules, goal.height - height, distance, goal.tolerance
            )
            estimate = max(ahead + height_price * felt, 0.0)
            estimate += 0.8 * max(climb - estimate, 0.0)
            if abs(ground - height) > 3 * store.depth_unit:
                # In a tunnel or on a bridge every grade costs the same, and this one decides.
                estimate += guide.rate * step * abs(grade - aimed)
            if spent + estimate >= least:
                scratch.refusals[GRADE] += climb == math.inf
                continue
            cost = spent
            for k in range(count):
                depth = samples[0, k] - state.height - grade * step * (k + 1) / count
                cost += _works(rules, depth, samples[1, k]) * (step / count)
                if cost == math.inf:
                    scratch.refusals[CUT if depth > 0 else FILL] += 1
                    break
            if np.float32(cost + estimate) >= least or cost + _SURE * estimate >= goal.best[0]:
                continue
            new = enlist(store, max(layer + 1, layer_of(store, cost)))
            if new:
                child = store.states[new]
                child.point, child.height, child.heading, child.grade = (
                    point,
                    height,
                    heading,
                    grade,
                )
                child.cost, child.estimate, child.key = cost, estimate, cost + estimate
                child.kind, child.parent, child.steps = kind, index, state.steps + 1
                child.move, child.leg, store.keys[kind] = move, leg, child.key


@kernel
def expand(
    terrain: Terrain,
    rules: Rules,
    fan: Fan,
    guide: Guide,
    goal: Goal,
    store: Store,
    scratch: Scratch,
    chosen: Array,
    is_kept: Array,
    layer: int,
) -> None:
    """Go on from those of the chosen states that are kept, and drop the others."""
    states, stop = store.states, goal.places[-1]
    for place, index in enumerate(chosen):
        state = states[index]
        parent = states[state.parent]
        if not is_kept[place] or state.cost + _SURE * state.estimate >= goal.best[0]:
            release(store, index)
            continue
        if meets_itself(states, parent.parent, parent.point, state.point, fan.step, 2 * rules.half):
            scratch.refusals[ITSELF] += 1
            store.keys[state.kind] = 0
            release(store, index)
            continue
        adopt(states, index)
        store.keys[state.kind] = CLOSED
        store.visits[state.kind // (store.headings * DEPTHS)] += 1
        is_near = not state.parent or square(stop - state.point) < goal.reach**2
        for word in range(WORDS if is_near and state.leg == len(goal.places) - 1 else 0):
            if dubins(
                word,
                state.point,
                float(state.heading),
                stop,
                goal.heading,
                rules.radius,
                scratch.ending,
            ):
                cost = _ending_cost(terrain, rules, goal, states, index, fan.step, scratch.ending)
                if cost < goal.best[0]:
                    goal.best[0], store.counters[LAST] = cost, index
                    for n in range(3):
                        goal.ending[0, n], goal.ending[1, n] = (
                            scratch.ending[0, n],
                            scratch.ending[1, n],
                        )
        _branch(terrain, rules, fan, guide, goal, store, scratch, index, layer)

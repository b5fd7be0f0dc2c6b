"""A beam search over arcs, with exact positions, headings and heights.

States are taken in layers of equal cost, as in Dijkstra's search, and of each kind only the best is
kept. Of each layer, only those that the guide puts nearest to the stop go on. A* would need a guide
of the right size: too low and it never ends, too high and it is greedy. A beam needs only the
right order, and its time is known beforehand. States in much visited cells rank lower, so that the
beam also follows valleys that seem worse for now.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...machine.threads import Progress
from ..alignment import Plan
from ..brief import Brief
from .expand import CAUSES, Goal, Scratch, expand
from .fan import Fan, make_fan
from .guide import Guide
from .states import DEPTHS, IS_FULL, LAST, STATE, USED, WAITING, Store, store_bytes, take_layer

_PATIENCE = 4  # times the states that the guide's length would take
_SEEDS = 72
_STATES_A_CELL = 6
_MOST_STATES = 30_000_000


class Effort(NamedTuple):
    step: float  # metres
    states: int  # to go on from, if the road is as long as the guide says
    crowding: float = 0.002  # of the whole cost: the handicap for each earlier visit to a cell


class Sketch(NamedTuple):
    """A rough road. Its profile is straight from each of `stations` to the next."""

    plan: Plan
    stations: Array
    heights: Array
    cost: float

    def reversed(self) -> Sketch:
        plan = self.plan
        heading = plan.headings[-1] + plan.turns[-1] + math.pi
        back = Plan.tangent(plan.points[-1], heading, -plan.turns[::-1], plan.lengths[::-1])
        return Sketch(back, plan.length - self.stations[::-1], self.heights[::-1], self.cost)


class Failure(NamedTuple):
    nearest: complex  # the place that came nearest to the stop, by the guide
    leg: int
    refusals: Array  # by cause, about there
    is_exhausted: bool  # every state was followed to its end


def _make_store(
    brief: Brief, guide: Guide, fan: Fan, effort: Effort, total: float, memory: int
) -> tuple[Store, int]:
    """And the widest beam, up to the one asked for, that fits in the memory."""
    layers = int(min(max(total / (guide.rate * fan.step), 20), 5000))
    headings = int(max(16, min(72, 2.5 * math.pi / fan.sharpest)))
    beam = effort.states // min(max(layers, 400), 900)
    wanted = _PATIENCE * (layers + 30) * beam + 20_000
    size = store_bytes(wanted, wanted // _STATES_A_CELL, headings)
    states = int(wanted * min(1, memory / size, _MOST_STATES / wanted))
    cells = min(states // _STATES_A_CELL, 2**31 // (headings * DEPTHS) - 1)
    store = Store(
        states=np.zeros(states, STATE),
        layers=np.zeros(16 * layers + 200, np.int32),
        cells=np.zeros((1 << (2 * cells).bit_length() - 1 << 1, 2), np.int64),
        keys=np.zeros(cells * headings * DEPTHS, np.float32),
        visits=np.zeros(cells, np.int32),
        counters=np.zeros(6, np.int64),
        cell=0.7 * fan.step,
        headings=headings,
        depth_unit=max(0.5 * brief.rules.steepest * fan.step, 0.02),
        layer_cost=max(total / layers, guide.rate * fan.step / 2),
        even_layers=2 * layers,
    )
    return store, int(beam * min(1, 2 * states / wanted))


def _seed(brief: Brief, store: Store, goal: Goal) -> Array:
    start, heading = brief.places[0], brief.headings[0]
    headings = np.array([heading])
    if math.isnan(heading):
        headings = np.angle(brief.places[1] - start) + np.arange(_SEEDS) * 2 * math.pi / _SEEDS
    seeds = store.states[1 : 1 + len(headings)]
    seeds["point"], seeds["height"], seeds["heading"] = start, brief.end_heights[0], headings
    seeds["leg"] = np.cumprod(np.abs(brief.vias - start) <= goal.via_distance).sum()
    seeds["kind"] = len(store.keys) - 1
    store.counters[USED] = 1 + len(seeds)
    return np.arange(1, 1 + len(seeds), dtype=np.int32)


def _sketch(store: Store, fan: Fan, goal: Goal) -> Sketch:
    chain = [int(store.counters[LAST])]
    while parent := int(store.states["parent"][chain[-1]]):
        chain.append(parent)
    states = store.states[chain[::-1]]
    moves = states["move"][1:]
    turns = np.append(np.column_stack([fan.turns[moves], 0 * moves]), goal.ending[0])
    lengths = np.append(
        np.column_stack([fan.arcs[moves], fan.step - fan.arcs[moves]]), goal.ending[1]
    )
    kept = lengths > 1e-6
    plan = Plan.tangent(states["point"][0], float(states["heading"][0]), turns[kept], lengths[kept])
    stations = np.append(fan.step * np.arange(len(states)), plan.length)
    return Sketch(plan, stations, np.append(states["height"], goal.height), float(goal.best[0]))


def search(
    brief: Brief, guide: Guide, effort: Effort, memory: int, progress: Progress
) -> Sketch | Failure:
    terrain, rules = brief.terrain, brief.rules
    fan = make_fan(rules.radius, effort.step, terrain.cell)
    total = max(
        float(guide.costs[0][terrain.cells(brief.places[:1])][0]),
        guide.rate * brief.climb_length,
        guide.rate * fan.step,
    )
    store, beam = _make_store(brief, guide, fan, effort, total, memory)
    is_free = math.isnan(brief.headings[1])
    goal = Goal(
        places=brief.places[1:].copy(),
        via_distance=max(brief.via_distance, fan.step / 10),
        height=float(brief.end_heights[1]),
        heading=brief.headings[1],
        reach=2 * fan.step + rules.radius * (1 if is_free else 3),
        tolerance=0.2 * fan.step * max(rules.steepest - (rules.high - rules.low), 0) + 1e-6,
        best=np.array([np.inf]),
        ending=np.zeros((2, 3)),
    )
    scratch = Scratch(
        np.zeros(3 * len(fan.tried), np.int64),
        np.zeros((2, fan.offsets.shape[1])),
        np.zeros((2, 3)),
        np.zeros(len(CAUSES), np.int64),
    )
    shared = terrain, rules, fan, guide, goal, store, scratch
    seeds = _seed(brief, store, goal)
    expand(*shared, seeds, seeds > 0, 0)
    room = len(store.states) // 4
    chosen, ranks = np.empty(room, np.int32), np.empty(room, np.float32)
    nearest, least, is_exhausted = store.states[1].copy(), math.inf, True
    refusals, since = scratch.refusals.copy(), 0
    for layer in range(1, len(store.layers)):
        if not store.counters[WAITING] or store.counters[IS_FULL]:
            break
        if not (count := take_layer(store, layer, effort.crowding * total, chosen, ranks)):
            continue
        waiting, is_kept = store.states["estimate"][chosen[:count]], np.ones(count, bool)
        if count > beam:
            is_kept[np.argpartition(ranks[:count], beam)[beam:]] = is_exhausted = False
        progress(max(0, 1 - least / total))
        if waiting.min() < least:
            least, nearest = float(waiting.min()), store.states[chosen[waiting.argmin()]].copy()
            since = 0
        expand(*shared, chosen[:count], is_kept, layer)
        # Those of the first layers after the last gain tell what stands in the way.
        refusals = refusals * (since > 0 or layer < 3) + scratch.refusals * (since < 8)
        scratch.refusals[:], since = 0, since + 1
    if goal.best[0] < math.inf:
        return _sketch(store, fan, goal)
    return Failure(
        complex(nearest["point"]),
        int(nearest["leg"]),
        refusals,
        is_exhausted and not store.counters[IS_FULL],
    )

"""The eikonal problem when cost depends on direction.

A cell is reached from any point on the edge between two neighbours, and the best heading within
that triangle is searched for. The best route need not follow the gradient, so a dearer cell can
improve a cheaper one: cells are served again until nothing changes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...machine.jit import inline, kernel, routine, signed
from .heap import Heap, can_go_on, pop, push
from .packed import Anisotropy, PackedModel
from .rays import (
    added_part,
    flow_factor,
    larger,
    length,
    line_cost,
    metres,
    rate,
    row_and_col,
)
from .state import (
    AROUND,
    LONG_MOVES,
    NO_ESTIMATE,
    Estimate,
    Front,
    Seeds,
    cells_apart,
    closer_origin,
    one_wave,
    record,
    serves,
    toward,
    way_to,
)

_EXACT = 24  # cells of uneven ground over which order 2 tries the straight line from the start
_SETTLED = 1e-4  # of a step's cost: a smaller gain is no change


class _Triangle(NamedTuple):
    """A cell and two neighbours. Pairs hold the first one's value, and the change to the other."""

    cell: int
    first: int
    second: int
    cost: tuple[float, float]
    east: tuple[float, float]
    north: tuple[float, float]
    rise: tuple[float, float]
    friction: float
    added: float


@inline
def _at(pair: tuple[float, float], share: float) -> float:
    return pair[0] + share * pair[1]


@routine
def _arrival(anisotropy: Anisotropy, multiplier: float, corner: _Triangle, share: float) -> float:
    east, north = -_at(corner.east, share), -_at(corner.north, share)
    run = length(east, north)
    step = run * rate(anisotropy, corner.friction, corner.added, _at(corner.rise, share) / run)
    if len(anisotropy.flow):
        behind = larger(
            flow_factor(anisotropy, corner.first, east, north),
            flow_factor(anisotropy, corner.second, east, north),
        )
        step *= 0.5 * (flow_factor(anisotropy, corner.cell, east, north) + behind)
    cost = _at(corner.cost, share) + multiplier * step
    return cost if cost < math.inf else math.inf


@inline
def _best_share(
    anisotropy: Anisotropy, multiplier: float, corner: _Triangle
) -> tuple[float, float]:
    """Sample the edge, since the cost need not be convex along it, then close in on the best."""
    best, share = math.inf, 0.0
    level = -corner.rise[0] / corner.rise[1]  # all that a tight slope limit may allow
    for trial in (0.0, 0.25, 0.5, 0.75, 1.0, level):
        if 0 <= trial <= 1:
            cost = _arrival(anisotropy, multiplier, corner, trial)
            if cost < best:
                best, share = cost, trial
    if best == math.inf:
        return best, share
    if (
        share in (0.0, 1.0)
        and _arrival(anisotropy, multiplier, corner, abs(share - 1 / 256)) >= best
    ):
        return best, share
    reach = 0.125
    for _ in range(6):
        for trial in (share - reach, share + reach):
            if 0 < trial < 1:
                cost = _arrival(anisotropy, multiplier, corner, trial)
                if cost < best:
                    best, share = cost, trial
                    break
        reach /= 2
    return best, share


@inline
def _is_ridged(
    model: PackedModel, anisotropy: Anisotropy, cell: int, back: int, aside: int
) -> bool:
    """Whether a triangle's diagonal crosses a ridge or a trench, which its plane would hide."""
    down, across = way_to(back if back & 1 else aside)
    z, far = anisotropy.heights, cell + down * model.width + across
    one, other = z[cell + across], z[far - across]
    return min(one, other) > max(z[cell], z[far]) or max(one, other) < min(z[cell], z[far])


@routine
def _through_edge(
    model: PackedModel,
    anisotropy: Anisotropy,
    seeds: Seeds,
    front: Front,
    cell: int,
    row: int,
    back: int,
    aside: int,
) -> Estimate:
    """The best arrival from between the neighbours in the directions `back` and `aside`."""
    first = cell + AROUND[back, 0] * model.width + AROUND[back, 1]
    second = cell + AROUND[aside, 0] * model.width + AROUND[aside, 1]
    one, other = signed(front.origin[first]), signed(front.origin[second])
    lowest = min(front.cost[first], front.cost[second])
    if not front.done[second] or lowest >= front.cost[cell] or not one_wave(seeds, one, other):
        return NO_ESTIMATE
    east, north = metres(model, row, AROUND[back, 0], AROUND[back, 1])
    to_east, to_north = metres(model, row, AROUND[aside, 0], AROUND[aside, 1])
    rise = (0.0, 0.0)
    if len(anisotropy.heights):
        rise = (
            anisotropy.heights[cell] - anisotropy.heights[first],
            anisotropy.heights[first] - anisotropy.heights[second],
        )
    corner = _Triangle(
        cell,
        first,
        second,
        (front.cost[first], front.cost[second] - front.cost[first]),
        (east, to_east - east),
        (north, to_north - north),
        rise,
        0.5 * (model.friction[cell] + max(model.friction[first], model.friction[second])),
        added_part(anisotropy, cell, first, second),
    )
    if (
        model.charged_corners
        and len(anisotropy.heights)
        and _is_ridged(model, anisotropy, cell, back, aside)
    ):
        return NO_ESTIMATE
    cost, share = _best_share(anisotropy, seeds.multiplier, corner)
    if not (0 < share < 1 and lowest < cost < front.cost[cell] - _SETTLED * (cost - lowest)):
        return NO_ESTIMATE
    origin = closer_origin(model, seeds, cell, one, other)
    return Estimate(cost, origin, _at(corner.east, share), _at(corner.north, share))


@inline
def _from_start(
    model: PackedModel, anisotropy: Anisotropy, seeds: Seeds, front: Front, cell: int, origin: int
) -> Estimate:
    """The straight line from a start that is near, or across even ground."""
    start = seeds.cells[origin]
    if not 1 < cells_apart(model, cell, start) <= _EXACT + model.clearance[start]:
        return NO_ESTIMATE
    line = line_cost(model, anisotropy, start, cell, math.inf, _EXACT + 8)
    east, north = toward(model, cell, start)
    return Estimate(front.cost[start] + seeds.multiplier * line, origin, east, north)


@inline
def _straighten(
    model: PackedModel, anisotropy: Anisotropy, seeds: Seeds, front: Front, cell: int
) -> None:
    """Take the straight line from the start if it is cheaper. Interpolation errs most there."""
    straight = _from_start(model, anisotropy, seeds, front, cell, signed(front.origin[cell]))
    if straight.cost < front.cost[cell]:
        for heading in range(8):  # tracing needs a cheaper neighbour
            down, across = way_to(heading)
            near = cell + down * model.width + across
            shut = (
                down
                and across
                and math.isnan(model.friction[cell + across] + model.friction[near - across])
            )
            if front.cost[near] < straight.cost and not shut:
                record(front, cell, straight)
                return


@routine
def _try_long_moves(
    model: PackedModel, anisotropy: Anisotropy, seeds: Seeds, front: Front, heap: Heap, cell: int
) -> None:
    for down, across in LONG_MOVES:
        there = cell + down * model.width + across
        if front.cost[cell] < front.cost[there] and model.friction[there] >= 0:
            cost = front.cost[cell] + seeds.multiplier * line_cost(
                model, anisotropy, cell, there, math.inf, 3
            )
            if cost < front.cost[there]:
                east, north = toward(model, there, cell)
                record(front, there, Estimate(cost, signed(front.origin[cell]), east, north))
                push(heap, cost, there)


@kernel
def settle(
    model: PackedModel,
    anisotropy: Anisotropy,
    order: int,
    seeds: Seeds,
    front: Front,
    heap: Heap,
    bound: float,
    work: int,
) -> None:
    """Serve up to `work` cells whose cost is within `bound`."""
    while work and can_go_on(heap, front.cost, bound):
        key, cell = pop(heap)
        if key > front.cost[cell] or not serves(model, front, cell):
            continue
        work -= 1
        if order == 2:
            _straighten(model, anisotropy, seeds, front, cell)
        front.done[cell] = True
        row, _ = row_and_col(model, cell)
        hemmed_in = False
        for heading in range(8):
            down, across = way_to(heading)
            there, back = cell + down * model.width + across, (heading + 4) & 7
            if math.isnan(model.friction[there]):
                continue
            east, north = metres(model, row, down, across)
            cost = front.cost[cell] + seeds.multiplier * anisotropy.steps[8 * cell + heading]
            hemmed_in |= cost == math.inf
            best = Estimate(cost, signed(front.origin[cell]), -east, -north)
            for turn in (1, 7):
                estimate = _through_edge(
                    model, anisotropy, seeds, front, there, row + down, back, (back + turn) & 7
                )
                if estimate.cost < best.cost:
                    best = estimate
            if order == 2 and heading & 1 == 0 and best.cost == front.cost[there] == math.inf:
                # The allowed headings may end between those of two moves.
                straight = _from_start(model, anisotropy, seeds, front, there, best.origin)
                if straight.cost > front.cost[cell]:
                    best = straight
            if best.cost < front.cost[there]:
                record(front, there, best)
                push(heap, best.cost, there)
        if hemmed_in:
            _try_long_moves(model, anisotropy, seeds, front, heap, cell)

"""The order of the refinement: free pieces, then few elements, then exact and checked geometry."""

from __future__ import annotations

import copy
import math

import numpy as np

from ...arrays import Array
from ...machine.threads import Progress
from ..alignment import Plan
from ..brief import Brief
from ..check import Breach, breaches
from ..standard import Standard
from ..works import Works
from .chain import Chain, DrawnChain
from .descent import Descent
from .elements import exact_plan, exact_profile

_ELEMENT_PRICE = 0.06  # of a piece of usual road
_ELEMENT_TURN = math.radians(3)  # and the cost of so much turning
_LONG = 5  # pieces
_STEPS = 100


def _finish(free: Descent, price: float, strictness: float, drawn: Plan | None) -> Works:
    descent = copy.copy(free)
    piece = descent.piece if price else math.inf

    def tie_and_run(steps: int) -> None:
        descent.simplify(price)
        descent.divide(_LONG * piece)
        descent.run(steps, strictness)

    tie_and_run(16)
    descent.divide(piece)
    tie_and_run(12)
    descent.settle(100 * strictness)
    assert descent.plan is not None and descent.profile is not None
    plan = drawn or exact_plan(descent.brief, descent.chain, descent.plan)
    return Works(
        descent.brief,
        plan,
        exact_profile(descent.brief, descent.chain, descent.profile, plan.length),
    )


def refine(
    brief: Brief,
    standard: Standard,
    plan: Plan,
    profile: tuple[Array, Array],
    piece: float,
    rate: float,
    progress: Progress,
    is_drawn: bool = False,
) -> tuple[Works, list[Breach]]:
    """From a rough plan, and heights at some stations. If limits are broken, more elements are
    tried."""
    done = iter(range(1 << 30))
    stations = (
        np.linspace(0, plan.length, max(5, math.ceil(plan.length / piece)))
        if is_drawn
        else plan.stations(piece / 2)
    )
    heights = np.interp(stations, *profile)
    chain = Chain.of(*plan.at(stations), heights, np.gradient(heights, stations))
    chain = DrawnChain(chain.nodes, plan, stations) if is_drawn else chain
    free = Descent(brief, chain, piece, rate, lambda: progress(min(next(done) / _STEPS, 1)))
    price = _ELEMENT_PRICE * piece + _ELEMENT_TURN * brief.rules.curve_cost / rate
    tried: list[tuple[int, int, Works, list[Breach]]] = []
    for rounds, share, strictness in ((4, 1, 30), (2, 0.2, 1000), (1, 0, 1000)):
        for _round in range(rounds):
            free.remesh()
            free.run(10, strictness)
        works = _finish(free, share * price, 3 * strictness, plan if is_drawn else None)
        found = breaches(works, standard)
        # More elements of profile will not mend the plan that someone else drew.
        faults = {b.limit for b in found} - (
            {"min_radius", "barrier", "width"} if is_drawn else set()
        )
        tried.append((len(faults), len(tried), works, found))
        if not faults:
            break
    return min(tried)[2:]

"""Saying why there is no route.

A run's limits are short texts such as "max_slope=0.12". They are kept with its maps, so that
r.adrain can name them too.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

NULLS, STOPS = "null cells", "the stops"
FEW_MOVES, CUT_MOVES = "few moves", "cut moves"
"""These limit nothing by themselves, but make a limit on slope or heading harder to meet."""
NO_LINE = (
    "breaks a limit on slope or heading, or meets a barrier, since no line near it that avoids "
    "that was found. Try refine=, a looser limit, or r.acost"
)
_ON_SLOPE = ("max_slope", "function", "table")
_ON_HEADING = ("flow_function", "flow_table", "max_turn", "start_direction")
_ON_REACH = ("max_cost", "capacity")


def given(**values: float | str | None) -> list[str]:
    """name=value for those that are not None."""
    return [
        f"{name}={value if isinstance(value, str) else format(value, 'g')}"
        for name, value in values.items()
        if value is not None
    ]


def ended_by(max_cost: float, reached: float) -> list[str]:
    """What ended a search at the cost `reached`."""
    if reached < max_cost:
        return [STOPS]
    return given(max_cost=max_cost) if max_cost < math.inf else []


def explain(limits: Iterable[str]) -> str:
    """Sentences to follow one that has no full stop: the limits, and what may help."""
    limits = list(limits)
    named = [limit for limit in limits if limit not in (FEW_MOVES, CUT_MOVES)]
    if not named:
        return ""
    keys = [limit.partition("=")[0] for limit in named]
    on_slope = any(key in _ON_SLOPE for key in keys)
    remedies = {
        "more moves (moves=32)": FEW_MOVES in limits
        and (on_slope or any(k in _ON_HEADING for k in keys)),
        "long_moves=direct": CUT_MOVES in limits and on_slope,
        **{f"a higher {key}": key in keys for key in ("max_slope", "max_turn", *_ON_REACH)},
        "a run with this place among its stops": STOPS in limits,
        "r.aroad (which cuts and fills to keep a grade)": on_slope,
    }
    advice = ", or ".join(remedy for remedy, helps in remedies.items() if helps)
    return f". The search was limited by {', '.join(named)}" + f". Try {advice}" * bool(advice)

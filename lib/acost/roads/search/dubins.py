"""Dubins's paths: the shortest ways to a point at a least radius. They end the search exactly."""

from __future__ import annotations

import cmath
import math

from ...arrays import Array
from ...machine.jit import inline, routine

WORDS = 6


@inline
def _swept(sense: float, angle: float) -> float:
    """The turn in this sense that changes a heading by `angle`."""
    size = (sense * angle) % (2 * math.pi)
    return 0.0 if size > 2 * math.pi - 1e-6 else sense * size


@routine
def dubins(
    word: int,
    start: complex,
    heading: float,
    stop: complex,
    final: float,
    radius: float,
    out: Array,
) -> bool:
    """Write the turns and lengths of three elements to out[0] and out[1], if this path exists.

    Words 0 to 3 are an arc, a straight and an arc, and 4 and 5 are three arcs. If `final` is NaN,
    only words 0 and 1 exist, and lack the last arc.
    """
    is_free = math.isnan(final)
    if is_free and word > 1:
        return False
    first = 1.0 - 2 * (word % 2)
    last = 0.0 if is_free else -first if word in (2, 3) else first
    centre = stop if is_free else stop + cmath.rect(last * radius, final + math.pi / 2)
    between = centre - start - cmath.rect(first * radius, heading + math.pi / 2)
    distance, bearing = abs(between), math.atan2(between.imag, between.real)
    if word < 4:
        aside = radius * (first - last)
        if distance < abs(aside):
            return False
        straight = math.sqrt(distance * distance - aside * aside)
        leave = enter = bearing + math.atan2(aside, straight)
    else:
        if distance > 4 * radius:
            return False
        swing = first * (math.acos(distance / (4 * radius)) + math.pi / 2)
        straight, leave, enter = 0.0, bearing + swing, bearing - swing
    out[0, 0], out[0, 1] = _swept(first, leave - heading), _swept(-first, enter - leave)
    out[0, 2] = 0.0 if is_free else _swept(last, final - enter)
    for n in range(3):
        out[1, n] = radius * abs(out[0, n])
    out[1, 1] += straight
    return True

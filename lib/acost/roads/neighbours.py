"""What a road passes near: its own other stretches, and its via points."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..machine.jit import kernel


@kernel
def _nearest_others(
    points: Array, stations: Array, width: float, longest: float, gaps: Array, away: Array
) -> None:
    for one in range(len(points)):
        other = one + int(2 * width / longest)
        while other < len(points):
            offset = points[one] - points[other]
            gap = math.sqrt(offset.real**2 + offset.imag**2)
            # Along one stretch, even a curved one, the distance grows with the station.
            if gap < gaps[-1] and stations[other] - stations[one] > max(2 * width, 1.6 * gap):
                for spot, sign in ((one, 1.0), (other, -1.0)):
                    if gap < gaps[spot]:
                        gaps[spot], away[spot] = gap, offset * (sign / max(gap, 1e-12))
            beyond = max(gap - gaps[-1], gap - (stations[other] - stations[one]) / 1.6, 0.0)
            other += 1 + int(beyond / (1.7 * longest))


def other_stretches(
    points: Array, stations: Array, width: float, reach: float
) -> tuple[Array, Array]:
    """The distance from each of a road's points to another stretch, up to `reach`, and the way
    that leads away from it."""
    gaps, away = np.full(len(points) + 1, float(reach)), np.zeros(len(points), complex)
    _nearest_others(
        np.ascontiguousarray(points),
        stations,
        width,
        float(np.diff(stations).max(initial=1e-9)),
        gaps,
        away,
    )
    return gaps[:-1], away


def via_stations(points: Array, vias: Array, within: float) -> Array:
    """The indices, in order, of the points that pass the via points best."""
    total, choices = np.zeros(len(points)), []
    for via in vias:
        gaps = np.abs(points - via)
        total = np.minimum.accumulate(total) + np.maximum(gaps - within, 0) + 1e-3 * gaps
        choices.append(total)
    chosen = [len(points) - 1]
    for total in reversed(choices):
        chosen.append(int(total[: chosen[-1] + 1].argmin()))
    return np.array(chosen[:0:-1], int)

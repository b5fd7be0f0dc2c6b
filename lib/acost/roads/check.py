"""Checking a finished road against every limit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .alignment import Plan
from .neighbours import other_stretches, via_stations
from .standard import Standard
from .works import BRIDGE, EARTHWORK, TUNNEL, Works, runs

_ROUNDING = 1e-8
_DRAWN = 0.01  # of the radius, which a line of chords may fall short by
_MOST_POINTS = 1_000_000


class Breach(NamedTuple):
    """A stretch that breaks a limit, between two stations, and the worst value in it."""

    limit: str
    start: float
    end: float
    value: float


def corner_radii(plan: Plan, radius: float) -> Array:
    """At each kink of a drawn line: of the circle through it and its neighbours.

    A long leg counts as a short one, or a sharp corner between two would pass for a wide curve.
    """
    legs, kinks = np.minimum(plan.lengths, max(radius / 2, 10)), np.abs(plan.kinks)
    across = np.abs(legs[:-1] + legs[1:] * np.exp(1j * kinks))
    with np.errstate(divide="ignore"):
        return np.where(kinks > 1e-9, across / (2 * np.sin(np.minimum(kinks, np.pi / 2))), np.inf)


def _stretches(
    limit: str, starts: Array, ends: Array, values: Array, excess: Array
) -> Iterator[Breach]:
    for first, after in runs(~(excess <= 0)):
        worst = first + excess[first:after].argmax()
        yield Breach(limit, float(starts[first]), float(ends[after - 1]), float(values[worst]))


def _in_geometry(works: Works, standard: Standard) -> Iterator[Breach]:
    plan, profile, least = works.plan, works.profile, standard.min_radius
    yield from _stretches(
        "min_radius", plan.breaks, plan.breaks[1:], plan.radii, least - plan.radii
    )
    corners, kinks = corner_radii(plan, least), plan.breaks[1:-1]
    yield from _stretches("min_radius", kinks, kinks, corners, least * (1 - _DRAWN) - corners)
    stations = np.union1d(profile.breaks, works.edges)
    grades = profile.at(stations)[1]
    for limit, values, most in (
        ("max_grade", grades, standard.max_grade),
        ("max_fall", -grades, standard.max_fall),
    ):
        yield from _stretches(limit, stations, stations, values, values - most - _ROUNDING)
    with np.errstate(divide="ignore"):
        k = 0.01 / np.abs(profile.bends)
    yield from _stretches(
        "vertical_k", profile.breaks, profile.breaks[1:], k, standard.vertical_k - k
    )


def _on_ground(works: Works, standard: Standard) -> Iterator[Breach]:
    brief, half = works.brief, standard.width / 2
    stations = np.linspace(0, works.plan.length, min(4 * len(works.edges), _MOST_POINTS))
    depths, kinds = works.depths(stations), works.kinds_at(stations)
    for limit, values, most, kind in (
        ("max_cut", depths, standard.max_cut, EARTHWORK),
        ("max_fill", -depths, standard.max_fill, EARTHWORK),
        ("bridge", depths, 0, BRIDGE),
        ("tunnel", -depths, 0, TUNNEL),
    ):
        yield from _stretches(
            limit, stations, stations, values, (values - most - 1e-6) * (kinds == kind)
        )
    points = works.plan.at(stations)[0]
    slack = brief.terrain.slack(points, half, 0.01)[0]
    yield from _stretches("barrier", stations, stations, slack + half, -slack - 1e-6)
    for via, n in zip(
        brief.vias, via_stations(points, brief.vias, brief.via_distance), strict=True
    ):
        near = np.clip(stations[n] + stations[1] * np.linspace(-1, 1, 201), 0, stations[-1])
        if (gap := float(np.abs(works.plan.at(near)[0] - via).min())) > max(
            brief.via_distance, 0.005
        ):
            yield Breach("via_distance", stations[n], stations[n], gap)
    stations = works.edges
    gaps = other_stretches(works.plan.at(stations)[0], stations, 2 * half, 2 * half + 1)[0]
    yield from _stretches("width", stations, stations, gaps, 2 * half - gaps)


def breaches(works: Works, standard: Standard) -> list[Breach]:
    found = [*_in_geometry(works, standard), *_on_ground(works, standard)]
    plan, brief = works.plan, works.brief
    misses = np.abs(
        [plan.points[-1] - brief.places[-1], works.profile.heights[-1] - brief.end_heights[1]]
    )
    if not misses.max() < 1e-4:
        found.append(Breach("stop", plan.length, plan.length, float(misses.max())))
    return sorted(found, key=lambda breach: breach.start)

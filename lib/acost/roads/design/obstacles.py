"""Why there is no road: what is plain before a search, and what a failed search tells."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...errors import AcostError, NoPathError
from ..brief import Brief
from ..search.beam import Failure
from ..search.expand import BARRIER, CUT, EDGE, FILL, GRADE, ITSELF
from ..standard import Standard

Namer = Callable[[complex], str]
"""Gives a position as the user's coordinates."""


def place_names(brief: Brief, name: Namer) -> list[str]:
    kinds = ["start", *["via point"] * len(brief.vias), "stop"]
    return [f"{kind} {name(place)}" for kind, place in zip(kinds, brief.places, strict=True)]


def check_places(brief: Brief, standard: Standard, name: Namer) -> None:
    terrain, half = brief.terrain, standard.width / 2
    names = place_names(brief, name)
    if not (is_inside := terrain.holds(brief.places)).all():
        raise AcostError(f"The {names[is_inside.argmin()]} is outside the region")
    slack = terrain.slack(brief.places, half, 1.0)[0]
    is_closed = terrain.room[terrain.cells(brief.places)] == 0
    for n, called in enumerate(names):
        if n in (0, len(slack) - 1) and is_closed[n]:
            raise AcostError(f"The {called} is on a null cell or a barrier")
        if n in (0, len(slack) - 1) and slack[n] < -1e-6:
            raise AcostError(
                f"The {called} is {slack[n] + half:.3g} m from a null cell or a barrier, which a "
                f"roadway of width={standard.width:g} would touch"
            )
    gap = abs(brief.places[-1] - brief.places[0])
    if gap < standard.width:
        raise AcostError(
            f"The start and the stop are too close: {gap:.3g} m apart, for a road of "
            f"width={standard.width:g} and min_radius={standard.min_radius:g}"
        )


def check_heights(brief: Brief, standard: Standard) -> None:
    rules, rise = brief.rules, float(np.diff(brief.end_heights)[0])
    where = f"The stop is {abs(rise):.4g} m {'above' if rise > 0 else 'below'} the start"
    if rules.high <= 0 and rise > rules.high * brief.crow_flight + 1e-6:
        least = -rules.high * brief.crow_flight
        why = f"needs a fall of at least {least:.4g} m" if least else "forbids any climb"
        raise NoPathError(f"{where}, but max_grade={rules.high:g} {why}")
    if rules.low == 0 and rise < -1e-6:
        raise NoPathError(f"{where}, but max_fall=0 forbids any descent")
    area = np.count_nonzero(brief.terrain.room) * brief.terrain.cell**2
    if (length := brief.climb_length) * standard.width > area:
        limit = f"max_grade={rules.high:g}" if rise > 0 else f"max_fall={-rules.low:g}"
        raise NoPathError(
            f"{where}. With {limit} that takes {length:.0f} m of road, for which the "
            "region has no room"
        )


def cut_off(brief: Brief, leg: int, name: Namer) -> NoPathError:
    names = place_names(brief, name)
    return NoPathError(
        f"There is no road: null cells or barriers cut the {names[leg]} off from the "
        f"{names[leg + 1]}"
    )


def account(
    brief: Brief, standard: Standard, failure: Failure, is_reversed: bool, name: Namer
) -> str:
    """How far a search got, and which limits refused its moves there."""
    names, places = place_names(brief, name), brief.places
    if is_reversed:
        names, places = names[::-1], places[::-1]
    grade = f"max_grade={standard.max_grade:g}, max_fall={standard.max_fall:g}"
    causes = {
        BARRIER: f"null cells or barriers (with width={standard.width:g})",
        EDGE: "the region's edge",
        CUT: f"max_cut={standard.max_cut:g}",
        FILL: f"max_fill={standard.max_fill:g}",
        GRADE: "the height that was left",
        ITSELF: "its own earlier stretches",
    }
    order = np.argsort(-failure.refusals)
    named = [causes[n] for n in order if failure.refusals[n] > 0.15 * failure.refusals.max()]
    gap = abs(failure.nearest - places[failure.leg + 1])
    text = (
        f"From the {names[0]} the search got as far as {name(failure.nearest)}, {gap:.0f} "
        "m from the "
        f"{names[failure.leg + 1]}. With {grade} and min_radius={standard.min_radius:g}, it was "
        f"stopped by {' and '.join(named) or 'having no way to turn toward it'}"
    )
    is_aimed = not all(map(math.isnan, brief.headings))
    if is_aimed and abs(places[-1] - places[0]) < 4 * standard.min_radius:
        text += ". The ends may be too close for this radius and their azimuths"
    return text

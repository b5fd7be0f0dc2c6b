"""The profile for a plan that someone else drew."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...errors import AcostError
from ...geometry.lines import chains
from ...machine.threads import Progress
from ..alignment import Plan
from ..brief import Brief
from ..check import Breach
from ..refine.finish import refine
from ..standard import Standard
from ..works import Works

_SAME = 1e-3  # metres between points that are one
_LEVELS = 4000


def joined(lines: list[Array]) -> Array:
    """One line of the parts, which must meet end to end. The first gives the direction."""
    found = chains([np.column_stack([line.real, line.imag]) for line in lines], 10 * _SAME)
    if len(found) > 1:
        raise AcostError(
            f"line= holds {len(lines)} lines that do not join end to end. Give one road"
        )
    whole = found[0] @ (1, 1j)
    whole = whole[np.abs(np.diff(whole, prepend=np.inf)) > _SAME]
    if len(whole) < 2:
        raise AcostError("The line has no length")
    return whole


def _rough_profile(brief: Brief, stations: Array, ground: Array) -> Array:
    """By dynamic programming over levels, which finds the bridges and tunnels that a descent from
    the ground would miss."""
    rules = brief.rules
    levels = np.linspace(ground.min() - 1, ground.max() + 1, _LEVELS)
    per_level = stations[1] / (levels[1] - levels[0])
    low, high = (
        int(np.clip(round(grade * per_level), -60, 60)) for grade in (rules.low, rules.high)
    )
    shifts = np.arange(min(low, -1), max(high, 1) + 1)
    totals, choices = 1e12 * np.abs(levels - ground[0]), []
    for height in ground[1:]:
        cut, fill = np.maximum(height - levels, 0), np.maximum(levels - height, 0)
        costs = np.zeros(_LEVELS)
        for depth, price, slope, most, structure in (
            (cut, rules.cut_cost, rules.cut_slope, rules.max_cut, rules.tunnel_cost),
            (fill, rules.fill_cost, rules.fill_slope, rules.max_fill, rules.bridge_cost),
        ):
            costs += np.minimum(
                price * depth * (2 * rules.half + depth / slope) + 1e6 * (depth > most), structure
            )
        options = np.lib.stride_tricks.sliding_window_view(
            np.pad(totals, (shifts[-1], -shifts[0]), constant_values=np.inf), len(shifts)
        )
        choices.append(options.argmin(axis=1).astype(np.int8))
        totals = options[np.arange(_LEVELS), choices[-1]] + costs
    path = [int((totals + 1e11 * np.abs(levels - ground[-1])).argmin())]
    for choice in reversed(choices):
        path.append(path[-1] + int(choice[path[-1]]) - shifts[-1])
    return np.concatenate([ground[:1], levels[path[-2:0:-1]], ground[-1:]])


def assess(
    brief: Brief, standard: Standard, plan: Plan, progress: Progress
) -> tuple[Works, list[Breach]]:
    rules = brief.rules
    piece = min(max(brief.terrain.cell / 2, plan.length / 2500), plan.length / 8)
    stations = np.linspace(0, plan.length, math.ceil(plan.length / (2 * piece)) + 1)
    ground = brief.terrain.ground(plan.at(stations)[0])
    rate = rules.length_cost + (rules.cut_cost + rules.fill_cost) * rules.half
    # If no profile can keep the grade, the one that breaks it least is even from end to end.
    even = float(ground[-1] - ground[0]) / plan.length
    if not rules.low <= even <= rules.high:
        brief = Brief(
            brief.terrain,
            rules._replace(
                low=min(rules.low, 1.02 * even), high=max(rules.high, 1.02 * even, 0.98 * even)
            ),
            brief.places,
        )
    profile = stations, _rough_profile(brief, stations, ground)
    return refine(brief, standard, plan, profile, piece, rate, progress, is_drawn=True)

"""Grouping a chain's pieces into few elements, and making exact geometry of them.

A plan's heading and a profile's grade are both angles that stay the same along a straight, and
change evenly along a curve. So one method serves both.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...machine.jit import kernel
from ..alignment import Plan, Profile, chord, running
from ..brief import Brief
from .chain import GRADE, HEADING, Chain

_CURVE = 1.5  # the price of a curve, where a straight has 1
_MISMATCH = 0.01  # the weight of a kink, against the offset that it would make over its element


class Elements(NamedTuple):
    breaks: Array  # the nodes between them, and the two ends
    is_straight: Array

    @classmethod
    def separate(cls, pieces: int) -> Elements:
        return cls(np.arange(pieces + 1), np.zeros(pieces, bool))

    @property
    def straight_pieces(self) -> Array:
        return np.repeat(self.is_straight, np.diff(self.breaks))

    @property
    def curved_joints(self) -> Array:
        """For each piece but the last: whether the next is of the same curve."""
        joints = ~self.straight_pieces[:-1]
        joints[self.breaks[1:-1] - 1] = False
        return joints


@kernel
def _segment(
    stations: Array, angles: Array, offsets: Array, stiffness: Array, costs: Array, origins: Array
) -> None:
    """costs[n, kind] is the least for the elements up to node n, if the last is straight (1) or
    not."""
    for end in range(1, len(stations)):
        for kind in range(2):
            for begin in range(end - 1, -1, -1):
                length = stations[end] - stations[begin]
                mean = (offsets[end] - offsets[begin]) / length
                change = (angles[end] - angles[begin]) * (1 - kind)
                kinks = (mean - change / 2 - angles[begin]) ** 2 + (
                    mean + change / 2 - angles[end]
                ) ** 2
                error = weight = 0.0
                for n in range(begin, end, 1 + (end - begin) // 64):
                    along = stations[n] - stations[begin]
                    fitted = along * (mean + change * (along / length - 1) / 2)
                    error += stiffness[n] * (offsets[n] - offsets[begin] - fitted) ** 2
                    weight += stiffness[n]
                error = (
                    error
                    + _MISMATCH * weight * kinks * min(length, 8 * length / (end - begin)) ** 2
                ) * (1 + (end - begin) // 64)
                if error > 12 and begin < end - 1:
                    break
                before = int(kind == 0 and costs[begin, 1] < costs[begin, 0])
                total = costs[begin, before] + error + (1.0 if kind else _CURVE)
                if total < costs[end, kind]:
                    costs[end, kind], origins[end, kind] = total, 2 * begin + before


def group(stations: Array, angles: Array, stiffness: Array) -> Elements:
    """The fewest elements, if an offset of d at a node costs stiffness x d^2 of one element."""
    offsets = running(np.diff(stations) * (angles[1:] + angles[:-1]) / 2)
    costs, origins = np.full((len(stations), 2), np.inf), np.zeros((len(stations), 2), int)
    costs[0] = 0
    _segment(stations, angles.copy(), offsets, stiffness, costs, origins)
    chosen = [divmod(2 * (len(stations) - 1) + int(costs[-1].argmin()), 2)]
    while chosen[-1][0]:
        chosen.append(divmod(origins[chosen[-1]], 2))
    breaks, kinds = np.array(chosen[::-1]).T
    return Elements(breaks, kinds[1:] == 1)


def _level_straights(
    angles: Array, is_straight: Array, held: tuple[bool, bool] = (False, False)
) -> Array:
    """The angles at the breaks, with the two of each straight made equal."""
    angles = angles.copy()
    for n in np.flatnonzero(is_straight):
        is_last = held[1] and n == len(is_straight) - 1
        angles[n : n + 2] = angles[n + is_last]
    return angles


def exact_plan(brief: Brief, chain: Chain, elements: Elements) -> Plan:
    """Rounding errors have added up along the chain. The least change of lengths and headings
    takes them out."""
    held = not np.isnan(brief.headings[0]), not np.isnan(brief.headings[1])
    headings = _level_straights(chain.nodes[elements.breaks, HEADING], elements.is_straight, held)
    for end, asked in zip((0, -1), brief.headings, strict=True):
        if not np.isnan(asked):  # the search's headings have single precision
            error = np.angle(np.exp(1j * (asked - headings[end])))
            headings[np.abs(headings - headings[end]) == 0] += error
    lengths = np.diff(chain.stations[elements.breaks])
    shared = running(~elements.is_straight)  # the two ends of a straight turn together
    is_free = np.ones(shared[-1] + 1)
    is_free[0] *= not held[0]
    is_free[-1] *= not held[1]
    for _pass in range(3):
        chords = chord(headings[:-1], np.diff(headings), lengths)
        swings = np.zeros(len(is_free), complex)
        np.add.at(swings, shared, 0.5j * (np.append(chords, 0) + np.append(0, chords)))
        effects, miss = (
            np.append(chords, swings * is_free),
            np.diff(brief.places[[0, -1]]) - chords.sum(),
        )
        change = np.linalg.lstsq([effects.real, effects.imag], miss.view(float), rcond=1e-9)[0]
        lengths = lengths * (1 + change[: len(lengths)])
        headings = headings + change[len(lengths) :][shared]
    return Plan(brief.places[0], headings[:-1], np.diff(headings), lengths)


def exact_profile(brief: Brief, chain: Chain, elements: Elements, length: float) -> Profile:
    breaks = chain.stations[elements.breaks] * (length / chain.stations[-1])
    grades = _level_straights(chain.nodes[elements.breaks, GRADE], elements.is_straight)
    (start, stop), rules = brief.end_heights, brief.rules
    held = np.clip(grades, rules.low, rules.high)
    grades = np.where(np.abs(held - grades) < 1e-6, held, grades)
    miss = stop - Profile(start, breaks, grades).heights[-1]
    # The grades that are furthest from their limit take up the rest.
    room = np.maximum(rules.high - grades if miss > 0 else grades - rules.low, 1e-12)
    return Profile(start, breaks, grades + room * miss / Profile(0, breaks, room).heights[-1])

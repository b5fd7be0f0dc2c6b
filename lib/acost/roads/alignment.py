"""A road's geometry: the plan and the profile. Headings are radians anticlockwise from east."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..geometry.lines import count_up


def chord(heading: Any, turn: Any, length: Any) -> Any:
    """From the beginning of an arc or a straight to its end."""
    return length * np.sinc(turn / (2 * np.pi)) * np.exp(1j * (heading + turn / 2))


def running(values: Array) -> Array:
    """0, and then the cumulative sum."""
    return np.append(0, np.cumsum(values))


def locate(breaks: Array, stations: Array) -> tuple[Array, Array]:
    """The element that each station lies in, and how far into it."""
    index = np.clip(breaks.searchsorted(stations, "right") - 1, 0, len(breaks) - 2)
    return index, stations - breaks[index]


def subdivide(counts: Array, middles: bool = False) -> tuple[Array, Array]:
    """Cut each element into so many parts. Returns each part's element, and the fraction of it at
    the part's beginning or middle."""
    element, part = count_up(np.zeros_like(counts), counts)
    return element, (part + middles / 2) / counts[element]


def parts(lengths: Array, longest: Any) -> Array:
    return np.maximum(np.ceil(lengths / longest - 1e-9), 1).astype(int)


@dataclass(frozen=True, eq=False)
class Plan:
    """Straights and arcs, end to end. Only a plan that someone else drew has kinks."""

    start: complex
    headings: Array  # at the beginning of each element
    turns: Array  # 0 for a straight, and positive to the left
    lengths: Array

    @classmethod
    def tangent(cls, start: complex, heading: float, turns: Array, lengths: Array) -> Plan:
        return cls(start, heading + running(turns)[:-1], turns, lengths)

    @classmethod
    def through(cls, points: Array) -> Plan:
        legs = np.diff(points)
        return cls(points[0], np.unwrap(np.angle(legs)), np.zeros(len(legs)), np.abs(legs))

    @cached_property
    def breaks(self) -> Array:
        return running(self.lengths)

    @cached_property
    def points(self) -> Array:
        """At the breaks."""
        return self.start + running(chord(self.headings, self.turns, self.lengths))

    @cached_property
    def radii(self) -> Array:
        with np.errstate(divide="ignore"):
            return self.lengths / np.abs(self.turns)

    @property
    def length(self) -> float:
        return float(self.breaks[-1])

    @property
    def kinks(self) -> Array:
        return np.diff(self.headings) - self.turns[:-1]

    def turned(self, stations: Array) -> Array:
        """Radians, left or right, up to each station."""
        index, into = locate(self.breaks, stations)
        before = running(np.abs(self.turns[:-1]) + np.abs(self.kinks))
        return before[index] + into / self.radii[index]

    def at(self, stations: Array) -> tuple[Array, Array]:
        """Points and headings."""
        index, into = locate(self.breaks, stations)
        heading, turn = self.headings[index], self.turns[index] * into / self.lengths[index]
        return self.points[index] + chord(heading, turn, into), heading + turn

    def stations(self, longest: Any) -> Array:
        """The breaks, and enough between them. `longest` may differ by element."""
        element, fraction = subdivide(parts(self.lengths, longest))
        return np.append(self.breaks[element] + fraction * self.lengths[element], self.length)


@dataclass(frozen=True, eq=False)
class Profile:
    """The grade changes evenly from each break to the next, which makes a parabola or a
    straight."""

    start: float
    breaks: Array
    grades: Array  # at the breaks

    @cached_property
    def heights(self) -> Array:
        return self.start + running(np.diff(self.breaks) * (self.grades[1:] + self.grades[:-1]) / 2)

    @cached_property
    def bends(self) -> Array:
        """The change of grade in a metre."""
        return np.diff(self.grades) / np.diff(self.breaks)

    def at(self, stations: Array) -> tuple[Array, Array]:
        """Heights and grades."""
        index, into = locate(self.breaks, stations)
        grade, change = self.grades[index], self.bends[index] * into
        return self.heights[index] + (grade + change / 2) * into, grade + change

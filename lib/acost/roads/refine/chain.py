"""A road as a chain of short pieces, each an arc in plan and a parabola in profile.

Every node has its own position, heading, height and grade, so moving one changes only its two
pieces. That they fit together is a condition for the refinement to keep.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ..alignment import Plan, locate, running
from .banded import Linear

UNKNOWNS = EAST, NORTH, HEADING, HEIGHT, GRADE = range(5)
NODE = len(UNKNOWNS)


class Spots(NamedTuple):
    """Places along a chain."""

    piece: Array
    fraction: Array
    points: Array
    headings: Array
    heights: Array

    def pick(self, key: Any) -> Spots:
        return Spots(*(field[key] for field in self))


@dataclass(frozen=True, eq=False)
class Chain:
    nodes: Array  # (n, NODE)

    @classmethod
    def of(cls, points: Array, headings: Array, heights: Array, grades: Array) -> Chain:
        return cls(np.column_stack([points.real, points.imag, headings, heights, grades]))

    def moved(self, change: Array) -> Chain:
        return replace(self, nodes=self.nodes + change)

    @cached_property
    def points(self) -> Array:
        return self.nodes[:, EAST] + 1j * self.nodes[:, NORTH]

    @cached_property
    def turns(self) -> Array:
        return np.diff(self.nodes[:, HEADING])

    @cached_property
    def lengths(self) -> Array:
        return np.abs(np.diff(self.points)) / np.sinc(self.turns / (2 * np.pi))

    @cached_property
    def stations(self) -> Array:
        return running(self.lengths)

    def _shape(self, piece: Array, fraction: Array) -> Array:
        """The factor that takes a piece's chord to a point on it."""
        half = self.turns[piece] / 2
        size = fraction * np.sinc(fraction * half / np.pi) / np.sinc(half / np.pi)
        return size * np.exp(1j * (fraction - 1) * half)

    def _in_plan(self, piece: Array, fraction: Array) -> tuple[Array, Array]:
        points = self.points[piece] + np.diff(self.points)[piece] * self._shape(piece, fraction)
        return points, self.nodes[piece, HEADING] + fraction * self.turns[piece]

    def spots(self, piece: Array, fraction: Array) -> Spots:
        rise, change = np.diff(self.nodes[:, HEIGHT:], axis=0).T
        sag = (self.lengths * change / 2)[piece] * (fraction - 1)
        heights = self.nodes[piece, HEIGHT] + (rise[piece] + sag) * fraction
        return Spots(piece, fraction, *self._in_plan(piece, fraction), heights)

    def stations_of(self, spots: Spots) -> Array:
        return self.stations[spots.piece] + spots.fraction * self.lengths[spots.piece]

    def resampled(self, stations: Array) -> Chain:
        piece, into = locate(self.stations, stations)
        grades = np.interp(stations, self.stations, self.nodes[:, GRADE])
        return Chain.of(*self.spots(piece, into / self.lengths[piece])[2:], grades)

    def unknown(self, which: int) -> Linear:
        """At each node."""
        count = len(self.nodes)
        return Linear(self.nodes[:, which], NODE * np.arange(count) + which, np.ones((count, 1)))

    def blend(self, which: int, piece: Array, before: Any, after: Any) -> Linear:
        """A sum of an unknown at the two ends of some pieces."""
        slopes = np.zeros((len(piece), 2 * NODE), np.result_type(before, after, float))
        slopes[:, which], slopes[:, NODE + which] = before, after
        value = self.nodes[piece, which] * before + self.nodes[piece + 1, which] * after
        return Linear(value, NODE * piece, slopes)

    def change(self, which: int) -> Linear:
        """Along each piece."""
        return self.blend(which, np.arange(len(self.lengths)), -1, 1)

    @cached_property
    def chords(self) -> Linear:
        return self.change(EAST) + self.change(NORTH) * 1j

    @cached_property
    def length(self) -> Linear:
        chords = self.chords.value
        stretched = self.chords.toward(chords * self.lengths / np.abs(chords) ** 2)
        return (stretched + self.change(HEADING) * (self.lengths * self.turns / 12)).then(
            self.lengths
        )

    @cached_property
    def twist(self) -> Linear:
        """The angle between a piece's chord and its mean heading, which must be 0."""
        chords, mean = (
            self.chords.value,
            self.blend(HEADING, np.arange(len(self.lengths)), 0.5, 0.5),
        )
        change = self.chords.toward(1j * chords / np.abs(chords) ** 2) - mean
        return change.then(np.angle(chords * np.exp(-1j * mean.value)))

    @cached_property
    def step(self) -> Linear:
        """The part of a piece's rise that its grades do not explain, which must be 0."""
        mean = self.blend(GRADE, np.arange(len(self.lengths)), 0.5, 0.5)
        climb = (mean * self.lengths + self.length * mean.value).then(self.lengths * mean.value)
        return self.change(HEIGHT) - climb

    def position(self, spots: Spots) -> Linear:
        piece, fraction = spots[:2]
        shape = self._shape(piece, fraction)
        swing = 0.5j * (fraction - 1) + self.turns[piece] * (1 - fraction**2) / 12
        swing *= shape * self.chords.value[piece]
        moved = self.blend(EAST, piece, 1 - shape, shape) + self.blend(
            NORTH, piece, 1j - 1j * shape, 1j * shape
        )
        return moved + self.blend(HEADING, piece, -swing, swing)

    def heading(self, spots: Spots) -> Linear:
        return self.blend(HEADING, spots.piece, 1 - spots.fraction, spots.fraction)

    def height(self, spots: Spots) -> Linear:
        piece, fraction = spots[:2]
        sag = self.lengths[piece] * fraction * (fraction - 1) / 2
        return self.blend(HEIGHT, piece, 1 - fraction, fraction) + self.blend(
            GRADE, piece, -sag, sag
        )


@dataclass(frozen=True, eq=False)
class DrawnChain(Chain):
    """Its plan is given, and only heights and grades may change."""

    plan: Plan
    breaks: Array

    @cached_property
    def lengths(self) -> Array:
        return np.diff(self.breaks)

    @cached_property
    def turns(self) -> Array:
        return np.zeros(len(self.lengths))

    @cached_property
    def length(self) -> Linear:
        return self.change(EAST).then(self.lengths, 0.0)

    def _in_plan(self, piece: Array, fraction: Array) -> tuple[Array, Array]:
        return self.plan.at(self.breaks[piece] + fraction * self.lengths[piece])

    def resampled(self, stations: Array) -> Chain:
        return replace(self, nodes=super().resampled(stations).nodes, breaks=stations)

    def position(self, spots: Spots) -> Linear:
        return self.blend(EAST, spots.piece, 0j, 0j)


def between(terms: Linear) -> Linear:
    """The change of a quantity from each piece to the next."""
    slopes = np.pad(terms.slopes[1:], ((0, 0), (NODE, 0))) - np.pad(
        terms.slopes[:-1], ((0, 0), (0, NODE))
    )
    return Linear(np.diff(terms.value), terms.first[:-1], slopes)

"""Minimising a sum of squares and hinges, each of which ties a few neighbouring unknowns.

It is Mehrotra's interior-point method. Every step solves one banded system, so the time grows with
the road's length alone. SciPy has no such solver, and the core may not need it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...machine.jit import inline, kernel, routine, unsigned

_MOST_STEPS = 60
_SIGN, _BOUND, _WEIGHT, _FORCE, _SLACK, _EXCESS, _GAIN, _SHIFT, _D_FORCE, _D_SLACK, _D_EXCESS = (
    range(11)
)


@dataclass(frozen=True)
class Linear:
    """Quantities that are near `value + sum(slopes x unknowns[first + n])`."""

    value: Array
    first: Array
    slopes: Array  # (quantities, n)

    def __getitem__(self, key: Any) -> Linear:
        return Linear(self.value[key], self.first[key], self.slopes[key])

    def __add__(self, other: Linear) -> Linear:
        return Linear(self.value + other.value, self.first, self.slopes + other.slopes)

    def __sub__(self, other: Linear) -> Linear:
        return Linear(self.value - other.value, self.first, self.slopes - other.slopes)

    def __mul__(self, factor: Any) -> Linear:
        return self.then(self.value * factor, factor)

    def __truediv__(self, other: Linear) -> Linear:
        ratio = self.value / other.value
        return (self - other * ratio).then(ratio, 1 / other.value)

    def then(self, value: Any, derivative: Any = 1.0) -> Linear:
        """A function of these quantities."""
        slopes = self.slopes * np.reshape(derivative, (-1, 1))
        return Linear(np.broadcast_to(value, self.first.shape), self.first, slopes)

    def toward(self, direction: Array) -> Linear:
        """Of complex quantities: the change of their dot product with a direction."""
        return Linear(
            np.zeros(len(direction)), self.first, (self.slopes * direction.conj()[:, None]).real
        )


class Rows(NamedTuple):
    starts: Array  # of each row among the entries
    columns: Array
    slopes: Array


def _rows(terms: list[Linear]) -> Rows:
    counts, columns, slopes = [np.zeros(1, int)], [], []
    for term in terms:
        row, column = np.nonzero(term.slopes)
        counts.append(np.bincount(row, minlength=len(term.first)))
        columns.append(term.first[row] + column)
        slopes.append(term.slopes[row, column])
    starts = np.cumsum(np.concatenate(counts), dtype=np.uint64)
    return Rows(starts, np.concatenate(columns).astype(np.uint64), np.concatenate(slopes))


@inline
def _add_square(rows: Rows, row: int, weight: float, band: Array) -> None:
    """band[i, -1 - d] is the matrix's entry (i, i - d)."""
    begin, last = rows.starts[row], unsigned(band.shape[1] - 1)
    for one in range(begin, rows.starts[row + 1]):
        scaled, i = weight * rows.slopes[one], rows.columns[one]
        for other in range(begin, one + unsigned(1)):
            band[i, last + rows.columns[other] - i] += scaled * rows.slopes[other]


@inline
def _add_row(rows: Rows, row: int, factor: float, vector: Array) -> None:
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        vector[rows.columns[entry]] += factor * rows.slopes[entry]


@inline
def _dot(rows: Rows, row: int, vector: Array) -> float:
    total = 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        total += vector[rows.columns[entry]] * rows.slopes[entry]
    return total


@routine
def _factor(band: Array) -> None:
    """Cholesky's, in place, with the diagonal inverted."""
    last = band.shape[1] - 1
    for i in range(len(band)):
        for k in range(max(0, last - i), last + 1):
            j, total = unsigned(i - last + k), band[i, k]
            for m in range(k):
                total -= band[unsigned(i), unsigned(m)] * band[j, unsigned(m + last - k)]
            if k < last:
                band[i, k] = total * band[j, last]
            else:
                band[i, k] = 1 / math.sqrt(max(total, 1e-15 * band[i, k]))


@routine
def _substitute(band: Array, vector: Array) -> None:
    last = band.shape[1] - 1
    for i in range(len(band)):
        total = vector[i]
        for k in range(max(0, last - i), last):
            total -= band[unsigned(i), unsigned(k)] * vector[unsigned(i - last + k)]
        vector[i] = total * band[i, last]
    for i in range(len(band) - 1, -1, -1):
        vector[i] = value = vector[i] * band[i, last]
        for k in range(max(0, last - i), last):
            vector[unsigned(i - last + k)] -= band[unsigned(i), unsigned(k)] * value


@routine
def _direction(
    rows: Rows,
    owners: Array,
    hinges: Array,
    band: Array,
    gradient: Array,
    target: float,
    goal: Array,
) -> float:
    """Newton's step toward the point where every hinge's gap is `target`.

    The unknowns that it leads to go into `goal`. Returns how much of the step can be taken.
    """
    for n in range(len(goal)):
        goal[n] = -gradient[n]
    for n in range(len(hinges)):
        h = hinges[n]
        spare, second = h[_WEIGHT] - h[_FORCE], h[_D_FORCE]
        h[_D_SLACK] = (target - second * h[_D_SLACK]) / h[_FORCE] - h[_SLACK]
        h[_D_EXCESS] = (target + second * h[_D_EXCESS]) / spare - h[_EXCESS]
        h[_SHIFT] = h[_D_EXCESS] - h[_D_SLACK] + h[_EXCESS] - h[_SLACK] + h[_BOUND]
        _add_row(rows, owners[n], h[_SIGN] * (h[_GAIN] * h[_SHIFT] - h[_FORCE]), goal)
    _substitute(band, goal)
    worst = 1.0
    for n in range(len(hinges)):
        h = hinges[n]
        h[_D_FORCE] = change = h[_GAIN] * (h[_SIGN] * _dot(rows, owners[n], goal) - h[_SHIFT])
        gained, lost = change / h[_FORCE], change / (h[_WEIGHT] - h[_FORCE])
        h[_D_SLACK] -= h[_SLACK] * gained
        h[_D_EXCESS] += h[_EXCESS] * lost
        worst = max(worst, -gained, lost, -h[_D_SLACK] / h[_SLACK], -h[_D_EXCESS] / h[_EXCESS])
    return 1 / worst


@inline
def _gap(h: Array, step: float) -> float:
    force = h[_FORCE] + step * h[_D_FORCE]
    return force * (h[_SLACK] + step * h[_D_SLACK]) + (h[_WEIGHT] - force) * (
        h[_EXCESS] + step * h[_D_EXCESS]
    )


@kernel
def _minimise(
    squares: Rows,
    weights: Array,
    pulls: Array,
    rows: Rows,
    owners: Array,
    hinges: Array,
    bands: Array,
    vectors: Array,
    tolerance: float,
) -> None:
    fixed, band, unknowns, gradient, goal = bands[0], bands[1], vectors[0], vectors[1], vectors[2]
    for row in range(len(weights)):
        _add_square(squares, row, weights[row], fixed)
        _add_row(squares, row, pulls[row], gradient)
    left = 1.0  # of the first imbalance of forces
    for _step in range(_MOST_STEPS):
        for i in range(len(band)):
            for k in range(band.shape[1]):
                band[i, k] = fixed[i, k]
        gap = gain = 0.0
        for n in range(len(hinges)):
            h = hinges[n]
            h[_D_FORCE] = 0.0
            h[_GAIN] = 1 / (h[_EXCESS] / (h[_WEIGHT] - h[_FORCE]) + h[_SLACK] / h[_FORCE])
            gap, gain = gap + _gap(h, 0.0), gain + h[_GAIN]
            if n + 1 == len(hinges) or owners[n + 1] != owners[n]:
                _add_square(rows, owners[n], gain, band)
                gain = 0.0
        mean = gap / (2 * len(hinges))
        if mean < tolerance and left < tolerance:
            break
        _factor(band)
        step, after = _direction(rows, owners, hinges, band, gradient, 0.0, goal), 0.0
        for n in range(len(hinges)):
            after += _gap(hinges[n], step)
        target = max(mean * (after / gap) ** 2, 0.3 * tolerance)
        step = 0.995 * _direction(rows, owners, hinges, band, gradient, target, goal)
        left *= 1 - step
        for n in range(len(unknowns)):
            unknowns[n] += step * (goal[n] - unknowns[n])
        for n in range(len(hinges)):
            for k in range(3):
                hinges[n, _FORCE + k] += step * hinges[n, _D_FORCE + k]


class Problem:
    """A convex cost of some unknowns, built up term by term."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._squares: list[Linear] = []
        self._factors: list[Any] = []
        self._limited: list[Linear] = []
        self._limits: list[Any] = []

    def add_change(self, terms: Linear, price: Any, stiffness: Any) -> None:
        """price x change + stiffness x change^2 / 2"""
        self._squares.append(terms)
        self._factors.append(np.broadcast_arrays(stiffness, price, terms.value)[:2])

    def add_zero(self, terms: Linear, stiffness: Any) -> None:
        self.add_change(terms, stiffness * terms.value, stiffness)

    def add_range(self, terms: Linear, low: Any, high: Any, price: Any) -> None:
        """So much for each unit beyond either bound, which may be infinite."""
        self._limited.append(terms)
        self._limits.append(np.broadcast_arrays(terms.value - low, high - terms.value, price))

    def solve(self, tolerance: float) -> Array:
        limits = np.concatenate(self._limits, axis=1)
        owners, side = np.nonzero(np.isfinite(limits[:2].T) & (limits[2, :, None] > 0))
        hinges = np.zeros((len(owners), _D_EXCESS + 1))
        bound, weight = limits[side, owners], limits[2, owners]
        # Begin on the central path, with a gap that suits the worst of the broken limits.
        gap = max(0.03, float(np.mean(weight * np.maximum(-bound, 0))))
        smaller = (
            2
            * gap
            * weight
            / (2 * gap + np.abs(bound) * weight + np.hypot(2 * gap, bound * weight))
        )
        force = np.where(bound > 0, smaller, weight - smaller)
        hinges[:, :_GAIN] = np.transpose(
            [2 * side - 1, bound, weight, force, gap / force, gap / (weight - force)]
        )
        width = max(term.slopes.shape[1] for term in self._squares if len(term.first))
        bands, vectors = np.zeros((2, self._size, width)), np.zeros((3, self._size))
        weights, pulls = np.concatenate(self._factors, axis=1).astype(float)
        rows = _rows(self._limited)
        _minimise(
            _rows(self._squares),
            weights,
            pulls,
            rows,
            owners.copy(),
            hinges,
            bands,
            vectors,
            tolerance,
        )
        return vectors[0]

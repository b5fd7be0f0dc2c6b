"""Array functions that cost functions are written with.

Each makes one vectorised pass where NumPy would make several, or call libm for each item.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from ..machine.jit import kernel, unsigned

_TERMS = 8
_ATAN_SERIES = tuple((-1) ** n / (2 * n + 1) for n in reversed(range(13)))
_SINE_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in reversed(range(10)))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in reversed(range(11)))
_ROUNDER = 1.5 * 2.0**52
_TAN_22 = math.sqrt(2) - 1
_TAN_67 = math.sqrt(2) + 1


def _apply(loop: Callable[..., None], values: Array, *extra: Any) -> Array:
    out = np.empty(values.shape)
    loop(np.ascontiguousarray(values, dtype=float).reshape(-1), out.reshape(-1), *extra)
    return out


@kernel
def _horner(x: Array, out: Array, terms: tuple[float, ...], degree: int) -> None:
    if degree <= 2:
        for i in range(x.size):
            out[i] = (terms[2] * x[i] + terms[1]) * x[i] + terms[0]
        return
    for i in range(x.size):
        total = terms[_TERMS - 1]
        for power in range(_TERMS - 2, -1, -1):
            total = total * x[i] + terms[power]
        out[i] = total


def polynomial(x: Array, *terms: float) -> Array:
    """terms[0] + terms[1] x + terms[2] x^2 + ..., up to x^7."""
    padded = tuple(map(float, terms)) + (0.0,) * (_TERMS - len(terms))
    return _apply(_horner, x, padded, len(terms) - 1)


@kernel
def _arctangent(x: Array, out: Array) -> None:
    for i in range(x.size):
        size = abs(x[i])
        # Measure from the nearest of 0, 45 and 90 degrees, where the series is short.
        above = -1.0 if size > _TAN_67 else size - 1 if size > _TAN_22 else size
        below = size if size > _TAN_67 else size + 1 if size > _TAN_22 else 1.0
        base = 90.0 if size > _TAN_67 else 45.0 if size > _TAN_22 else 0.0
        rest, total = above / below, 0.0
        for term in _ATAN_SERIES:
            total = total * (rest * rest) + term
        out[i] = math.copysign(base + total * rest * (180 / math.pi), x[i])


def degrees(slope: Array) -> Array:
    """The angle of a slope given as rise over run, to 1e-10 degrees."""
    return _apply(_arctangent, slope)


@kernel
def _cosine(x: Array, out: Array) -> None:
    for i in range(x.size):
        rest, total = (90 - x[i]) * (math.pi / 180), 0.0
        for term in _SINE_SERIES:
            total = total * (rest * rest) + term
        out[i] = total * rest


def cosine(angle: Array) -> Array:
    """The cosine of angles from 0 to 180 degrees."""
    return _apply(_cosine, angle)


@kernel
def _exponential(x: Array, out: Array) -> None:
    for i in range(x.size):
        clipped = 700.0 if x[i] > 700 else -700.0 if x[i] < -700 else x[i]
        # Adding 1.5 x 2^52 rounds to a whole power of two, and leaves it in the lowest bits.
        shifted = np.float64(clipped * (1 / math.log(2)) + _ROUNDER)
        rest, total = clipped - (shifted - _ROUNDER) * math.log(2), 0.0
        for term in _EXP_SERIES:
            total = total * rest + term
        out[i] = total * np.int64((shifted.view(np.int64) + 1023) << 52).view(np.float64)


def exp(x: Array) -> Array:
    """e^x, to 1e-12."""
    return _apply(_exponential, x)


@kernel
def _two_lines(x: Array, out: Array, split: float, a: float, b: float, c: float, d: float) -> None:
    for i in range(x.size):
        out[i] = a + b * x[i] if x[i] < split else c + d * x[i]


def two_lines(
    x: Array, split: float, below: tuple[float, float], above: tuple[float, float]
) -> Array:
    """One line where x < split and another elsewhere, each as (intercept, gradient)."""
    return _apply(_two_lines, x, *map(float, (split, *below, *above)))


@kernel
def _interpolate(
    x: Array, out: Array, knots: Array, values: Array, rises: Array, guide: Array
) -> None:
    low, high = knots[0], knots[-2]  # the last is infinity
    scale = (guide.size - 1) / (high - low)
    for i in range(x.size):
        at = min(x[i], high) if x[i] > low else low
        knot = unsigned(guide[unsigned(int((at - low) * scale))])
        while knots[knot + unsigned(1)] <= at:
            knot += unsigned(1)
        beyond = at - knots[knot]
        out[i] = values[knot] + rises[knot] * beyond if beyond > 0 else values[knot]


class Interpolator:
    """Linear interpolation between ascending knots, constant beyond them.

    Between a NaN and its neighbours the result is NaN. An evenly spaced guide to the knots
    takes the place of a binary search.
    """

    def __init__(self, knots: Array, values: Array) -> None:
        rises = np.append(np.diff(values) / np.diff(knots), 0.0)
        probes = np.linspace(knots[0], knots[-1], 1 << 14)
        guide = np.maximum(np.searchsorted(knots, np.nextafter(probes, -np.inf)) - 1, 0)
        self._tables = (
            np.append(knots, np.inf),
            np.ascontiguousarray(values),
            rises,
            guide.astype(np.int32),
        )

    def __call__(self, x: Array) -> Array:
        return _apply(_interpolate, x, *self._tables)

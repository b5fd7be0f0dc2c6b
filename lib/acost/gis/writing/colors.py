"""Colour tables, as the text of GRASS's colr files."""

from __future__ import annotations

import colorsys
import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

Colour = tuple[int, ...]
Colours = Callable[[float, float], str]
"""Makes a table from a map's least and greatest value."""

_VIRIDIS = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37))
_MOST_CATEGORIES = 5000


def _stop(value: float, colour: Colour) -> str:
    return ":".join([f"{value:.17g}", *map(str, colour)])


def _gradient(values: Sequence[float], colours: Iterable[Colour]) -> str:
    stops = [_stop(*pair) for pair in zip(values, colours, strict=True)]
    rules = [f"{low} {high}\n" for low, high in itertools.pairwise(stops)]
    return f"% {values[0]:.17g} {values[-1]:.17g}\n" + "".join(rules)


def _hue(turns: float) -> Colour:
    return tuple(round(255 * part) for part in colorsys.hsv_to_rgb(turns % 1, 0.75, 0.9))


def ramp(low: float, high: float) -> str:
    """Viridis, stretched toward the low end, since a few cells often hold very high costs."""
    values = low + ((high - low) or 1) * np.linspace(0, 1, len(_VIRIDIS)) ** 1.5
    return _gradient([*values[:-1].tolist(), max(high, values[-1])], _VIRIDIS)


def linkage(low: float, high: float) -> str:
    """Bright on the best routes, with most of the colours on what costs little more."""
    values = low + ((high - low) or 1) * np.array([0, 0.01, 0.04, 0.15, 1])
    return _gradient([*values[:-1].tolist(), max(high, values[-1])], _VIRIDIS[::-1])


def relief(low: float, high: float) -> str:
    colours = ((0, 150, 90), (230, 220, 120), (170, 110, 60), (245, 245, 245))
    return _gradient(np.linspace(low, max(high, low + 1), len(colours)).tolist(), colours)


def counts(_low: float, high: float) -> str:
    """White for none, then yellow to dark red, with most of the colours on low counts."""
    most = max(high, 4)
    colours = ((255, 255, 255), (254, 196, 79), (217, 72, 1), (103, 0, 13))
    return _gradient([0, 1, most**0.5, most], colours)


def compass(_low: float, _high: float) -> str:
    return _gradient(range(0, 361, 30), (_hue(step / 12) for step in range(13)))


def headings(count: int) -> Colours:
    colours = [(0, 0, 0), *(_hue(step / count) for step in range(count))]
    return lambda _low, _high: _gradient(range(count + 1), colours)


def categories(values: Iterable[int]) -> Colours:
    """Unlike colours for neighbouring categories, beginning with red."""
    distinct = sorted(set(values))
    distinct = [*distinct[:: len(distinct) // _MOST_CATEGORIES + 1], distinct[-1] + 1]
    return lambda _low, _high: _gradient(distinct, (_hue(0.382 * n) for n in range(len(distinct))))

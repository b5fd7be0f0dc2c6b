"""How well a line fits a reference. Both are (n, 2) rows and columns, and results are in metres."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..geometry.lines import count_up
from ..grid import Grid

_SEGMENTS_AT_ONCE = 32
_SLICES = 1 << 15


def _where_between(start: Array, rate: Array, low: Array | float, high: Array | float) -> Array:
    """The first and the last t at which start + t rate lies between two values."""
    return np.sort([(low - start) / (rate + 1e-300), (high - start) / (rate + 1e-300)], axis=0)


def _near_stretches(starts: Array, spans: Array, others: Array, buffer: float) -> Array:
    """(2, segments, others): from and to what share of its way each segment is near each other one.

    Points are complex. The ground near a segment is two discs and a strip, which is convex.
    """
    starts, spans, along = starts[:, None], spans[:, None], others[1] - others[0]
    stretches: list[Any] = []
    for end in others:
        centre = (end - starts) / spans
        half = np.sqrt((buffer / abs(spans)) ** 2 - centre.imag**2)
        stretches.append([centre.real - half, centre.real + half])
    turn = np.conj(along) / abs(along)
    offset, rate = (starts - others[0]) * turn, spans * turn
    lengthwise = _where_between(offset.real, rate.real, 0, abs(along))
    crosswise = _where_between(offset.imag, rate.imag, -buffer, buffer)
    first, last = np.maximum(lengthwise[0], crosswise[0]), np.minimum(lengthwise[1], crosswise[1])
    stretches.append(np.where(first <= last, [first, last], np.nan))
    firsts, lasts = np.swapaxes(stretches, 0, 1)
    return np.nan_to_num([np.fmin.reduce(firsts), np.fmax.reduce(lasts)]).clip(0, 1)


def share_within(
    grid: Grid, line: Array, reference: Sequence[Array], buffer: float
) -> float | None:
    """Of the line's length, exactly. None if it has no length."""
    others = np.concatenate([np.stack([part[:-1], part[1:]]) for part in reference], axis=1)
    low, high, near, length = others.min(axis=0), others.max(axis=0), 0.0, 0.0
    for first in range(0, len(line) - 1, _SEGMENTS_AT_ONCE):
        points = line[first : first + _SEGMENTS_AT_ONCE + 1]
        width, height = grid.spacing(points[:, 0].mean())
        reach = buffer / np.array([height, width])
        close = ((low <= points.max(axis=0) + reach) & (high >= points.min(axis=0) - reach)).all(1)
        ours, theirs = ((p - points[0]) @ (1j * height, width) for p in (points, others[:, close]))
        with np.errstate(all="ignore"):
            firsts, lasts = _near_stretches(ours[:-1], np.diff(ours), theirs, buffer)
        order = firsts.argsort(axis=1)
        firsts, lasts = (np.take_along_axis(ends, order, 1) for ends in (firsts, lasts))
        covered = np.maximum.accumulate(np.pad(lasts, ((0, 0), (1, 0))), axis=1)[:, :-1]
        shares = np.maximum(lasts - np.maximum(firsts, covered), 0).sum(axis=1)
        near, length = near + shares @ abs(np.diff(ours)), length + abs(np.diff(ours)).sum()
    return min(float(near / length), 1.0) if length else None


def deviation_index(grid: Grid, line: Array, reference: Array) -> float | None:
    """The area between the two, over the straight distance between the line's ends.

    Their nearer ends are joined. Where they cross, the areas on both sides count. The area is
    summed in thin slices, each exact unless the lines cross in it. None if the line is closed.
    """
    ring, middle = np.concatenate([line, reference]), line.mean(axis=0)
    # A sinusoidal projection, which keeps areas.
    across = (ring[:, 1] - middle[1]) * grid.spacing(ring[:, 0])[0]
    down = (ring[:, 0] - middle[0]) * grid.spacing((ring[:, 0] + middle[0]) / 2)[1]
    ours, theirs = np.split(across + 1j * down, [len(line)])
    chord = ours[-1] - ours[0]
    if abs(chord) < 1e-6:
        return None
    if abs(theirs[[0, -1]] - ours[[0, -1]]).sum() <= abs(theirs[[-1, 0]] - ours[[0, -1]]).sum():
        theirs = theirs[::-1]
    ring = np.concatenate([ours, theirs, ours[:1]]) * abs(chord) / chord
    cuts = np.union1d(ring.real, np.linspace(ring.real.min(), ring.real.max(), _SLICES))
    low, high = np.sort(cuts.searchsorted([ring.real[:-1], ring.real[1:]]), axis=0)
    edge, part = count_up(low, high - low)
    start, span = ring[edge], np.diff(ring)[edge]
    sides = start.imag + ((cuts[part] + cuts[part + 1]) / 2 - start.real) * span.imag / span.real
    order = np.lexsort((sides, part))
    widths = sides[order][1::2] - sides[order][::2]
    return float(widths @ np.diff(cuts)[part[order][::2]] / abs(chord))

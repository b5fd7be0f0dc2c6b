"""How well a line fits a reference line. Both are (n, 2) rows and columns.

The share within a buffer is the measure of Goodchild and Hunter (1997), A simple positional
accuracy measure for linear features, International Journal of Geographical Information Science
11(3). The path deviation index is that of Jan, Horowitz and Peng (1999), Using GPS data to
understand variations in path choice, 78th meeting of the Transportation Research Board. Both are
worked out here without building polygons, so they need no geometry library, and the lines may
cross.

Within this file, points on the ground are complex numbers of metres: east, plus i times south.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..geometry.box_tree import BoxTree
from ..geometry.clipping import Box
from ..geometry.lines import count_up
from ..grid import Grid

# These are chosen values. So many segments at a time are compared with all of the reference that is
# near them. More would compare more distant pairs, and fewer would need more calls of NumPy.
_SEGMENTS_AT_ONCE = 32
# The area between two lines is summed in at least so many slices. More are slower and more exact.
_SLICES = 1 << 15
# A long track that wanders crosses each slice hundreds of times. So slices are merged if there
# would be more crossings than this, and so many for each vertex. That keeps the time linear.
_MOST_CROSSINGS = 1 << 21
_CROSSINGS_PER_VERTEX = 32
# So many crossings are held at once, which takes about 10 MB, or else one for each vertex.
_CROSSINGS_AT_ONCE = 1 << 17
# A line whose ends are less than this many metres apart is closed.
_CLOSED = 1e-6
# This turns a division by zero into a huge number of the right sign.
_TINY = 1e-300


class _Intervals(NamedTuple):
    """From and to what share of its way each segment is in some area. NaN means nowhere."""

    first: Array
    last: Array


class ReferenceSegments:
    """The segments of all the parts of a reference, indexed once for any number of lines."""

    def __init__(self, parts: Sequence[Array]) -> None:
        starts = np.concatenate([part[:-1] for part in parts])
        ends = np.concatenate([part[1:] for part in parts])
        self._segments = np.stack([starts, ends])
        self._tree = BoxTree(np.minimum(starts, ends), np.maximum(starts, ends))

    def near(self, points: Array, reach: Array) -> Array:
        """Return the (2, n, 2) starts and ends of those within (rows, cols) of some points' box."""
        box = Box(points.min(axis=0) - reach, points.max(axis=0) + reach)
        return self._segments[:, self._tree.meeting(box)]


def share_within(
    grid: Grid, line: Array, reference: ReferenceSegments, buffer: float
) -> float | None:
    """Return the exact share of a line that is within `buffer` metres of any part of a reference.

    Return None if the line has no length.
    """
    near_length = total_length = 0.0
    for first in range(0, len(line) - 1, _SEGMENTS_AT_ONCE):
        points = line[first : first + _SEGMENTS_AT_ONCE + 1]
        width, height = grid.spacing(points[:, 0].mean())
        reach = buffer / np.array([height, width])
        to_metres = (1j * height, width)
        ours = (points - points[0]) @ to_metres
        theirs = (reference.near(points, reach) - points[0]) @ to_metres
        with np.errstate(all="ignore"):
            near = _within_buffers(ours[:-1, None], np.diff(ours)[:, None], theirs, buffer)
        lengths = abs(np.diff(ours))
        near_length += _covered_shares(near) @ lengths
        total_length += lengths.sum()
    return min(float(near_length / total_length), 1.0) if total_length else None


def _within_buffers(starts: Array, spans: Array, others: Array, buffer: float) -> _Intervals:
    """Return (segments, others) intervals in which each segment is near each of (2, others) others.

    The ground near a segment is two discs and a strip. It is convex, so one interval covers it.
    """
    parts = [
        _within_discs(starts, spans, others[0], buffer),
        _within_discs(starts, spans, others[1], buffer),
        _within_strips(starts, spans, others, buffer),
    ]
    first = np.fmin.reduce([part.first for part in parts])
    last = np.fmax.reduce([part.last for part in parts])
    return _Intervals(np.nan_to_num(first).clip(0, 1), np.nan_to_num(last).clip(0, 1))


def _within_discs(starts: Array, spans: Array, centres: Array, radius: float) -> _Intervals:
    # The division turns and scales the plane, so that the segment runs from 0 to 1.
    centres = (centres - starts) / spans
    half_chords = np.sqrt((radius / abs(spans)) ** 2 - centres.imag**2)
    return _Intervals(centres.real - half_chords, centres.real + half_chords)


def _within_strips(starts: Array, spans: Array, others: Array, half_width: float) -> _Intervals:
    # The product turns the plane, so that the other segment runs along the real axis.
    along = others[1] - others[0]
    turn = np.conj(along) / abs(along)
    starts = (starts - others[0]) * turn
    spans = spans * turn
    lengthwise = _within_bounds(starts.real, spans.real, 0, abs(along))
    crosswise = _within_bounds(starts.imag, spans.imag, -half_width, half_width)
    first = np.maximum(lengthwise.first, crosswise.first)
    last = np.minimum(lengthwise.last, crosswise.last)
    return _Intervals(*np.where(first <= last, [first, last], np.nan))


def _within_bounds(start: Array, span: Array, low: float, high: Array | float) -> _Intervals:
    """Return the intervals of t in which start + t span lies between two values."""
    at_bounds = [(low - start) / (span + _TINY), (high - start) / (span + _TINY)]
    return _Intervals(*np.sort(at_bounds, axis=0))


def _covered_shares(intervals: _Intervals) -> Array:
    """Return the length of the union of each segment's intervals."""
    order = intervals.first.argsort(axis=1)
    first = np.take_along_axis(intervals.first, order, axis=1)
    last = np.take_along_axis(intervals.last, order, axis=1)
    covered_to = np.maximum.accumulate(np.pad(last, ((0, 0), (1, 0))), axis=1)[:, :-1]
    return np.maximum(last - np.maximum(first, covered_to), 0).sum(axis=1)


def deviation_index(grid: Grid, line: Array, reference: Array) -> float | None:
    """Return the area between two lines over the distance between the first's ends, in metres.

    Their nearer ends are joined. Where they cross, the areas on both sides count. Return None if
    the line is closed.
    """
    points = np.concatenate([line, reference])
    middle_row, middle_col = line.mean(axis=0)
    # This is a sinusoidal projection, which keeps areas.
    east = (points[:, 1] - middle_col) * grid.spacing(points[:, 0])[0]
    south = (points[:, 0] - middle_row) * grid.spacing((points[:, 0] + middle_row) / 2)[1]
    ours, theirs = np.split(east + 1j * south, [len(line)])
    chord = ours[-1] - ours[0]
    if abs(chord) < _CLOSED:
        return None
    gaps_if_same_way = abs(theirs[[0, -1]] - ours[[0, -1]]).sum()
    gaps_if_opposed = abs(theirs[[-1, 0]] - ours[[0, -1]]).sum()
    if gaps_if_same_way <= gaps_if_opposed:
        theirs = theirs[::-1]
    # The ring is turned so that the chord lies along the real axis, and slices cross the lines.
    ring = np.concatenate([ours, theirs, ours[:1]]) * abs(chord) / chord
    return float(_enclosed_area(ring) / abs(chord))


def _slices_crossed(ring: Array, cuts: Array) -> tuple[Array, Array]:
    """Return the first slice whose middle each segment crosses, and the one after its last."""
    after_vertex = ((cuts[:-1] + cuts[1:]) / 2).searchsorted(ring.real)
    first, after = np.sort([after_vertex[:-1], after_vertex[1:]], axis=0)
    return first, after


def _enclosed_area(ring: Array) -> float:
    """Return the area within a closed ring that may cross itself, by the even-odd rule.

    It is summed in thin slices along the real axis, each exact unless it holds a vertex or the ring
    crosses itself in it. Slices hold vertices only if they had to be merged.
    """
    cuts = np.union1d(ring.real, np.linspace(ring.real.min(), ring.real.max(), _SLICES))
    first, after = _slices_crossed(ring, cuts)
    allowed = _MOST_CROSSINGS + _CROSSINGS_PER_VERTEX * len(ring)
    merged = math.ceil((after - first).sum() / allowed)
    if merged > 1:
        cuts = np.append(cuts[:-1:merged], cuts[-1])
        first, after = _slices_crossed(ring, cuts)

    changes = np.bincount(first, minlength=len(cuts)) - np.bincount(after, minlength=len(cuts))
    crossings_so_far = np.cumsum(np.cumsum(changes))
    batch_of_slice = crossings_so_far // max(_CROSSINGS_AT_ONCE, len(ring))
    bounds = [0, *(np.flatnonzero(np.diff(batch_of_slice)) + 1), len(cuts)]
    return sum(
        _area_in_slices(ring, cuts, first.clip(low, high), after.clip(low, high))
        for low, high in pairwise(bounds)
    )


def _area_in_slices(ring: Array, cuts: Array, first: Array, after: Array) -> float:
    """Return a ring's area in some slices, given the range of those that each segment crosses."""
    # There is an entry for each crossing of a slice by a segment.
    segments, slices = count_up(first, after - first)
    starts, spans = ring[segments], np.diff(ring)[segments]
    middles = (cuts[slices] + cuts[slices + 1]) / 2
    crossings = starts.imag + (middles - starts.real) * spans.imag / spans.real
    # In order along a slice, the crossings enter and leave the area by turns.
    order = np.lexsort((crossings, slices))
    entering, leaving = order[::2], order[1::2]
    areas = (crossings[leaving] - crossings[entering]) * np.diff(cuts)[slices[entering]]
    return float(areas.sum())  # The rounding of so long a dot product would vary with the threads.

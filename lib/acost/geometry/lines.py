"""Polylines through (row, column) positions, where whole numbers are cell centres."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array

_ROUNDING = 1e-9  # cells


def count_up(first: Array, counts: Array) -> tuple[Array, Array]:
    """Count up from each of `first`. Returns which run each number is of, and the numbers."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, first[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]


def densify(points: Array, slack: float = _ROUNDING) -> Array:
    """Cut each segment into equal parts that span at most one cell, but for the `slack`."""
    spans = np.diff(points, axis=0)
    parts = np.maximum(np.ceil(np.abs(spans).max(axis=1) - slack), 1).astype(np.int64)
    segment, along = count_up(np.zeros_like(parts), parts)
    inner = points[segment] + spans[segment] * along[:, None] / parts[segment, None]
    return np.concatenate([inner, points[-1:]])


def cells_along(points: Array) -> Array:
    """(n, 2) cells under a line, each touching the one before."""
    cells = np.floor(densify(points) + 0.5).astype(np.int64)
    return cells[np.append(True, np.diff(cells, axis=0).any(axis=1))]


def corners(points: Array) -> Array:
    """Which points are the two ends or a change of direction."""
    spans = np.diff(points, axis=0)
    before, after = spans[:-1], spans[1:]
    cross = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
    # Short segments are judged by their angle, unless they are so short as to be rounding.
    lengths = np.hypot(*spans.T)
    lengths[lengths < _ROUNDING] = np.inf
    least = _ROUNDING * np.minimum(lengths[:-1] * lengths[1:], 1)
    keep = np.ones(len(points), bool)
    keep[1:-1] = (np.abs(cross) > least) | ((before * after).sum(axis=1) < 0)
    return keep


def chains(lines: Sequence[Array], gap: float) -> list[Array]:
    """Join (n, 2) lines whose ends lie within `gap`, but not at a fork, nor a line to its copy.

    Each chain runs as its first part does.
    """
    ends, found = np.array([(line[0], line[-1]) for line in lines], float), []
    is_free = np.ones(len(lines), bool)

    def following(last: Array) -> Array | None:
        meeting = np.argwhere(np.abs(ends - last[-1]).max(axis=2) <= gap)
        for index, end in meeting.tolist() if len(meeting) == 2 else ():
            line = lines[index][:: 1 - 2 * end]
            is_copy = line.shape == last.shape and np.abs(line[::-1] - last).max() <= gap
            if is_free[index] and not is_copy:
                is_free[index] = False
                return line
        return None

    for first, chain in enumerate(lines):
        if is_free[first]:
            is_free[first], own = False, chain
            for last in (own, own[::-1]):  # onward, and then backward
                parts = [chain]
                while (line := following(last)) is not None:
                    parts.append(line[1:])
                    last = line
                chain = np.concatenate(parts)[::-1]
            found.append(chain)
    return found

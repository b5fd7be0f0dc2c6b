"""Polylines through (row, column) positions, where whole numbers are cell centres."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array


def count_up(first: Array, counts: Array) -> tuple[Array, Array]:
    """Count up from each of `first`. Returns which run each number is of, and the numbers."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, first[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]


def densify(points: Array) -> Array:
    """Cut each segment into equal parts that span at most one cell."""
    spans = np.diff(points, axis=0)
    parts = np.maximum(np.ceil(np.abs(spans).max(axis=1) - 1e-9), 1).astype(np.int64)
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
    keep = np.ones(len(points), bool)
    keep[1:-1] = (np.abs(cross) > 1e-9) | ((before * after).sum(axis=1) < 0)
    return keep


def chains(lines: Sequence[Array], gap: float) -> list[Array]:
    """Join (n, 2) lines whose ends lie within `gap`. Each chain runs as its first part does."""
    ends, found = np.array([(line[0], line[-1]) for line in lines], float), []
    for first, line in enumerate(lines):
        if np.isinf(ends[first]).all():
            continue
        ends[first], parts = np.inf, [line]
        for _ in range(2):  # onward, and then backward
            while True:
                apart = np.abs(ends - parts[-1][-1]).max(axis=2)
                nearest, end = divmod(int(apart.argmin()), 2)
                if apart[nearest, end] > gap:
                    break
                ends[nearest] = np.inf
                parts.append(lines[nearest][:: 1 - 2 * end][len(lines[nearest]) > 1 :])
            parts = [np.concatenate(parts)[::-1]]
        found.append(parts[0])
    return found

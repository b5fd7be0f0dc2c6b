"""Polylines through (row, column) positions, where whole numbers are cell centres."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def densify(points: Array) -> Array:
    """Cut each segment into equal parts that span at most one cell."""
    spans = np.diff(points, axis=0)
    parts = np.maximum(np.ceil(np.abs(spans).max(axis=1) - 1e-9), 1).astype(np.int64)
    segment = np.repeat(np.arange(len(spans)), parts)
    along = np.arange(len(segment)) - np.repeat(np.cumsum(parts) - parts, parts)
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

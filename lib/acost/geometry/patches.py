"""Sets of cells: their rims, and the groups of them that touch."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def _numbers(cells: Array, owners: Array, gap: int) -> tuple[Array, int]:
    """A number for each cell, with a gap between rows and between owners; and the step of a row."""
    rows, cols = (cells.max(axis=0, initial=0) + gap + 1).tolist()
    owners = np.unique(owners, return_inverse=True)[1]
    return (owners * rows + cells[:, 0]) * cols + cells[:, 1], cols


def on_rim(cells: Array, owners: Array, reach: int) -> Array:
    """Which of some distinct cells lie within `reach` of one that their owner lacks."""
    inner = np.arange(len(cells))
    for axes in (slice(None), slice(None, None, -1)):  # along the rows, then the columns
        numbers = _numbers(cells[inner, axes], owners[inner], 1)[0]
        order = numbers.argsort()
        ordered = numbers[order]
        inner = inner[
            order[reach:-reach][ordered[2 * reach :] - ordered[: -2 * reach] == 2 * reach]
        ]
    rim = np.ones(len(cells), bool)
    rim[inner] = False
    return rim


def touching(cells: Array, owners: Array) -> Array:
    """A label for each cell, shared by those of one owner that are joined by edges or corners."""
    numbers, width = _numbers(cells, owners, 1)
    distinct, which = np.unique(numbers, return_inverse=True)
    wanted = distinct[:, None] + (1, width - 1, width, width + 1)
    found = distinct.searchsorted(wanted).clip(max=len(distinct) - 1)
    one, side = np.nonzero(distinct[found] == wanted)
    other, labels = found[one, side], np.arange(len(distinct))
    while (labels[one] != labels[other]).any():
        low, high = np.sort([labels[one], labels[other]], axis=0)
        np.minimum.at(labels, high, low)
        while (labels != labels[labels]).any():
            labels = labels[labels]
    return labels[which]


def least_of_each(values: Array, owners: Array) -> Array:
    """For each owner in ascending order, the index of its first least value. NaN comes last."""
    order = np.argsort(values, kind="stable")
    return order[np.unique(owners[order], return_index=True)[1]]

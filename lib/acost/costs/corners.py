"""The corners where four cells meet: the values there, and the ground that closed ones cut off."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Window, bands
from ..errors import warn
from ..grid import Grid
from ..machine.jit import inline, kernel

CORNERS = ("closed", "open", "charged")
_MUCH = 0.1  # of the ground that open corners would reach


def _four(block: Array) -> list[Array]:
    """The cells round the south-east corner of each cell: its two diagonals."""
    padded = np.pad(block, [(0, 0)] * (block.ndim - 2) + [(0, 1)] * 2, constant_values=np.nan)
    return [block, padded[..., 1:, 1:], padded[..., 1:, :-1], padded[..., :-1, 1:]]


def with_corner_costs(block: Array) -> Array:
    """Append columns that hold the mean of the open cells at each corner."""
    cells = np.array(_four(block))
    known = ~np.isnan(cells)
    with np.errstate(invalid="ignore"):
        corners = np.where(known, cells, 0).sum(axis=0) / known.sum(axis=0)
    return np.concatenate([block, corners], axis=-1)


def with_corner_heights(block: Array) -> Array:
    """Likewise, but beside a null only the whole diagonal counts, so that a plane stays one."""
    a, b, c, d = _four(np.where(np.isfinite(block), block, np.nan))
    one, other = (a + b) / 2, (c + d) / 2
    return np.concatenate([block, (np.fmin(one, other) + np.fmax(one, other)) / 2], axis=-1)


@inline
def _root(parents: Array, run: int) -> int:
    while parents[run] != run:
        parents[run] = parents[parents[run]]
        run = parents[run]
    return run


@kernel
def _label(begins: Array, ends: Array, width: int, slack: int, parents: Array) -> None:
    """Join runs of cells that overlap from row to row, or come within `slack` columns of it."""
    above = 0
    for run in range(len(begins)):
        while ends[above] + width + slack <= begins[run]:
            above += 1
        other = above
        while begins[other] + width < ends[run] + slack:
            parents[_root(parents, other)] = _root(parents, run)
            other += 1
    for run in range(len(begins)):
        parents[run] = _root(parents, run)


def warn_if_cut_off(grid: Grid, has_data: Callable[[Window], Array], starts: Array) -> None:
    """Compare the ground that is joined to the starts by edges with that joined by corners too."""
    width, changes = grid.cols + 2, []
    for band in bands(grid.shape):
        cells = np.pad(has_data(band), ((0, 0), (1, 1))).ravel()
        changes.append(np.flatnonzero(cells[1:] != cells[:-1]) + band.top * width)
    begins, ends = np.concatenate(changes).reshape(-1, 2).T.copy()
    own = begins.searchsorted(starts @ (width, 1), "right") - 1
    reached = []
    for slack in (0, 1):
        labels = np.arange(len(begins))
        _label(begins, ends, width, slack, labels)
        reached.append(int((ends - begins)[np.isin(labels, labels[own])].sum()))
    if reached[1] - reached[0] > max(_MUCH * reached[1], 2):
        warn(
            f"Only {reached[0]} of {reached[1]} cells can be reached, because the rest touch them "
            "only at corners between null cells. If those are ways through, give corners=open, or "
            "rasterise the lines with v.to.rast -d"
        )

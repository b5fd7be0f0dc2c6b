"""The cost of any line: the integral of the cost model along it.

Heights are bilinear between cell centres. Friction and flow are constant within a cell.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Cell, Window
from ..costs.base import MoveCosts
from ..costs.model import CostModel
from ..costs.sampled import filled_heights
from ..geometry.lines import densify
from ..grid import Grid

_GAUSS = np.polynomial.legendre.leggauss(4)
_NODES, _WEIGHTS = (_GAUSS[0] + 1) / 2, _GAUSS[1] / 2
_CELLS_AT_ONCE = 96
_TOUCH = 1e-7  # of a cell: a line that enters one by less only touches it
_SLACK = 1e-7  # of slope, beyond a limit


class Fault(NamedTuple):
    """Why a line cannot be travelled, and the cell where that first shows."""

    cause: str  # "edge", "barrier", "null", "slope" or "heading"
    cell: Cell


def window_around(points: Array, margin: int) -> Window:
    top, left = (np.floor(points.min(axis=0)).astype(int) - margin).tolist()
    bottom, right = (np.ceil(points.max(axis=0)).astype(int) + margin).tolist()
    return Window(top, left, bottom - top + 1, right - left + 1)


def _pieces(points: Array) -> tuple[Array, Array]:
    """The beginnings and spans of the parts between the cells' edges and centre lines."""
    starts, spans = points[:-1, None], np.diff(points, axis=0)[:, None]
    lines = np.floor(2 * np.minimum(starts, starts + spans)) / 2 + np.array([0.5, 1])[:, None]
    with np.errstate(all="ignore"):
        times = np.nan_to_num((lines - starts) / spans).clip(0, 1).reshape(-1, 4)
    times = np.sort(np.pad(times, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1))))[..., None]
    starts, spans = (
        (starts + times[:, :-1] * spans).reshape(-1, 2),
        (np.diff(times, axis=1) * spans).reshape(-1, 2),
    )
    kept = np.abs(spans).max(axis=1) > _TOUCH
    return starts[kept], spans[kept]


def _slopes(heights: Array, starts: Array, spans: Array, lengths: Array) -> Array:
    """(2, pieces): at both ends. In between it changes evenly."""
    rows, cols = np.floor(starts + spans / 2).astype(int).T
    down, across = (
        heights[rows + 1, cols] - heights[rows, cols],
        heights[rows, cols + 1] - heights[rows, cols],
    )
    twist = heights[rows + 1, cols + 1] - heights[rows + 1, cols] - across
    first = (down + twist * (starts[:, 1] - cols)) * spans[:, 0] + (
        across + twist * (starts[:, 0] - rows)
    ) * spans[:, 1]
    return np.array([first, first + 2 * twist * spans.prod(axis=1)]) / lengths


def _first_fault(model: CostModel, cells: Array, found: dict[str, Array]) -> Fault:
    """`found` says which pieces, in those `cells`, have each fault."""
    index = int(np.any(list(found.values()), axis=0).argmax())
    cause = next(cause for cause, pieces in found.items() if pieces[index])
    row, col = np.clip(cells[index], 0, np.subtract(model.grid.shape, 1)).tolist()
    if cause == "null" and not MoveCosts.usable(model, np.array([(row, col)]))[0]:
        cause = "barrier"
    return Fault(cause, (row, col))


def _in_window(model: CostModel, points: Array) -> float | Fault:
    """`points` are at most a cell apart. The first segment only shows where the line came from."""
    window = window_around(points, 2)
    ground, (starts, spans) = model.ground(window), _pieces(points[1:] - window[:2])
    middles = starts + spans / 2
    # A piece that runs along an edge is in the cheaper of the two cells.
    sides = [np.floor(middles + 0.5 + nudge).astype(int) for nudge in (_TOUCH / 4, -_TOUCH / 4)]
    total = ground.weight if ground.added is None else ground.weight + ground.added
    one, other = (total[tuple(side.T)] for side in sides)
    cells = np.where((np.isnan(one) | (other < one))[:, None], sides[1], sides[0])
    came = np.add(
        *(
            part * share
            for part, share in zip(_pieces(points[:2] - window[:2]), (1, 0.5), strict=True)
        )
    )
    before = np.floor(came[-1:] + 0.5).astype(int) if len(came) else cells[:1]
    rows, cols = np.concatenate([before, cells]).T
    shut = np.isnan(total[rows[1:], cols[:-1]]) & np.isnan(total[rows[:-1], cols[1:]])
    shut &= model.closed_corners & (np.diff(rows) * np.diff(cols) != 0)
    cells[shut, 1] = cols[:-1][shut]  # the line enters one of the two that it slips between
    at = tuple(cells.T)
    east, north = model.grid.displacement(starts[:, 0] + window.top, *spans.T)
    lengths, weights = np.hypot(east, north), ground.weight[at]
    added: Any = 0 if ground.added is None else ground.added[at]
    faults = {"null": np.isnan(weights)}
    if ground.heights is None:
        rates = weights + added
    else:
        ends = _slopes(filled_heights(ground.heights), starts, spans, lengths)
        low, high = model.slope.low, model.slope.high
        slopes = np.clip(ends[0] + _NODES[:, None] * (ends[1] - ends[0]), low, high)
        rates = weights * np.maximum(model.rates(slopes), 0) + added
        rates = _WEIGHTS @ (rates * np.hypot(1, slopes) if model.surface_distance else rates)
        is_beyond = (ends < low - _SLACK) | (ends > high + _SLACK)
        faults["slope"] = is_beyond.any(axis=0) | ~(rates < math.inf)
    if model.flow is not None and ground.direction is not None and ground.strength is not None:
        angles = np.abs(
            (np.degrees(np.arctan2(east, north)) - ground.direction[at] + 180) % 360 - 180
        )
        is_calm = np.isnan(angles)
        factors = model.flow(
            np.where(is_calm, 0, angles)[None], np.where(is_calm, 1, ground.strength[at])
        )[0]
        rates = rates * np.where(is_calm, model.flow.calm, np.maximum(factors, 0))
        faults["heading"] = ~(rates < math.inf)
    if any(pieces.any() for pieces in faults.values()):
        return _first_fault(model, cells + window[:2], faults)
    return float(rates @ lengths)


def is_outside(grid: Grid, points: Array) -> Array:
    beyond = (points < -0.5 - _TOUCH) | (points > np.add(grid.shape, _TOUCH - 0.5))
    return beyond[:, 0] | beyond[:, 1]


def integrate(model: CostModel, points: Array) -> tuple[float, Fault | None]:
    """Along (n, 2) points whose rows count from the north. With a fault the cost is infinite."""
    if (outside := is_outside(model.grid, points)).any():
        row, col = np.rint(points[outside.argmax()]).astype(int).tolist()
        return math.inf, Fault("edge", (row, col))
    points, total = densify(points[np.append(0, np.arange(len(points)))]), 0.0
    for first in range(0, len(points) - 2, _CELLS_AT_ONCE):
        with np.errstate(invalid="ignore"):
            part = _in_window(model, points[first : first + _CELLS_AT_ONCE + 2])
        if isinstance(part, Fault):
            return math.inf, part
        total += part
    return total, None

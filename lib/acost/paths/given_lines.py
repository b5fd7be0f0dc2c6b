"""Lines that the caller brings: their cost each way, their measures and their fit to another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Array, numbers
from ..costs.model import CostModel
from ..errors import AcostError, require_number, warn
from ..geo.places import is_geometry, shapes_in
from ..geometry.lines import chains
from ..geometry.shapes import LINE, Shape, without_seams
from ..grid import Grid
from .fit import deviation_index, share_within
from .integral import Fault, integrate, is_outside
from .measure import Path, measure

_SAME = 1e-4  # cells between ends that meet
_ROUNDING = 1e-8  # cells between a centre or an edge, and its coordinates as they were written


@dataclass(frozen=True, eq=False)
class MeasuredLine(Path):
    """The result of measure_line(). A cost is infinite if the line cannot be travelled that way."""

    reverse_cost: float = field(kw_only=True)
    status: str = field(kw_only=True)
    """ "ok", or why a cost is infinite: "edge", "barrier", "null", "slope" or "heading"."""
    within: float | None = field(kw_only=True)
    """The share of its length that lies within the buffer of the reference."""
    pdi: float | None = field(kw_only=True)
    """The area between it and the reference over the distance between its ends, in metres."""


def _distinct(points: Array) -> Array:
    return points[np.append(True, np.abs(np.diff(points, axis=0)).max(axis=1) > _ROUNDING)]


def joined_lines(grid: Grid, shapes: Sequence[Shape]) -> list[Array]:
    """The lines among some shapes as rows and columns, joined where their ends meet."""
    lines = []
    for shape in (shape for shape in shapes if shape.kind == LINE):
        east, north = without_seams(grid, shape.rings)[0].T
        # Longitudes are turned all together, or a line over the edge would go round the globe.
        middle = (east.min() + east.max()) / 2
        rows, col = grid.position(middle, north)
        points = grid.flip_cells(np.column_stack([rows, col + (east - middle) / grid.ew_res]))
        halves = np.rint(2 * points) / 2
        lines.append(np.where(np.abs(points - halves) < _ROUNDING, halves, points))
    return [_distinct(chain) for chain in chains(lines, _SAME)]


def _read(grid: Grid, what: str, given: Any) -> list[Array]:
    if is_geometry(given):
        if not (lines := joined_lines(grid, shapes_in(grid, what, given))):
            raise AcostError(f"{what} must be a LineString. For a polygon, give its boundary")
        return lines
    points = numbers(what, given)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points) or not np.isfinite(points).all():
        raise AcostError("Give a line as (row, column) pairs of finite numbers, or as a geometry")
    return [_distinct(grid.flip_cells(points))]


def _one_line(model: CostModel, given: Any) -> Array:
    if not isinstance(model, CostModel):
        raise AcostError("The cost of a line needs a CostModel, not directional maps")
    lines = _read(model.grid, "The line", given)
    if len(lines) > 1:
        raise AcostError(f"The line has {len(lines)} parts that do not join. Give one at a time")
    return lines[0]


def _may_meet(grid: Grid, points: Array) -> bool:
    """Whether the box round a line does: if so, its point nearest the first cell is inside."""
    return not is_outside(grid, np.clip(0, points.min(axis=0), points.max(axis=0))[None])[0]


class Gauge:
    """Measures lines whose rows count from the north."""

    def __init__(self, model: CostModel, reference: Any, buffer: float | None) -> None:
        if reference is None and buffer is not None:
            raise AcostError("buffer needs a reference")
        self._model = model
        self._buffer = None if buffer is None else require_number("buffer", buffer, strict=True)
        self._reference = [] if reference is None else _read(model.grid, "The reference", reference)
        if self._reference and not any(_may_meet(model.grid, part) for part in self._reference):
            warn("Nothing of the reference lies in the region. Check its coordinates and CRS")
        if len(self._reference) > 1:
            warn(
                f"The reference has {len(self._reference)} parts that do not join end to end, so "
                "there is no pdi. Join them into one line"
            )

    def __call__(self, points: Array) -> tuple[MeasuredLine, Fault | None]:
        model, grid, reference = self._model, self._model.grid, self._reference
        (cost, there), (reverse_cost, back) = (integrate(model, p) for p in (points, points[::-1]))
        fault = there or back
        heights = None if is_outside(grid, points).any() else model.elevation
        within = pdi = None
        if self._buffer is not None:
            within = share_within(grid, points, reference, self._buffer)
        if len(reference) == 1:
            pdi = deviation_index(grid, points, reference[0])
        line = MeasuredLine(
            **vars(measure(points, grid, cost, heights, model.zscale)),
            reverse_cost=reverse_cost,
            status=fault.cause if fault else "ok",
            within=within,
            pdi=pdi,
        )
        return line, fault


def line_cost(model: CostModel, points: Any) -> float:
    """The cost of travel along a geometry, or along (row, column) pairs that may be fractional.

    It is infinite if the line leaves the grid, enters a barrier or a null cell, or has a slope or a
    heading that the model forbids.
    """
    return integrate(model, _one_line(model, points))[0]


def measure_line(
    model: CostModel, line: Any, *, reference: Any = None, buffer: float | None = None
) -> MeasuredLine:
    """A line's cost each way as in line_cost(), its measures, and its fit to a `reference` line.

    `buffer` is the distance from the reference, in metres, that `within` counts up to.
    """
    points = _one_line(model, line)
    return Gauge(model, reference, buffer)(points)[0]

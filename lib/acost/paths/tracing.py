"""Paths from the library's surfaces."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Cell
from ..errors import AcostError, NoPathError, warn
from ..limits import NO_LINE, explain
from ..solvers.graph.search import Search
from ..solvers.graph.surface import Surface, search_of
from ..solvers.starts import snapped
from ..solvers.waves.surface import ContinuousSurface, link_field, waves_of
from .backtrack import backtrack
from .descent import Descent, follow_pivots
from .measure import Path, measure
from .polish import Polisher


def trace_search(search: Search, cell: Cell, heading: int | None = None) -> Path:
    graph = search.graph
    points, cost = backtrack(search, cell, heading)
    model = graph.model
    points = points if graph.backward else points[::-1]
    return measure(points, model.grid, cost, model.elevation, model.zscale)


def trace(
    surface: Surface | ContinuousSurface,
    cell: Cell,
    heading: str | None = None,
    *,
    snap: float | None = None,
) -> Path:
    """The least-cost path between `cell` and the start that serves it.

    On a surface over moves, `heading` is the compass heading to have at `cell`; by default the
    cheapest. Raises NoPathError if the surface reaches neither the cell nor one within
    `snap` metres of it.
    """
    model = surface.model
    cells = snapped(
        model, "destination", cell, snap, lambda at: np.isfinite(surface.cost[tuple(at.T)])
    ).tolist()
    if len(cells) != 1:
        raise AcostError("trace() takes one (row, column) pair")
    cell = (cells[0][0], cells[0][1])
    if isinstance(surface, Surface):
        search = search_of(surface)
        index = None if heading is None else search.graph.moves.index(heading)
        return trace_search(search, cell, index)

    if heading is not None:
        raise AcostError("A surface that is free of grid directions has no headings")
    cost = float(surface.cost[cell])
    if math.isnan(cost):
        why = explain(waves_of(surface).limits)
        raise NoPathError(f"The surface does not reach {model.grid.describe(*cell)}{why}")
    field = link_field(surface, cell)
    if waves_of(surface).scheme.has_pivots:
        points = follow_pivots(field, model.grid, cell)
    else:
        points = Descent(field, model.grid).trace(cell)
    points, own = Polisher(surface.model).polish(points if surface.travel == "to" else points[::-1])
    if own == math.inf:
        warn(f"The path to {model.grid.describe(*cell)} {NO_LINE}")
    return measure(points, model.grid, cost, model.elevation, model.zscale, own)

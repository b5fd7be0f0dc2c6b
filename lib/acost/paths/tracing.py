"""Tracing routes on the finished solvers. Cells count from the north."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Cell
from ..costs.model import GroundCosts
from ..errors import NoPathError, warn
from ..limits import NO_LINE, explain
from ..solvers.graph.search import Search
from ..solvers.waves.surface import Waves, link_field
from .backtrack import backtrack
from .following import finish_route, follow_surface
from .measure import Route, measure
from .polish import Polisher


def trace_search(search: Search, cell: Cell, heading: int | None = None) -> Route:
    """Trace the route between a cell and its nearest start, on a search over moves."""
    model = search.graph.model
    to_start, cost = backtrack(search, cell, heading)
    points = to_start if search.graph.backward else to_start[::-1]
    return measure(points, model.grid, cost, model.elevation, model.zscale)


class WaveTracer:
    """Traces any number of routes on one radial or eikonal surface."""

    def __init__(self, waves: Waves, model: GroundCosts) -> None:
        self._waves = waves
        self._model = model
        self._polisher = Polisher(model)

    def __call__(self, cell: Cell) -> Route:
        waves, model = self._waves, self._model
        place = model.grid.describe(*cell)
        cost = waves.final_costs(np.array([cell])).item()
        if cost == math.inf:
            raise NoPathError(f"The surface does not reach {place}{explain(waves.limits)}")
        to_start = follow_surface(link_field(waves, cell), model.grid, waves.scheme, cell)
        points = to_start if waves.scheme.backward else to_start[::-1]
        route = finish_route(
            points, model.grid, cost, model.elevation, model.zscale, self._polisher
        )
        if route.line_cost == math.inf:
            warn(f"The path to {place} {NO_LINE}")
        return route

"""The least cost of a route from A to B through each cell."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array, Window, join_bands
from ..costs.base import MoveCosts
from ..costs.turning import Turning
from ..errors import NoPathError, require_number
from ..geo.results import to_xarray
from ..limits import explain, given
from ..machine.jit import kernel
from ..machine.resources import memory_budget, thread_count
from ..machine.threads import Progress, in_order
from ..moves import move_set
from ..paths.measure import Path
from ..paths.tracing import trace_search
from ..solvers.graph.edges import Graph
from ..solvers.graph.readout import band_windows, read_band
from ..solvers.graph.search import Search, tile_pool
from ..solvers.starts import Starts, check_starts, check_stops, cost_limit
from ..solvers.tiles.plan import make_plan
from ..solvers.tiles.tiling import Tiling

T = TypeVar("T")
ROUNDING = 1 + 3e-7  # the two searches round each step to float32 from opposite ends


@kernel
def _join(arriving: Array, leaving: Array, turns: Array, scale: Array, out: Array) -> None:
    """The least of arriving + turn + leaving over all pairs of headings. NaN never wins."""
    for row in range(out.shape[0]):
        least, factor = out[row], scale[row]
        for before in range(len(turns)):
            for after in range(len(turns)):
                first, second, turn = (
                    arriving[before, row],
                    leaving[after, row],
                    turns[before, after],
                )
                for col in range(len(least)):
                    cost = first[col] + factor[col] * turn + second[col]
                    least[col] = cost if cost < least[col] else least[col]


def through(outward: Search, inward: Search, window: Window, best: float, limit: float) -> Array:
    """In a band of rows, the least cost of a route through each cell. NaN beyond the limit."""
    graph = outward.graph
    turning = graph.turns is not None
    there = read_band(outward, window.top, window.rows, turning)
    onward = read_band(inward, window.top, window.rows, turning)
    if turning:
        costs = np.full(there.cost.shape, np.inf)
        turns = graph.turning.matrix(len(graph.moves))
        _join(there.costs, onward.costs, turns, graph.turning.scale(window), costs)
    else:
        costs = there.cost + onward.cost
    within = (costs <= limit * ROUNDING) & (costs < np.inf)
    return np.where(within, np.clip(costs, best, limit), np.nan)


class Corridor:
    """The result of corridor()."""

    def __init__(self, outward: Search, inward: Search, path: Path, limit: float) -> None:
        self._outward, self._inward, self._limit = outward, inward, limit
        self.path = path
        """The best route."""

    def _band(self, window: Window) -> Array:
        return through(self._outward, self._inward, window, self.path.cost or 0.0, self._limit)

    @cached_property
    def cost(self) -> Array:
        """(rows, cols): the least cost of a route through each cell; NaN outside the corridor."""
        grid = self.path.grid
        return grid.flip_raster(join_bands(map_corridor(self, lambda costs: costs), grid.rows))

    def to_xarray(self) -> Any:
        """`cost` as a DataArray. It needs the extra `geo`."""
        return to_xarray(self.path.grid, "cost", self.cost, self._outward.graph.model.unit)

    def to_geodataframe(self) -> Any:
        """The best route, with its measures. It needs the extra `geo`."""
        return self.path.to_geodataframe()


def map_corridor(result: Corridor, task: Callable[[Array], T]) -> Iterator[T]:
    """For the rest of the package: run `task` on each band of the costs, north to south."""
    windows, threads = band_windows(result._outward), result._outward.plan.threads
    return in_order(lambda window: task(result._band(window)), windows, threads)


def corridor(
    model: MoveCosts,
    starts: Any,
    stops: Any,
    *,
    moves: int = 8,
    turning: Turning | None = None,
    initial_costs: Any = 0.0,
    slack: float | None = None,
    max_cost: float | None = None,
    nprocs: int | None = None,
    memory: float | None = None,
    scratch: str | None = None,
    progress: Progress | None = None,
    snap: float | None = None,
) -> Corridor:
    """The least cost of a route from any start to any stop through each cell, with its turn there.

    `slack` keeps only cells within that percentage of the best route, and `max_cost` those within
    a cost. The rest are as in cost_surface(). Raises NoPathError if there is no route.
    """
    turning, limit = turning or Turning(), cost_limit(max_cost)
    factor = None if slack is None else 1 + require_number("slack", slack) / 100
    tilings = [
        Tiling(model.grid, move_set(moves), turning=turning.matters, backward=backward)
        for backward in (False, True)
    ]
    plan = make_plan(tilings[0], memory_budget(memory), thread_count(nprocs), searches=2)
    ends = check_stops(model, stops, False, snap)

    def search(tiling: Tiling, planted: Starts) -> Search:
        graph = Graph(model, turning, tiling, plan.step_tiles)
        return Search(graph, plan, tile_pool(tiling, plan, scratch), planted)

    def half(done: float) -> Progress | None:
        return None if progress is None else lambda fraction: progress(done + fraction / 2)

    outward = search(tilings[0], check_starts(model, starts, initial_costs, False, snap))
    outward.watch(ends)
    enough = None if factor is None else lambda costs: float(costs.min()) * factor * ROUNDING
    outward.run(limit * ROUNDING, enough, half(0))
    best = float(outward.final_stop_costs().min())
    if best == math.inf or best > limit:
        limits = outward.graph.limits + given(max_cost=max_cost)
        raise NoPathError(f"No route leads from a start to a stop{explain(limits)}")
    limit = limit if factor is None else min(limit, best * factor)
    inward = search(tilings[1], Starts(ends, np.zeros(len(ends)), np.arange(len(ends))))
    inward.run(limit * ROUNDING, None, half(0.5))
    row, col = ends[outward.stop_costs.argmin()].tolist()
    return Corridor(outward, inward, trace_search(outward, (row, col)), limit)

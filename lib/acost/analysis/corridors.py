"""The least cost of a route from A to B through each cell.

It is the cost from A to the cell plus the cost from the cell to B, so it takes two searches. This
is the conditional minimum transit cost of Pinto and Keitt (2009), "Beyond the least-cost path:
evaluating corridor redundancy using a graph-theoretic approach", Landscape Ecology 24.

Ours differs because costs may depend on direction and on turning. The second search runs backward,
against the travel. With a turning cost the two surfaces cannot just be added, since a route also
pays for its turn in the cell, so they are joined over every pair of headings.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Array, Window
from ..costs.base import MoveCosts
from ..errors import NoPathError
from ..grid import Grid
from ..limits import explain, given
from ..machine.jit import kernel
from ..machine.threads import Progress, in_order
from ..paths.measure import Route
from ..paths.tracing import trace_search
from ..solvers.allowance import Allowance, Needs
from ..solvers.graph.edges import Graph
from ..solvers.graph.readout import band_windows, read_band
from ..solvers.graph.search import Search, WatchList, tile_pool
from ..solvers.graph.surface import SearchSettings
from ..solvers.starts import Starts
from ..solvers.tiles.plan import MemoryPlan, make_plan

T = TypeVar("T")

ROUNDING_MARGIN = 1 + 3e-7
"""The factor by which a limit is raised, so that rounding drops no route that just meets it.

The two searches round each step to float32 from opposite ends, so their costs for one route may
differ by that type's precision, which is 1.2e-7. The margin is a little over twice that.
"""


@kernel
def _join_headings(
    arriving: Array, leaving: Array, turns: Array, turn_scale: Array, least: Array
) -> None:
    """Lower `least` to the cheapest arrival, turn and departure in each cell.

    arriving: (headings, rows, cols) costs from the starts, by the heading of the move in.
    leaving: (headings, rows, cols) costs to the stops, by the heading of the move out.
    turns: (headings, headings) costs of turning, which are infinite where that is forbidden.
    turn_scale: (rows, cols) multipliers of those.
    least: (rows, cols) costs. NaN, as from a state that was not reached, never lowers one.
    """
    for row in range(least.shape[0]):
        row_least = least[row]
        row_scale = turn_scale[row]
        for before in range(len(turns)):
            for after in range(len(turns)):
                cost_in = arriving[before, row]
                cost_out = leaving[after, row]
                turn = turns[before, after]
                # The columns are innermost and always stored, so that this can be vector code.
                for col in range(len(row_least)):
                    scaled = row_scale[col] * turn if turn else 0.0  # The scale may be infinite.
                    cost = cost_in[col] + scaled + cost_out[col]
                    row_least[col] = cost if cost < row_least[col] else row_least[col]


def costs_through(
    outward: Search, inward: Search, window: Window, best: float, limit: float
) -> Array:
    """Return the least cost of a route through each cell of a band of rows, or NaN above `limit`.

    `best` is the cost of the best route of all. No cell gets less, whatever the rounding.
    """
    graph = outward.graph
    by_heading = graph.turns is not None
    arriving = read_band(outward, window.top, window.rows, by_heading)
    leaving = read_band(inward, window.top, window.rows, by_heading)
    if by_heading:
        costs = np.full(arriving.cost.shape, np.inf)
        turns = graph.turning.matrix(len(graph.moves))
        _join_headings(
            arriving.heading_costs, leaving.heading_costs, turns, graph.turning.scale(window), costs
        )
    else:
        costs = arriving.cost + leaving.cost
    within = (costs <= limit * ROUNDING_MARGIN) & (costs < np.inf)
    return np.where(within, np.clip(costs, best, limit), np.nan)


class CorridorSearches(NamedTuple):
    """The two finished searches that a corridor is read from."""

    outward: Search  # from the starts
    inward: Search  # back from the stops
    best_route: Route
    limit: float  # the greatest cost of a route in the corridor

    def map_bands(self, task: Callable[[Array], T]) -> Iterator[T]:
        """Run `task` on each band of the corridor's costs, from north to south."""
        best = self.best_route.cost or 0.0

        def read(window: Window) -> T:
            return task(costs_through(self.outward, self.inward, window, best, self.limit))

        return in_order(read, band_windows(self.outward), self.outward.plan.threads)


def _plan(grid: Grid, settings: SearchSettings, allowance: Allowance, refuse: bool) -> MemoryPlan:
    """Plan each of the two searches, which are held at once."""
    tiling = settings.tiling(grid)
    return make_plan(tiling, allowance.budget, allowance.threads, searches=2, refuse=refuse)


def corridor_needs(
    grid: Grid, settings: SearchSettings, allowance: Allowance, refuse: bool
) -> Needs:
    """Work out what search_corridor() will take. If it cannot fit and `refuse`, raise an error."""
    plan = _plan(grid, settings, allowance, refuse)
    return Needs(2 * plan.memory, 2 * plan.disk)


def _half_of(progress: Progress | None, done: float) -> Progress | None:
    """Return the progress of a search that is half of the work, and begins with `done` done."""
    if progress is None:
        return None
    return lambda fraction: progress(done + fraction / 2)


def search_corridor(
    model: MoveCosts,
    settings: SearchSettings,
    starts: Starts,
    stops: Array,
    slack: float | None,
    allowance: Allowance,
    progress: Progress | None,
) -> CorridorSearches:
    """Search from the starts and back from the (n, 2) `stops`, as far as the corridor reaches.

    `slack` is the percentage by which a route in the corridor may be dearer than the best.
    """
    max_cost = settings.max_cost
    plan = _plan(model.grid, settings, allowance, refuse=True)

    def new_search(origins: Starts, backward: bool) -> Search:
        tiling = replace(settings, backward=backward).tiling(model.grid)
        graph = Graph(model, settings.turning, tiling, plan.step_tiles)
        return Search(graph, plan, tile_pool(tiling, plan, allowance.scratch), origins)

    def with_slack(cost: float) -> float:
        return math.inf if slack is None else cost * (1 + slack / 100)

    def enough(stop_costs: Array) -> float:
        return with_slack(float(stop_costs.min())) * ROUNDING_MARGIN

    outward = new_search(starts, backward=False)
    outward.watch(WatchList(outward.tiling, stops))
    outward.run(
        max_cost * ROUNDING_MARGIN, None if slack is None else enough, _half_of(progress, done=0)
    )
    best = float(outward.final_stop_costs().min())
    if best == math.inf or best > max_cost:
        limits = outward.graph.limits + given(max_cost=None if max_cost == math.inf else max_cost)
        raise NoPathError(f"No route leads from a start to a stop{explain(limits)}")

    limit = min(max_cost, with_slack(best))
    inward = new_search(Starts(stops, np.zeros(len(stops)), np.arange(len(stops))), backward=True)
    inward.run(limit * ROUNDING_MARGIN, None, _half_of(progress, done=0.5))
    row, col = stops[outward.stop_costs.argmin()].tolist()
    return CorridorSearches(outward, inward, trace_search(outward, (row, col)), limit)

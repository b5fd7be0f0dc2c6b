"""Cost surfaces over a network of moves."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array, join_bands
from ...costs.base import MoveCosts
from ...costs.turning import Turning
from ...errors import AcostError, require_choice
from ...geo.results import surface_to_xarray
from ...machine.resources import memory_budget, thread_count
from ...machine.threads import Progress
from ...moves import move_set
from ..starts import check_starts, check_stops, cost_limit, is_backward
from ..tiles.plan import make_plan
from ..tiles.tiling import Tiling
from .astar import Heuristic
from .edges import Graph
from .readout import Band, map_bands
from .search import METHODS, Search, tile_pool


class Surface:
    """The result of cost_surface(). Arrays are (rows, cols), and are built on first use."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.model = search.graph.model
        self.headings = search.graph.moves.names
        self.iterations = search.rounds
        """With method="collischonn", the number of sweeps."""

    def _whole(self, pick: Callable[[Band], Array], headings: bool = False) -> Array:
        grid = self.model.grid
        return grid.flip_raster(join_bands(map_bands(self._search, pick, headings), grid.rows))

    @cached_property
    def cost(self) -> Array:
        """The least cost of each cell, NaN where the search did not reach or finish it."""
        return self._whole(lambda band: band.cost)

    @cached_property
    def nearest(self) -> Array:
        """The index of the start that serves each cell, or -1."""
        if not self._search.tiling.nearest:
            raise AcostError("Pass nearest=True to cost_surface() to keep the serving starts")
        return self._whole(lambda band: band.nearest)

    def cost_by_heading(self, heading: str) -> Array:
        """The least cost of arriving with a heading; with travel="to", of leaving with it."""
        index = self._search.graph.moves.index(heading)
        return self._whole(lambda band: band.costs[index], headings=True)

    def to_xarray(self, name: str = "cost") -> Any:
        """The "cost" or the "nearest" start as a DataArray. It needs the extra `geo`."""
        return surface_to_xarray(self, require_choice("result", name, ("cost", "nearest")))


def search_of(surface: Surface) -> Search:
    """For the rest of the package: the finished search behind a surface."""
    return surface._search


def cost_surface(
    model: MoveCosts,
    starts: Any,
    *,
    moves: int = 8,
    turning: Turning | None = None,
    initial_costs: Any = 0.0,
    start_direction: str | None = None,
    stops: Any = None,
    stop_direction: str | None = None,
    max_cost: float | None = None,
    travel: str = "from",
    nearest: bool = False,
    method: str = "dijkstra",
    astar: bool = False,
    nprocs: int | None = None,
    memory: float | None = None,
    scratch: str | None = None,
    tile_size: int | None = None,
    progress: Progress | None = None,
    snap: float | None = None,
) -> Surface:
    """The exact least cost from the starts to every cell, over 8, 16, 32 or 48 moves.

    starts, stops    a (row, column) pair, a list of them, a boolean array, geometries or a
                     GeoDataFrame
    snap             move a point on a barrier or null to a usable cell within so many metres
    initial_costs    one number, or one for each start
    start_direction  the compass heading of the move at a start
    stops            end the search once they are all final; `astar` steers it toward them
    stop_direction   with a turning cost, the heading that must be final at the stops
    travel           "from" the starts, or "to" them
    nearest          keep the start that serves each cell
    method           "dijkstra", or "collischonn" for the same result by iteration
    nprocs, memory   threads and megabytes; by default, what is available. A job that does not
                     fit keeps tiles of `tile_size` cells in a file in the folder `scratch`
    """
    compass, turning, backward = move_set(moves), turning or Turning(), is_backward(travel)
    require_choice("method", method, METHODS)
    limit = cost_limit(max_cost)
    if stops is None and (astar or stop_direction is not None):
        raise AcostError("A goal-directed search and stop_direction need stops")
    if stop_direction is not None and not turning.matters:
        raise AcostError("stop_direction needs a turning cost")
    tiling = Tiling(
        model.grid,
        compass,
        turning=turning.matters,
        backward=backward,
        nearest=nearest,
        goal=astar,
        size=tile_size,
    )
    plan = make_plan(tiling, memory_budget(memory), thread_count(nprocs))
    ends = check_stops(model, stops, backward, snap)
    search = Search(
        Graph(model, turning, tiling, plan.step_tiles, start_direction),
        plan,
        tile_pool(tiling, plan, scratch),
        check_starts(model, starts, initial_costs, backward, snap),
        method=method,
        goal=Heuristic(model, compass, ends) if astar else None,
    )
    search.watch(ends, None if stop_direction is None else compass.index(stop_direction))
    search.run(limit, None if stops is None else np.max, progress)
    return Surface(search)

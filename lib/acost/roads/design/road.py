"""acost.road()"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...arrays import Window, read_window
from ...costs.model import CostModel
from ...errors import AcostError, require_number
from ...grid import Grid
from ...machine.resources import memory_budget, require_memory, thread_count
from ...machine.threads import Progress
from .. import frame
from ..alignment import Plan
from ..brief import Brief
from ..standard import VIA_DISTANCE, Rules, Standard, choose
from ..terrain import make_terrain
from .assess import assess, joined
from .designer import Designer, memory_needed
from .result import Road


def road(
    elevation: Any,
    start: Any = None,
    stop: Any = None,
    *,
    via: Any = (),
    via_distance: float = VIA_DISTANCE,
    start_azimuth: float | None = None,
    stop_azimuth: float | None = None,
    line: Any = None,
    standard: str = "rural",
    cell_size: float | tuple[float, float] = 1.0,
    grid: Grid | None = None,
    zscale: float = 1.0,
    friction: Any = None,
    barrier: Any = None,
    barrier_vector: Any = None,
    distances: str = "ground",
    nprocs: int | None = None,
    memory: float | None = None,
    progress: Progress | None = None,
    **changes: float | None,
) -> Road:
    """Design a road of straights and arcs, with a profile, that keeps a standard at least cost.

    start, stop  (row, column) pairs, which may be fractional, or point geometries
    via          such points, to pass in order within `via_distance` metres
    start_azimuth, stop_azimuth  the heading there, in degrees clockwise from north
    line         in place of all those: a plan to keep as drawn, give a profile, and check
    standard     "rural", "forest", "rail", "trail" or "canal"
    changes      to its min_radius, max_grade, max_fall, vertical_k, width, cut_slope, fill_slope,
                 max_cut, max_fill, length_cost, cut_cost, fill_cost, curve_cost, bridge_cost and
                 tunnel_cost, which the manual of r.aroad explains
    friction     multiplies length_cost

    The rest are as in CostModel and cost_surface(). NoPathError says why there is no road.
    """
    chosen = choose(standard, changes)
    model = CostModel(
        elevation=elevation,
        friction=friction,
        cell_size=cell_size,
        grid=grid,
        zscale=zscale,
        barrier=barrier,
        barrier_vector=barrier_vector,
        distances=distances,
    )
    budget, threads = memory_budget(memory), thread_count(nprocs)
    return road_on(
        model,
        chosen,
        (start, via, stop),
        via_distance,
        (start_azimuth, stop_azimuth),
        line,
        threads,
        budget,
        progress,
    )


def road_on(
    model: CostModel,
    standard: Standard,
    places: tuple[Any, Any, Any],
    via_distance: float,
    azimuths: tuple[float | None, float | None],
    line: Any,
    threads: int,
    budget: int,
    progress: Progress | None,
) -> Road:
    """On a model's heights, friction and barriers. `places` are the start, via points and stop."""
    grid = model.grid
    frame.require_flat(grid)
    if model.elevation is None:
        raise AcostError("A road needs an elevation model")
    start, via, stop = (
        frame.read_places(grid, what, () if given is None else given)
        for what, given in zip(("start", "via", "stop"), places, strict=True)
    )
    if line is None and (len(start), len(stop)) != (1, 1):
        raise AcostError("Give one start and one stop, or a line")
    if line is not None and (len(start) or len(via) or len(stop) or azimuths != (None, None)):
        raise AcostError("A line takes the place of the start, the stop, via points and azimuths")
    first, last = (
        math.nan
        if azimuth is None
        else math.radians(90 - require_number(name, azimuth, least=-math.inf) % 360)
        for name, azimuth in zip(("start_azimuth", "stop_azimuth"), azimuths, strict=True)
    )
    require_memory(memory_needed(grid.size, len(via) + 1), budget)
    whole, metres = Window(0, 0, *grid.shape), model.zscale * grid.unit
    elevation, weight = read_window(model.elevation, whole), model.ground(whole).weight
    terrain = make_terrain(
        elevation * metres,
        None if model.friction is None else weight,
        np.isnan(weight),
        grid.ew_res * grid.unit,
        grid.ns_res * grid.unit,
    )
    rules = Rules.of(standard)

    def name(point: complex) -> str:
        return "{:.10g},{:.10g}".format(*np.round(frame.to_map(grid, point), 2))

    if line is None:
        distance = require_number("via_distance", via_distance)
        brief = Brief(terrain, rules, np.concatenate([start, via, stop]), (first, last), distance)
        works = Designer(brief, standard, name, threads, budget, progress).design()
        return Road(works, standard, [], grid, elevation, metres)
    plan = Plan.through(joined(frame.read_lines(grid, line)))
    points = (
        plan.at(plan.stations(terrain.cell / 4))[0]
        if terrain.holds(plan.points).all()
        else plan.points
    )
    is_unknown = ~terrain.holds(points) | ~np.isfinite(elevation[::-1][terrain.cells(points)])
    if is_unknown.any():
        raise AcostError(
            f"The line leaves the region or meets a null height at {name(points[is_unknown][0])}"
        )
    works, breaches = assess(
        Brief(terrain, rules, plan.points[[0, -1]]), standard, plan, progress or (lambda _: None)
    )
    return Road(works, standard, breaches, grid, elevation, metres)

"""Cost surfaces that are free of grid directions."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np

from ...arrays import Array, Cell, Window, bands, join_bands
from ...costs.model import CostModel
from ...errors import AcostError, require_choice, require_number
from ...geo.results import surface_to_xarray
from ...machine.resources import memory_budget, require_disk, thread_count
from ...machine.storage import Storage
from ...machine.threads import Progress, in_order
from ..places import locate
from ..starts import check_starts, check_stops, cost_limit, is_backward, per_start
from .driver import Waves
from .plan import make_plan
from .scheme import Scheme

T = TypeVar("T")
METHODS = ("radial", "eikonal")
_BAND_CELLS = 1 << 16
_PATCH = 64  # cells to a side of what tracing reads at once


class Rows:
    """A band of a surface. Each array is made when asked for, with NaN or -1 for null."""

    def __init__(self, waves: Waves, window: Window) -> None:
        self._waves, self._window = waves, window
        costs = waves.band(waves.front.cost, window)
        self._reached = costs <= min(waves.limit, np.finfo(float).max)
        self.cost = self._known(costs)

    def _known(self, values: Array) -> Array:
        return np.where(self._reached, values, np.nan)

    @cached_property
    def _numbers(self) -> Array:
        cells = np.moveaxis(np.indices(self.cost.shape), 0, -1) + self._window[:2]
        return self._waves.numbers(cells)

    @property
    def _origins(self) -> Array:
        return self._waves.band(self._waves.front.origin, self._window)

    @property
    def nearest(self) -> Array:
        return np.where(self._reached, self._waves.starts.position[self._origins], -1)

    @property
    def links(self) -> Array:
        return self._known(self._waves.links(self._waves.front, self._numbers))

    @property
    def back_direction(self) -> Array:
        return self._known(self._waves.back_directions(self._waves.front, self._numbers))

    @property
    def source_direction(self) -> Array:
        return self._known(self._waves.azimuths_to(self._numbers, self._waves.seeds[self._origins]))


def map_rows(waves: Waves, task: Callable[[Rows], T], threads: int = 1) -> Iterator[T]:
    """Run `task` on each band of rows, north to south."""

    def read(window: Window) -> T:
        waves.storage.trim()
        return task(Rows(waves, window))

    return in_order(read, bands(waves.grid.shape, _BAND_CELLS), threads)


class ContinuousSurface:
    """The result of continuous_surface(). Arrays are (rows, cols), and are built on first use.

    Azimuths are degrees clockwise from north, which is 360, and are NaN at a start.
    """

    def __init__(self, waves: Waves, model: CostModel, method: str, travel: str) -> None:
        self._waves, self.model, self.method, self.travel = waves, model, method, travel

    def _whole(self, name: str) -> Array:
        parts = map_rows(self._waves, lambda rows: getattr(rows, name))
        return self.model.grid.flip_raster(join_bands(parts, self.model.grid.rows))

    @cached_property
    def cost(self) -> Array:
        """The least cost of each cell, NaN where the search did not reach or finish it."""
        return self._whole("cost")

    @cached_property
    def nearest(self) -> Array:
        """The index of the start that serves each cell, or -1."""
        return self._whole("nearest")

    @cached_property
    def back_direction(self) -> Array:
        """The azimuth in which the path back to the start sets out."""
        return self._whole("back_direction")

    @cached_property
    def source_direction(self) -> Array:
        """The azimuth of the straight line to the start that serves each cell."""
        return self._whole("source_direction")

    def to_xarray(self, name: str = "cost") -> Any:
        """One of those four arrays as a DataArray. It needs the extra `geo`."""
        names = ("cost", "nearest", "back_direction", "source_direction")
        return surface_to_xarray(self, require_choice("result", name, names))


def waves_of(surface: ContinuousSurface) -> Waves:
    """For the rest of the package: the finished solver behind a surface."""
    return surface._waves


def link_field(waves: Waves, cell: Cell) -> Callable[[int, int], tuple[float, float]]:
    """The costs and links that the path from `cell` follows."""
    if waves.table is not None:
        return waves.table.field(cell)

    @lru_cache(64)
    def patch(top: int, left: int) -> tuple[Array, Array]:
        sizes = min(_PATCH, waves.grid.rows - top), min(_PATCH, waves.grid.cols - left)
        rows = Rows(waves, Window(top, left, *sizes))
        return rows.cost, rows.links

    def field(row: int, col: int) -> tuple[float, float]:
        down, across = row % _PATCH, col % _PATCH
        costs, links = patch(row - down, col - across)
        return costs.item(down, across), links.item(down, across)

    return field


def continuous_surface(
    model: CostModel,
    starts: Any,
    *,
    method: str = "radial",
    order: int = 2,
    initial_costs: Any = 0.0,
    multipliers: Any = 1.0,
    capacities: Any = math.inf,
    stops: Any = None,
    max_cost: float | None = None,
    travel: str = "from",
    memory: float | None = None,
    progress: Progress | None = None,
    snap: float | None = None,
    refine: int = 1,
    nprocs: int | None = None,
    scratch: str | None = None,
) -> ContinuousSurface:
    """The least cost from the starts to every cell, travelling at any bearing.

    method       "radial" (Tomlin) for friction in patches, or "eikonal" for smooth friction
    order        of the eikonal scheme: 1 is Esri's, 2 is more accurate
    multipliers  scale the cost of travel from each start
    capacities   the most cost, the initial cost included, at which a start serves a cell
    refine       solve on cells divided so many times each way, which is slower and more accurate

    The rest are as in cost_surface().
    """
    require_choice("method", method, METHODS)
    if order not in (1, 2):
        raise AcostError(f"order must be 1 or 2, not {order}")
    if require_number("refine", refine, least=1) % 1:
        raise AcostError(f"refine must be a whole number, not {refine}")
    if not isinstance(model, CostModel):
        raise AcostError("Travel at any bearing needs a CostModel, not directional maps")
    backward, limit = is_backward(travel), cost_limit(max_cost)
    starts = locate(model.grid, "start", starts)
    scales = per_start("The multiplier", multipliers, starts.places, 1)
    reaches = per_start("The capacity", capacities, starts.places, math.inf)
    if (scales == 0).any():
        raise AcostError("The multiplier must be greater than 0")
    unlike = bool((scales != scales[:1]).any() or (reaches != reaches[:1]).any())
    scheme, threads = Scheme(method, int(order), int(refine), backward), thread_count(nprocs)
    layers = model.elevation is not None, model.flow is not None
    plan = make_plan(model.grid, scheme, layers, unlike, memory_budget(memory), threads)
    if plan.disk:
        require_disk(plan.disk, scratch or tempfile.gettempdir())
    planted, ends = (
        check_starts(model, starts, initial_costs, backward, snap),
        check_stops(model, stops, backward, snap),
    )
    waves = Waves(model, planted, scheme, Storage(bool(plan.disk), scratch), threads, plan.tiles)
    waves.run(scales[planted.position], reaches[planted.position], ends, limit, progress)
    return ContinuousSurface(waves, model, method, travel)

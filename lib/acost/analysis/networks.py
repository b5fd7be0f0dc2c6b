"""Routes, costs and route density among many sites."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..costs.base import MoveCosts
from ..costs.turning import Turning
from ..errors import AcostError, require_choice, require_number
from ..geo.results import to_geodataframe, to_xarray
from ..grid import Grid
from ..machine.resources import thread_count
from ..machine.threads import Progress, in_order
from ..moves import move_set
from ..paths.measure import MEASURES, Path
from ..solvers.starts import cost_limit
from . import cluster
from .linkage import Linker
from .links import KINDS, Wanted, by_origin, cell_numbers, find_links
from .router import Router, Setup, Work
from .sites import read_sites
from .trials import Trials, check_uncertainty, sum_up, warn_of_failed_runs


@dataclass(frozen=True, eq=False)
class Network:
    """The result of network(). Sites are numbered by their position in the list given."""

    costs: Array
    """(sites, sites): from the row's site to the column's. NaN if there is no way."""
    routes: dict[tuple[int, int], Path]
    """By (from, to), in ascending order."""
    density: Array | None
    """(rows, cols): the number of routes through each cell, if asked for. It sums the runs."""
    corridors: Array | None = None
    """(rows, cols): the least extra cost of a link that passes through each cell, if asked for."""
    mean: Array | None = None
    """Like `costs`, over the runs with height errors that found a way."""
    sd: Array | None = None
    ids: Array | None = None
    """Each site's number in `site_raster`, its label in a GeoDataFrame, or else its position."""
    grid: Grid | None = field(default=None, repr=False)

    def to_xarray(self, name: str | None = None) -> Any:
        """ "density" or "corridors" as a DataArray: by default, the first that was asked for."""
        made = [key for key in ("density", "corridors") if getattr(self, key) is not None]
        if not made or self.grid is None:
            raise AcostError("Pass density=True or corridors=True to network() to get a raster")
        name = require_choice("result", name or made[0], made)
        nodata = None if name == "density" else np.nan
        return to_xarray(self.grid, name, getattr(self, name), nodata=nodata)

    def to_geodataframe(self) -> Any:
        """The routes, with the `ids` of their sites as from_cat and to_cat, and their measures."""
        assert self.grid is not None and self.ids is not None
        paths, ends = self.routes.values(), self.ids[np.array([*self.routes], int).reshape(-1, 2)]
        columns = {"from_cat": ends[:, 0].tolist(), "to_cat": ends[:, 1].tolist()}
        columns |= {name: [getattr(path, name) for path in paths] for name in MEASURES}
        return to_geodataframe(self.grid, [path.coordinates for path in paths], columns)


class _Dispatcher:
    """Runs tasks on this machine or on a cluster, and reports the progress of them all."""

    def __init__(self, work: Work, client: Any, progress: Progress | None, total: float) -> None:
        self._work, self._client, self._progress = work, client, progress
        self._done, self._total = 0.0, total

    def run(
        self, setup: Setup, tasks: Sequence[Any], *, weight: float = 1, here: bool = False
    ) -> Iterator[Any]:
        """The answers, in order. All the tasks together count as `weight`."""
        if self._client is None or here:
            solver = setup(self._work)
            answers: Iterable[Any] = in_order(solver.answer, tasks, solver.at_once)
        else:
            answers = cluster.answer_on(self._client, self._work, setup, tasks)
        for answer in answers:
            yield answer
            self._done += weight / len(tasks)
            if self._progress is not None:
                self._progress(min(self._done / self._total, 1))


def network(
    model: MoveCosts,
    sites: Any = None,
    *,
    kind: str = "all",
    k: int = 1,
    moves: int = 8,
    turning: Turning | None = None,
    max_cost: float | None = None,
    matrix: bool = True,
    routes: bool = True,
    density: bool = False,
    nprocs: int | None = None,
    memory: float | None = None,
    scratch: str | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    snap: float | None = None,
    shapes: str = "centroid",
    site_raster: Any = None,
    corridors: bool = False,
    rmse: float | None = None,
    correlation: float = 0.0,
    runs: int | None = None,
    seed: int = 1,
) -> Network:
    """Search once from each of `sites`: (row, column) pairs, geometries or a GeoDataFrame.

    shapes       "whole" makes a site all the cells of its geometry, mask or list of pairs, and
                 costs run from edge to edge
    site_raster  in place of `sites`: whole numbers for such patches, and NaN elsewhere
    kind         which links: "all" ordered pairs, each site's `k` "nearest", or the cheapest "tree"
    matrix       if False, "nearest" stops early, and leaves the costs of farther sites NaN
    routes       keep the links' routes
    density      count them in each cell
    corridors    make the linkage map
    rmse         repeat `runs` times (100 by default) with random height errors of so many metres,
                 whose correlation falls to 1/e over `correlation` metres. That gives `density`,
                 `mean` and `sd`; the other results are those of the heights as they are
    scheduler    the address of a Dask scheduler to send the searches to; `memory` is then for each
                 worker

    The rest are as in cost_surface().
    """
    require_choice("kind of network", kind, KINDS)
    require_number("k", k, least=1)
    grid, limit, threads = model.grid, cost_limit(max_cost), thread_count(nprocs)
    uncertainty = check_uncertainty(model, rmse, correlation, runs, seed)
    places, ids = read_sites(model, sites, shapes, site_raster, snap, move_set(moves).reach)
    work = Work(model, turning or Turning(), moves, places, limit, memory, threads, scratch)
    counts = np.zeros(grid.shape, np.int32) if density else None
    traced = routes or (density and uncertainty is None)
    wanted = Wanted(kind, int(k), matrix or not (routes or density or corridors), traced)
    costs, kept = np.empty((places.count, places.count)), {}
    extra = mean = sd = None
    total = (
        1 + (kind == "tree" and traced) + 2 * corridors + (uncertainty.runs if uncertainty else 0)
    )
    with contextlib.ExitStack() as stack:
        client = scheduler and stack.enter_context(contextlib.closing(cluster.connect(scheduler)))
        run, links = _Dispatcher(work, client or None, progress, total).run, []
        asks = partial(run, Router), partial(run, Router, here=True)
        for link, path in find_links(places, wanted, costs, *asks):
            links += [link] * corridors
            if path is not None and routes:
                kept[link] = path
            if path is not None and counts is not None and uncertainty is None:
                counts.reshape(-1)[cell_numbers(path)] += 1
        if corridors:
            extra = np.full(grid.shape, np.nan)
            tasks = [(n, {m: costs.item(n, m) for m in to}) for n, to in by_origin(links).items()]
            for part in run(Linker if client else partial(Linker, into=extra), tasks, weight=2):
                if part is not extra:
                    np.fmin(extra, part, out=extra)
            extra = grid.flip_raster(extra)
        if uncertainty is not None:
            wanted = wanted._replace(traced=density)
            setup = partial(Trials, wanted=wanted, uncertainty=uncertainty)
            outcomes = run(setup, range(uncertainty.runs), weight=uncertainty.runs)
            found, *spread = sum_up(outcomes, counts, places.count)
            if wanted.matrix or kind != "nearest":
                mean, sd = spread
                sd[(found == 1) & (uncertainty.rmse > 0)] = np.nan
                warn_of_failed_runs(found, uncertainty.runs)
    return Network(costs, dict(sorted(kept.items())), counts, extra, mean, sd, ids, grid)

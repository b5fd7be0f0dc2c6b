"""Compile every kernel into the cache, so that a first run is quick.

    python -m acost.precompile

A kernel is compiled when it is first called, so this runs a tiny job of each kind.
"""

from __future__ import annotations

import itertools
import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from .api.catchments import catchments
from .api.continuous import continuous_surface
from .api.corridors import corridor
from .api.models import CostModel
from .api.paths import trace
from .api.roads import road
from .api.surfaces import cost_surface
from .api.turning import Turning
from .arrays import Window
from .costs.flow import FLOW_FUNCTIONS
from .machine import kernel_cache
from .machine.compress import compress_rows
from .machine.resources import thread_count
from .moves import REACH, move_set
from .paths.polish import Polisher
from .solvers.graph.search import METHODS
from .solvers.tiles import cost_codes

_GROUND = np.arange(16.0).reshape(4, 4)
# A third process would shorten the wait, but each holds its own numba and LLVM in memory.
_MOST_PROCESSES = 2


def _searches() -> None:
    """Run the search over moves, and what reads its results, with each width of vector."""
    model = CostModel(elevation=_GROUND)
    for moves, k1, method in itertools.product(REACH, (0, 1), METHODS):
        if moves == 48 and method != "dijkstra":
            continue  # This is rarely used, and slow to compile.
        surface = cost_surface(model, (0, 0), moves=moves, turning=Turning(k1), method=method)
        surface.cost_by_heading("E")
        trace(surface, (3, 3))
    cost_surface(CostModel(friction=[[1, np.nan]]), (0, 0))
    cost_surface(CostModel(elevation=_GROUND, cover=1, cover_table={1: (9, "bicycling")}), (0, 0))
    corridor(model, (0, 0), (3, 3), turning=Turning(1)).cost.min()
    compress_rows(0, 0, np.empty((0, 1), np.uint8))
    no_costs = np.empty((0, 1, 1), np.uint64)
    words = np.empty(1, np.uint64)
    row_starts = np.zeros(1, np.int64)
    cost_codes.encode(no_costs, words, row_starts)
    cost_codes.decode(words, row_starts, no_costs)
    Polisher(model).polish(np.array([(0.0, 0), (3, 2)]))
    Polisher(CostModel(friction=_GROUND)).polish(np.array([(0.0, 0), (3, 2)]))
    # This climb needs zigzags, and so many states that their table is enlarged.
    steep = CostModel(elevation=_GROUND, max_slope=0.02)
    Polisher(steep).polish(np.array([(0.0, 0), (3, 2)]))


def _waves() -> None:
    """Run the radial and eikonal solvers on each kind of model."""
    models = [CostModel(friction=_GROUND), CostModel(elevation=_GROUND, table=[(-90, 1), (90, 2)])]
    for model, method in itertools.product(models, ("radial", "eikonal")):
        continuous_surface(model, (0, 0), method=method)
    continuous_surface(CostModel(elevation=_GROUND, barrier=_GROUND == 5), (0, 0), method="eikonal")
    for name in FLOW_FUNCTIONS:
        model = CostModel(
            elevation=_GROUND, flow_direction=0, flow_strength=0.5, flow_function=name
        )
        continuous_surface(model, (0, 0))
        model.steps(Window(0, 0, 4, 4), move_set(8))


def _catchments() -> None:
    """Run the bounded searches with each width of vector."""
    for moves in REACH:
        catchments(CostModel(elevation=_GROUND), (0, 0), limits=1, moves=moves)


def _roads() -> None:
    """Design a road, grade the ground for it, and assess a line."""
    road(_GROUND / 100, line=[(1, 0), (2, 3)], cell_size=30)
    road(_GROUND / 100, (1, 0), (2, 3), cell_size=30, transition=10)
    road(_GROUND / 100, (1, 0), (2, 3), cell_size=30, streams=[(0, 1.5), (3, 1.5)], clearance=0.5)
    road(_GROUND / 100, (1, 0), (2, 3), cell_size=30, barrier=_GROUND == 12).graded()


def _files_used_by(job: Callable[[], None]) -> set[str]:
    job()
    return kernel_cache.names_in_use


def main() -> None:
    """Compile the kernels, into the installation if it can be written, and remove stale ones."""
    if os.access(kernel_cache.INSTALLED.parent, os.W_OK):
        # The processes below inherit this.
        os.environ.setdefault("NUMBA_CACHE_DIR", str(kernel_cache.INSTALLED))
    processes = min(_MOST_PROCESSES, thread_count(None))
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        used = set().union(*pool.map(_files_used_by, (_roads, _waves, _searches, _catchments)))
    if used:  # Kernels that run as plain Python or through the fallback use no file.
        kernel_cache.prune_installation(used)


if __name__ == "__main__":
    main()

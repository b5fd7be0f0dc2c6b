"""The work for one origin of a network. A Router can be sent to another machine."""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Window
from ..costs.base import MoveCosts
from ..costs.model import CostModel
from ..costs.turning import Turning
from ..machine.resources import memory_budget
from ..moves import move_set
from ..paths.measure import Path
from ..paths.tracing import trace, trace_search
from ..solvers.graph.edges import Graph
from ..solvers.graph.search import Search, tile_pool
from ..solvers.graph.surface import cost_surface
from ..solvers.starts import Starts
from ..solvers.tiles.plan import Plan, make_plan
from ..solvers.tiles.tiling import Tiling

_BUILDING = threading.Lock()
_TRACING = threading.Lock()  # it is many short calls, and two threads would fight over the GIL


class Request(NamedTuple):
    origin: int
    destinations: tuple[int, ...] | None  # None for all the other sites
    routes: int  # trace so many of the cheapest
    all_costs: bool  # go on until every destination is final, not only those traced


class Answer(NamedTuple):
    origin: int
    costs: Array  # to every site; infinity if not reached or not final
    routes: dict[int, Path]


class Share(NamedTuple):
    """How a machine's memory and cores are shared among origins."""

    origins: int  # at once
    plan: Plan  # for each
    step_tiles: int  # for all

    def memory(self, tiling: Tiling) -> int:
        own = self.plan.memory - self.plan.step_tiles * tiling.step_bytes
        return self.origins * own + self.step_tiles * tiling.step_bytes


def share_out(tiling: Tiling, budget: int, threads: int, refuse: bool = True) -> Share:
    """One origin a thread, or fewer origins with more threads each if memory is short."""
    for origins in range(threads, 1, -1):
        plan = make_plan(tiling, budget, threads // origins, origins, refuse=False)
        if not plan.disk and origins * plan.memory <= budget:
            break
    else:
        origins, plan = 1, make_plan(tiling, budget, threads, refuse=refuse)
    spare = max(0, budget - origins * plan.memory) // tiling.step_bytes
    return Share(origins, plan, min(tiling.count, origins * plan.step_tiles + spare))


@dataclass
class Router:
    model: MoveCosts
    turning: Turning
    moves: int
    sites: Array
    usable: Array
    max_cost: float
    memory: float | None
    threads: int
    scratch: str | None

    def __post_init__(self) -> None:
        self._ready: tuple[Share, Graph, threading.Semaphore] | None = None
        self._pools: list[Any] = []

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_ready": None, "_pools": []}

    def compile(self) -> None:
        """Load the kernels, by costing and searching a few cells."""
        self.model.steps(Window(0, 0, 2, 2), move_set(self.moves))
        tiny, turning = CostModel(friction=np.ones((2, 2))), replace(self.turning, friction=None)
        trace(cost_surface(tiny, (0, 0), moves=self.moves, turning=turning, nprocs=1), (0, 1))

    def prepare(self) -> tuple[Share, Graph, threading.Semaphore]:
        """Step costs are shared by all the origins on a machine."""
        with _BUILDING:
            if self._ready is None:
                tiling = Tiling(self.model.grid, move_set(self.moves), turning=self.turning.matters)
                share = share_out(tiling, memory_budget(self.memory), self.threads)
                graph = Graph(self.model, self.turning, tiling, share.step_tiles, shared=True)
                self._ready = share, graph, threading.Semaphore(share.origins)
            return self._ready

    def answer(self, fields: tuple[Any, ...]) -> Answer:
        """`fields` are those of a Request."""
        request = Request(*fields)
        share, graph, turn = self.prepare()
        with turn:
            with _BUILDING:
                tiles = (
                    self._pools.pop()
                    if self._pools
                    else tile_pool(graph.tiling, share.plan, self.scratch)
                )
            start = Starts(self.sites[[request.origin]], np.zeros(1), np.zeros(1, np.int64))
            answer = self._search(Search(graph, share.plan, tiles, start), request)
            tiles.forget()
            self._pools.append(tiles)
        return answer

    def _search(self, search: Search, request: Request) -> Answer:
        others = np.flatnonzero(self.usable & (np.arange(len(self.sites)) != request.origin))
        wanted = others if request.destinations is None else np.array(request.destinations)
        last = len(wanted) - 1 if request.all_costs else min(request.routes, len(wanted)) - 1
        search.watch(self.sites[wanted])
        search.run(self.max_cost, lambda costs: float(np.partition(costs, last)[last]))
        costs = np.full(len(self.sites), np.inf)
        costs[wanted] = search.final_stop_costs()
        cheapest = np.argsort(costs, kind="stable")[: request.routes]
        with _TRACING:
            routes = {
                site: trace_search(search, tuple(self.sites[site].tolist()))
                for site in cheapest[np.isfinite(costs[cheapest])].tolist()
            }
        return Answer(request.origin, costs, routes)

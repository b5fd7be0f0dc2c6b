"""Routes, costs and route density among many sites."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..costs.base import MoveCosts
from ..costs.turning import Turning
from ..errors import AcostError, require_choice, require_number, warn
from ..geometry.snap import SNAP_ADVICE
from ..machine.resources import thread_count
from ..machine.threads import Progress, in_order
from ..paths.measure import Path
from ..solvers.starts import cost_limit, snapped
from . import cluster
from .router import Answer, Request, Router

KINDS = ("all", "nearest", "tree")


@dataclass(frozen=True, eq=False)
class Network:
    """The result of network(). Sites are numbered by their position in the list given."""

    costs: Array
    """(sites, sites): from the row's site to the column's. NaN if there is no way."""
    routes: dict[tuple[int, int], Path]
    """By (from, to), in ascending order."""
    density: Array | None
    """(rows, cols): the number of routes through each cell, if asked for."""


def spanning_tree(costs: Array) -> list[tuple[int, int]]:
    """The cheapest links that join all the sites that can be joined, each the cheaper way round."""
    either = np.minimum(costs, costs.T)
    gap, via = np.full(len(costs), np.inf), np.zeros(len(costs), int)
    outside, links = np.ones(len(costs), bool), []
    while outside.any():  # Prim's algorithm
        site = int(np.flatnonzero(outside)[gap[outside].argmin()])
        if gap[site] < np.inf:
            low, high = sorted((site, int(via[site])))
            links.append((low, high) if costs[low, high] <= costs[high, low] else (high, low))
        outside[site] = False
        closer = either[site] < gap
        gap[closer], via[closer] = either[site, closer], site
    return links


def network(
    model: MoveCosts,
    sites: Any,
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
) -> Network:
    """Search once from each of `sites`, a list of (row, column) pairs.

    kind       which routes: "all" ordered pairs, each site's `k` "nearest", or the cheapest "tree"
    matrix     if False, "nearest" stops early, and leaves the costs of farther sites NaN
    routes     keep the routes
    density    count them in each cell
    scheduler  the address of a Dask scheduler to send the searches to; `memory` is then for each
               worker

    The rest are as in cost_surface().
    """
    require_choice("kind of network", kind, KINDS)
    require_number("k", k, least=1)
    cells = snapped(model, "site", sites, snap, lambda cells: model.usable(cells, backward=True))
    usable = model.usable(cells, backward=True)
    origins = np.flatnonzero(usable).tolist()
    if len(origins) < 2:
        raise AcostError(
            "A network needs at least two sites that are not on barriers or null cells"
        )
    if not usable.all():
        lost = np.flatnonzero(~usable).tolist()
        warn(f"No route reaches the sites on barriers or null cells: {lost}. {SNAP_ADVICE}")
    model.warn_before_search(cells[usable])
    threads = thread_count(nprocs)
    router = Router(
        model,
        turning or Turning(),
        moves,
        cells,
        usable,
        cost_limit(max_cost),
        memory,
        threads,
        scratch,
    )
    costs = np.full((len(cells), len(cells)), np.inf)
    kept: dict[tuple[int, int], Path] = {}
    counts = np.zeros(model.grid.shape, np.int32) if density else None
    traced, done = routes or density, 0
    total = len(origins) * (2 if kind == "tree" and traced else 1)

    def gather(answers: Iterable[Answer]) -> None:
        nonlocal done
        for answer in answers:
            np.minimum(costs[answer.origin], answer.costs, out=costs[answer.origin])
            for site, path in answer.routes.items():
                if routes:
                    kept[answer.origin, site] = path
                if counts is not None:
                    counts[tuple(path.cells.T)] += 1  # once, even where a route crosses itself
            done += 1
            if progress is not None:
                progress(done / total)

    def locally(requests: list[Request]) -> Iterable[Answer]:
        return in_order(router.answer, requests, router.prepare()[0].origins)

    count = {"all": len(cells), "nearest": int(k), "tree": 0}[kind] if traced else 0
    requests = [
        Request(site, None, count, matrix or kind != "nearest" or not traced) for site in origins
    ]
    if scheduler is None:
        gather(locally(requests))
    else:
        with contextlib.closing(cluster.connect(scheduler)) as client:
            gather(cluster.answer_on(client, router, requests))
    if kind == "tree" and traced:
        # Keeping every route until the tree is known would need memory for all pairs. Its links
        # join neighbours, so these second searches are short.
        ends: dict[int, list[int]] = {}
        for origin, site in spanning_tree(costs):
            ends.setdefault(origin, []).append(site)
        gather(locally([Request(origin, tuple(to), len(to), True) for origin, to in ends.items()]))
    costs[origins, origins] = 0
    return Network(np.where(np.isinf(costs), np.nan, costs), dict(sorted(kept.items())), counts)

"""Repeating a whole network on heights with random errors."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Derived
from ..costs.base import MoveCosts
from ..costs.model import CostModel, with_heights
from ..errors import AcostError, require_number, warn
from ..machine.resources import MB, memory_budget, require_memory
from ..machine.threads import in_order
from ..solvers.tiles.tiling import Tiling
from .height_errors import HeightErrors
from .links import Wanted, cell_numbers, find_links
from .router import Answer, Request, Router, Work, share_out

_RUNS = 100
_FIELD_BYTES = 32  # a cell, while its error is made


class Uncertainty(NamedTuple):
    rmse: float
    correlation: float
    runs: int
    seed: int


def check_uncertainty(
    model: MoveCosts, rmse: float | None, correlation: float, runs: int | None, seed: int
) -> Uncertainty | None:
    if rmse is None:
        if correlation or runs is not None:
            raise AcostError("correlation and runs need rmse")
        return None
    if model.elevation is None:
        raise AcostError("rmse is the error of heights, and needs elevation")
    runs = (_RUNS if rmse else 1) if runs is None else runs
    for name, value, least in (("runs", runs, 1), ("seed", seed, 0)):
        if require_number(name, value, least=least) % 1:
            raise AcostError(f"{name} must be a whole number, not {value}")
    sizes = require_number("rmse", rmse), require_number("correlation", correlation)
    return Uncertainty(*sizes, int(runs), int(seed))


def share_runs(tiling: Tiling, budget: int, threads: int, refuse: bool = True) -> tuple[int, int]:
    """How many runs go at once, and the bytes that they need. Each has heights of its own."""
    field = _FIELD_BYTES * tiling.grid.size
    for count in range(threads, 0, -1):
        share = share_out(tiling, max(budget // count - field, 1), threads // count, refuse=False)
        needed = count * (field + share.memory(tiling))
        if not share.plan.disk and needed <= budget:
            break
    if refuse:
        require_memory(needed, budget)
    return count, needed


class Outcome(NamedTuple):
    costs: Array
    cells: Array  # the numbers of those that routes pass through
    counts: Array


class Trials:
    """A task is the number of a run."""

    def __init__(self, work: Work, wanted: Wanted, uncertainty: Uncertainty) -> None:
        grid, budget = work.model.grid, memory_budget(work.memory)
        self.at_once = share_runs(work.tiling(), budget, min(work.threads, uncertainty.runs))[0]
        memory = (budget // self.at_once - _FIELD_BYTES * grid.size) / MB
        self._work = replace(work, memory=memory, threads=work.threads // self.at_once)
        size = uncertainty.rmse / (work.model.zscale * grid.unit)
        self._errors = HeightErrors(grid, size, uncertainty.correlation, uncertainty.seed)
        self._wanted = wanted

    def answer(self, task: int) -> Outcome:
        model, sites = self._work.model, self._work.sites
        assert isinstance(model, CostModel) and model.elevation is not None
        heights = Derived(np.add, model.elevation, self._errors.field(task))
        router = Router(replace(self._work, model=with_heights(model, heights)))

        def ask(requests: list[Request]) -> Iterable[Answer]:
            return in_order(router.answer, requests, router.at_once)

        costs = np.empty((sites.count, sites.count))
        links = find_links(sites, self._wanted, costs, ask, ask)
        cells = [cell_numbers(path) for _, path in links if path is not None]
        numbers = np.concatenate([np.empty(0, np.int64), *cells])
        return Outcome(costs, *np.unique(numbers, return_counts=True))


def sum_up(
    outcomes: Iterable[Outcome], density: Array | None, sites: int
) -> tuple[Array, Array, Array]:
    """Add the routes to `density`. Returns, for each pair, the number of runs that found a way,
    and the mean and standard deviation of their costs, by Welford's method."""
    found, mean, squares = np.zeros((3, sites, sites))
    for outcome in outcomes:
        known = ~np.isnan(outcome.costs)
        found += known
        change = np.where(known, outcome.costs - mean, 0)
        mean += change / found.clip(1)
        squares += change * change * (1 - 1 / found.clip(1))
        if density is not None:
            density.reshape(-1)[outcome.cells] += outcome.counts
    spread = np.sqrt(squares / (found - 1).clip(1))
    return found, np.where(found > 0, mean, np.nan), np.where(found > 0, spread, np.nan)


def warn_of_failed_runs(found: Array, runs: int) -> None:
    if len(partial := found[(found > 0) & (found < runs)]):
        warn(
            f"{len(partial)} pair(s) of sites had no way in some runs, at worst in "
            f"{runs - partial.min():.0f} of {runs}. Their mean and sd leave those runs out"
        )

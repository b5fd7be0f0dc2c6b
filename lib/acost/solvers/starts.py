"""Checking the starts and stops of a search."""

from __future__ import annotations

import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..costs.base import MoveCosts
from ..errors import AcostError, require_choice, require_number


class Starts(NamedTuple):
    cells: Array  # (n, 2)
    initial: Array  # (n,) cost already spent
    position: Array  # (n,) in the caller's list


def per_start(name: str, values: Any, count: int, *, endless: bool = False) -> Array:
    """One number for each start, none negative. With `endless`, infinity is allowed."""
    given = np.asarray(values, dtype=float)
    if given.shape not in ((), (count,)):
        raise AcostError(f"{name} must be one number, or one for each of the {count} starts")
    wrong = ~(given >= 0) | (np.isinf(given) & (not endless))
    if wrong.any():
        require_number(name, given[wrong].flat[0])
    return np.broadcast_to(given, (count,))


def _usable(model: MoveCosts, what: str, cells: Array, backward: bool) -> Array:
    usable = model.usable(cells, backward)
    if not usable.any():
        cause = f"every {what} is on a barrier or a null cell" if len(cells) else "none was given"
        raise AcostError(f"There is no {what}: {cause}")
    if not usable.all():
        first, count = tuple(cells[~usable][0].tolist()), np.count_nonzero(~usable)
        message = f"Ignoring {count} {what}(s) on a barrier or a null cell, the first at {first}"
        warnings.warn(message, stacklevel=4)
    return np.flatnonzero(usable)


def check_starts(model: MoveCosts, starts: Any, initial_costs: Any, backward: bool) -> Starts:
    cells = model.grid.check_cells("start", starts)
    initial = per_start("initial_costs", initial_costs, len(cells))
    index = _usable(model, "start", cells, backward)
    return Starts(cells[index], initial[index], index)


def check_stops(model: MoveCosts, stops: Any, backward: bool) -> Array:
    """(n, 2) cells, none if `stops` is None."""
    if stops is None:
        return np.empty((0, 2), np.int64)
    cells = model.grid.check_cells("stop", stops)
    return cells[_usable(model, "stop", cells, not backward)]


def is_backward(travel: str) -> bool:
    return require_choice("travel", travel, ("from", "to")) == "to"


def cost_limit(max_cost: float | None) -> float:
    return math.inf if max_cost is None else require_number("max_cost", max_cost)

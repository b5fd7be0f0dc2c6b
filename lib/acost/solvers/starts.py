"""Checking the starts and stops of a search."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, numbers
from ..costs.base import MoveCosts
from ..errors import AcostError, require_choice, require_number, warn
from ..geometry.snap import SNAP_ADVICE
from .places import Located, name_cell, snapped


class Starts(NamedTuple):
    cells: Array  # (n, 2)
    initial: Array  # (n,) cost already spent
    position: Array  # (n,) in the caller's list


def per_start(name: str, values: Any, count: int, default: float) -> Array:
    """One number for each start, none negative. Masked ones get `default`, even infinity."""
    given = numbers(name, values, default)
    if given.shape not in ((), (count,)):
        raise AcostError(f"{name} must be one number, or one for each of the {count} starts")
    wrong = ~(given >= 0) | (np.isinf(given) & (given != default))
    if wrong.any():
        require_number(name, given[wrong].flat[0])
    return np.broadcast_to(given, (count,))


def _usable(model: MoveCosts, what: str, given: Any, backward: bool, snap: float | None) -> Located:
    """A line or an area may lose some of its cells in silence, but not all."""
    found = snapped(model, what, given, snap, lambda cells: model.usable(cells, backward))
    usable = model.usable(found.cells, backward)
    if not usable.any():
        cause = f"every {what} is on a barrier or a null cell. {SNAP_ADVICE}"
        raise AcostError(f"There is no {what}: {cause if len(usable) else 'none was given'}")
    if usable.all():
        return found
    lost = found.where(~np.isin(found.owners, found.owners[usable]))
    if len(lost.cells):
        warn(
            f"Ignoring {len(np.unique(lost.owners))} {what}(s) on a barrier or a null cell, the "
            f"first at {name_cell(model.grid, lost.cells[0])}. {SNAP_ADVICE}"
        )
    return found.where(usable)


def check_starts(
    model: MoveCosts, starts: Any, initial_costs: Any, backward: bool, snap: float | None
) -> Starts:
    found = _usable(model, "start", starts, backward, snap)
    initial = per_start("initial_costs", initial_costs, found.places, 0)
    model.warn_before_search(found.cells)
    return Starts(found.cells, initial[found.owners], found.owners)


def check_stops(model: MoveCosts, stops: Any, backward: bool, snap: float | None) -> Array:
    """(n, 2) cells, none if `stops` is None."""
    if stops is None:
        return np.empty((0, 2), np.int64)
    return _usable(model, "stop", stops, not backward, snap).cells


def is_backward(travel: str) -> bool:
    return require_choice("travel", travel, ("from", "to")) == "to"


def cost_limit(max_cost: float | None) -> float:
    return math.inf if max_cost is None else require_number("max_cost", max_cost)

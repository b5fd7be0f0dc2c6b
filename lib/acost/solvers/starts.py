"""Checking the starts and stops of a search."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, numbers
from ..costs.base import MoveCosts
from ..errors import AcostError, require_choice, require_number, warn
from ..geometry.snap import SNAP_ADVICE, nearest_usable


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


def snapped(
    model: MoveCosts, what: str, given: Any, snap: float | None, usable: Callable[[Array], Array]
) -> Array:
    """(n, 2) cells. Pairs that are not usable move to a cell within `snap` metres that is."""
    cells = model.grid.check_cells(what, given)
    if snap is None or not require_number("snap", snap) or np.asarray(given).dtype == bool:
        return cells
    cells, moves = cells.copy(), []
    for index in np.flatnonzero(~usable(cells)):
        row, col = cells[index].tolist()
        if found := nearest_usable(model.grid, (row, col), snap, usable, model.vector_barrier):
            cells[index] = found[0]
            moves.append(f"{(row, col)} to {found[0]}")
    if moves:
        warn(f"Moved {len(moves)} {what}(s) to the nearest usable cell: {', '.join(moves[:10])}")
    return cells


def _usable(
    model: MoveCosts, what: str, given: Any, backward: bool, snap: float | None
) -> tuple[Array, Array]:
    """All the cells, and the positions of those that can be used."""
    cells = snapped(model, what, given, snap, lambda cells: model.usable(cells, backward))
    usable = model.usable(cells, backward)
    if not usable.any():
        cause = f"every {what} is on a barrier or a null cell. {SNAP_ADVICE}"
        raise AcostError(f"There is no {what}: {cause if len(cells) else 'none was given'}")
    if not usable.all():
        first, count = tuple(cells[~usable][0].tolist()), np.count_nonzero(~usable)
        warn(
            f"Ignoring {count} {what}(s) on a barrier or a null cell, the first at {first}. "
            f"{SNAP_ADVICE}"
        )
    return cells, np.flatnonzero(usable)


def check_starts(
    model: MoveCosts, starts: Any, initial_costs: Any, backward: bool, snap: float | None
) -> Starts:
    cells, index = _usable(model, "start", starts, backward, snap)
    initial = per_start("initial_costs", initial_costs, len(cells), 0)
    model.warn_before_search(cells[index])
    return Starts(cells[index], initial[index], index)


def check_stops(model: MoveCosts, stops: Any, backward: bool, snap: float | None) -> Array:
    """(n, 2) cells, none if `stops` is None."""
    if stops is None:
        return np.empty((0, 2), np.int64)
    cells, index = _usable(model, "stop", stops, not backward, snap)
    return cells[index]


def is_backward(travel: str) -> bool:
    return require_choice("travel", travel, ("from", "to")) == "to"


def cost_limit(max_cost: float | None) -> float:
    return math.inf if max_cost is None else require_number("max_cost", max_cost)

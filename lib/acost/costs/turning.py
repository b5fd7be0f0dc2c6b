"""The cost of changing heading."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Raster, Window, as_raster, read_window
from ..errors import require_choice, require_number
from ..moves import move_set

TURN_MODELS = ("power", "recurrence")
FRICTION_NAME = "The turning friction"

# Romo counts turns in the points of a compass that has sixteen, so turning right round is eight.
_POINT_DEGREES = 22.5
_MOST_POINTS = 8


@dataclass(frozen=True)
class TurnCost:
    """Romo's turning cost, for a turn of n compass points of 22.5 degrees.

    This is the core of `acost.Turning`, whose docstring explains the fields.
    """

    k1: float = 0.0
    k2: float = 1.0
    model: str = "power"
    max_turn: float | None = None
    friction: Raster | None = None

    def __post_init__(self) -> None:
        require_number("k1", self.k1)
        require_number("k2", self.k2)
        require_choice("turn model", self.model, TURN_MODELS)
        if self.max_turn is not None:
            require_number("max_turn", self.max_turn)
        if self.friction is not None:
            object.__setattr__(self, "friction", as_raster(self.friction, FRICTION_NAME))

    @property
    def matters(self) -> bool:
        """Whether the heading of arrival changes what leaving a cell costs."""
        return self.k1 > 0 or (self.max_turn is not None and self.max_turn < 180)

    def matrix(self, count: int) -> Array:
        """Return (count, count) costs from one heading to another. Infinity forbids a turn."""
        degrees = move_set(count).degrees
        apart = np.abs(np.subtract.outer(degrees, degrees))
        points = np.minimum(apart, 360 - apart) / _POINT_DEGREES
        with np.errstate(all="ignore"):
            multiples = points**self.k2 if self.model == "power" else self._recurrence(points)
            costs = np.where((points > 0) & (self.k1 > 0), self.k1 * multiples, 0.0)
        if self.max_turn is not None:
            costs[points * _POINT_DEGREES > self.max_turn] = np.inf
        return costs

    def _recurrence(self, points: Array) -> Array:
        """Return c(n) / k1 for turns of so many points."""
        by_whole_points = [0.0, 1.0, self.k2]
        while len(by_whole_points) <= _MOST_POINTS:
            by_whole_points.append(self.k2 * (by_whole_points[-1] + by_whole_points[-2]))
        return np.interp(points, np.arange(_MOST_POINTS + 1), by_whole_points)

    def scale(self, window: Window) -> Array:
        """Return the factor on the turning cost in each cell of a window."""
        if self.friction is None:
            return np.ones((window.rows, window.cols))
        factors = read_window(self.friction, window)
        factors[np.isnan(factors)] = 1
        factors[factors > np.finfo(np.float32).max] = np.inf  # The search holds them as float32.
        return factors

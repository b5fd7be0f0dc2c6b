"""What is asked for: the ground, the rules, and the places that the road must join."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .standard import Rules
from .terrain import Terrain


@dataclass(frozen=True, eq=False)
class Brief:
    terrain: Terrain
    rules: Rules
    places: Array  # the start, the via points and the stop
    headings: tuple[float, float] = (math.nan, math.nan)  # at the ends; NaN if free
    via_distance: float = 0.0

    @property
    def vias(self) -> Array:
        return self.places[1:-1]

    @property
    def end_heights(self) -> Array:
        return self.terrain.ground(self.places[[0, -1]])

    @property
    def crow_flight(self) -> float:
        """No road is shorter."""
        legs = np.abs(np.diff(self.places)).sum() - 2 * self.via_distance * len(self.vias)
        return float(max(legs, abs(self.places[-1] - self.places[0])))

    @property
    def climb_length(self) -> float:
        """Nor is any shorter than this, which the difference in height takes."""
        rise = float(np.diff(self.end_heights)[0])
        return rise / (self.rules.high if rise > 0 else self.rules.low) if abs(rise) > 1e-6 else 0.0

    def reversed(self) -> Brief:
        return replace(
            self,
            rules=self.rules._replace(low=-self.rules.high, high=-self.rules.low),
            places=self.places[::-1].copy(),
            headings=(self.headings[1] + math.pi, self.headings[0] + math.pi),
        )

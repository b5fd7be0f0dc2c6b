"""What a road is made of: earthwork, bridges and tunnels, with their quantities and costs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from .alignment import Plan, Profile, locate
from .brief import Brief
from .earthwork import earth_cost, sections
from .standard import SHORTEST_BRIDGE, SHORTEST_TUNNEL

STRUCTURES = ("earthwork", "bridge", "tunnel")
EARTHWORK, BRIDGE, TUNNEL = range(3)
_MOST_SLICES = 400_000


def runs(flags: Array) -> Array:
    """(n, 2): the first of each run of true values, and the place after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _structure(height: Array, saving: Array, least: float, most: float, shortest: int) -> Array:
    """Which slices are of one kind of structure. `height` is its distance from the ground at
    their ends: `least` allows the structure, and `most` is the limit of earthwork."""
    lower, higher = np.minimum(height[1:], height[:-1]), np.maximum(height[1:], height[:-1])
    is_needed = higher > most - 0.01
    chosen = is_needed | ((lower >= least) & (saving > 0))
    for first, after in runs(~chosen):
        if first and after < len(chosen) and after - first < shortest:
            chosen[first:after] = lower[first:after].min() >= least
    for first, after in runs(chosen):
        if after - first < shortest and not is_needed[first:after].any():
            chosen[first:after] = False
            continue
        while after - first < min(shortest, len(chosen)):
            if after == len(chosen) or (first and lower[first - 1] > lower[after]):
                first -= 1
            else:
                after += 1
        chosen[first:after] = True
    return chosen


@dataclass(frozen=True, eq=False)
class Works:
    """A road, measured in thin slices."""

    brief: Brief
    plan: Plan
    profile: Profile

    @cached_property
    def edges(self) -> Array:
        """The stations between slices."""
        count = self.plan.length / min(0.5, self.brief.terrain.cell / 8)
        return np.linspace(0, self.plan.length, int(min(count, _MOST_SLICES)) + 2)

    @property
    def _thickness(self) -> float:
        return float(self.edges[1])

    @cached_property
    def middles(self) -> Array:
        return self.edges[:-1] + self._thickness / 2

    def depths(self, stations: Array) -> Array:
        return self.brief.terrain.ground(self.plan.at(stations)[0]) - self.profile.at(stations)[0]

    def sections(self, stations: Array) -> Array:
        """As if all were earthwork."""
        terrain, rules = self.brief.terrain, self.brief.rules
        step = min(terrain.cell / 8, rules.half / 2, 0.75)
        return sections(terrain, rules, *self.plan.at(stations), self.profile.at(stations)[0], step)

    @cached_property
    def _slices(self) -> Array:
        return self.sections(self.middles)

    @cached_property
    def kinds(self) -> Array:
        rules, depths = self.brief.rules, self.depths(self.edges)
        earth, kinds = earth_cost(rules, self._slices), np.full(len(self.middles), EARTHWORK)
        for kind, price, height, least, most, shortest in (
            (BRIDGE, rules.bridge_cost, -depths, rules.clearance, rules.max_fill, SHORTEST_BRIDGE),
            (TUNNEL, rules.tunnel_cost, depths, rules.cover, rules.max_cut, SHORTEST_TUNNEL),
        ):
            if price < np.inf:
                count = int(np.ceil(shortest / self._thickness))
                kinds[_structure(height, earth - price, least, most, count)] = kind
        return kinds

    def kinds_at(self, stations: Array) -> Array:
        return self.kinds[locate(self.edges, stations)[0]]

    @cached_property
    def volumes(self) -> Array:
        """(2, slices) of cut and fill."""
        areas = np.array([self._slices["cut"], self._slices["fill"]])
        return areas * (self.kinds == EARTHWORK) * self._thickness

    def length_of(self, kind: int) -> float:
        return int(np.count_nonzero(self.kinds == kind)) * self._thickness

    def costs(self, length_cost: float) -> Array:
        """Of each slice."""
        rules, frictions = (
            self.brief.rules,
            self.brief.terrain.frictions(self.plan.at(self.middles)[0]),
        )
        built = np.array([0, rules.bridge_cost, rules.tunnel_cost])[self.kinds]
        turns = rules.curve_cost * np.diff(self.plan.turned(self.edges))
        earth = (rules.cut_cost, rules.fill_cost) @ self.volumes
        return (length_cost * frictions + built) * self._thickness + earth + turns

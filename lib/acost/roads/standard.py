"""Design standards: the limits that a road keeps, and the prices that it pays."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

from ..errors import AcostError, require_choice, require_number

WALL = 30.0
"""Metres from the roadway's edge, at which a wall ends a side slope."""
CLEARANCE, SHORTEST_BRIDGE = 3.0, 10.0
COVER, SHORTEST_TUNNEL = 8.0, 30.0
VIA_DISTANCE = 25.0
_POSITIVE = ("width", "cut_slope", "fill_slope")
_STEEPEST = 1.0  # beyond which a grade was surely given in percent


@dataclass(frozen=True)
class Standard:
    """Limits in metres and as rise over run. Prices are per metre, cubic metre and degree."""

    min_radius: float
    max_grade: float
    max_fall: float
    vertical_k: float
    width: float
    cut_slope: float
    fill_slope: float
    max_cut: float
    max_fill: float
    length_cost: float
    cut_cost: float
    fill_cost: float
    curve_cost: float
    bridge_cost: float | None = None
    tunnel_cost: float | None = None

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None:
                least = -math.inf if name == "max_grade" else 0.0
                require_number(name, value, least=least, strict=name in _POSITIVE)
        for name in ("max_grade", "max_fall"):
            if abs(value := getattr(self, name)) > _STEEPEST:
                raise AcostError(f"{name} is rise over run: for {value:g}%, give {value / 100:g}")
        if self.max_grade < -self.max_fall:
            raise AcostError(
                f"max_grade={self.max_grade:g} and max_fall={self.max_fall:g} contradict each "
                f"other: the first asks for a fall of at least {-self.max_grade:g}"
            )


STANDARDS = {
    "rural": Standard(30, 0.08, 0.08, 8, 6.5, 1, 2 / 3, 20, 15, 400, 10, 10, 400),
    "forest": Standard(15, 0.12, 0.12, 2, 4.5, 1, 2 / 3, 12, 10, 60, 6, 6, 40),
    "rail": Standard(300, 0.025, 0.025, 30, 7, 1, 2 / 3, 35, 30, 1500, 10, 10, 4000),
    "trail": Standard(2, 0.12, 0.12, 0.2, 1, 1, 2 / 3, 3, 2, 20, 20, 20, 3),
    "canal": Standard(30, 0, 0.005, 20, 5, 1, 2 / 3, 15, 8, 300, 8, 12, 150),
}


def choose(name: str, changes: dict[str, float | None]) -> Standard:
    """A named standard, with those changes that are not None."""
    standard = STANDARDS[require_choice("standard", name, STANDARDS)]
    given = {key: value for key, value in changes.items() if value is not None}
    for key in given:
        require_choice("limit or price", key, asdict(standard))
    if given.get("max_grade", 0) > 0:
        given.setdefault("max_fall", given["max_grade"])
    return replace(standard, **given)


class Rules(NamedTuple):
    """A standard as the search and the refinement use it. Angles are radians."""

    radius: float
    low: float  # grade
    high: float
    bend: float  # the greatest change of grade in a metre
    half: float  # of the width
    cut_slope: float
    fill_slope: float
    max_cut: float
    max_fill: float
    length_cost: float
    cut_cost: float
    fill_cost: float
    curve_cost: float
    bridge_cost: float  # infinite if none may be built
    tunnel_cost: float
    clearance: float
    cover: float

    @classmethod
    def of(cls, s: Standard) -> Rules:
        values = (
            max(s.min_radius, 0.55 * s.width),  # or a hairpin's legs would overlap
            -s.max_fall,
            s.max_grade,
            0.01 / max(s.vertical_k, 0.01),
            s.width / 2,
            s.cut_slope,
            s.fill_slope,
            s.max_cut,
            s.max_fill,
            # If length were free, nothing would keep a road from wandering.
            max(s.length_cost, 1e-3 * (s.cut_cost + s.fill_cost) * s.width, 1e-3 * s.curve_cost)
            or 1,
            s.cut_cost,
            s.fill_cost,
            math.degrees(s.curve_cost),
            math.inf if s.bridge_cost is None else s.bridge_cost,
            math.inf if s.tunnel_cost is None else s.tunnel_cost,
            min(CLEARANCE, s.max_fill),
            min(COVER, s.max_cut),
        )
        return cls(*map(float, values))

    @property
    def steepest(self) -> float:
        return max(self.high, -self.low)

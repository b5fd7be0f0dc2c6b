"""Flow functions: the factor for a heading r degrees off a wind or current of strength w.

To add one, decorate its formula with `@_define` and run `make generate`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..arrays import Array
from ..machine.jit import kernel
from .fastmath import Interpolator, cosine, exp, two_lines
from .functions import Catalogue, Definition, Parameters, cost_fault, least_value
from .tables import Table

FLOW_FUNCTIONS = Catalogue("flow")
_define = FLOW_FUNCTIONS.define
_EDGE = 1e-9  # degrees: keeps a heading exactly at a cut on its proper side


@_define("zero up to and including cut, then forbidden")
def binary(r: Array, w: Array, zero: float = 1, cut: float = 45) -> Array:
    """ArcGIS's binary horizontal factor"""
    return two_lines(r, cut + _EDGE, (zero, 0), (math.inf, 0))


@_define("zero below 45 degrees, side below 90, then forbidden")
def forward(r: Array, w: Array, zero: float = 0.5, side: float = 1) -> Array:
    """ArcGIS's forward horizontal factor"""
    factor = two_lines(r, 45 - _EDGE, (zero, 0), (side, 0))
    factor += two_lines(r, 90 - _EDGE, (0, 0), (math.inf, 0))
    return factor


@_define("zero + slope r up to and including cut, then forbidden")
def linear(r: Array, w: Array, zero: float = 0.5, slope: float = 1 / 90, cut: float = 180) -> Array:
    """ArcGIS's linear horizontal factor"""
    return two_lines(r, cut + _EDGE, (zero, slope), (math.inf, 0))


@_define("zero + slope r up to and including cut, then forbidden")
def inverse_linear(
    r: Array, w: Array, zero: float = 2, slope: float = -1 / 90, cut: float = 180
) -> Array:
    """ArcGIS's inverse linear horizontal factor"""
    return linear(r, w, zero, slope, cut)


@kernel
def _signed_square_times(along: Array, scale: Array) -> None:
    for layer in range(along.shape[0]):
        line = along[layer]
        for i in range(scale.size):
            line[i] *= abs(line[i]) * scale[i]


@_define(
    "w^(-sign(cos r) abs(cos r)^k): w against the flow, 1 across it, 1/w with it",
    least=lambda weakest, strongest, k: min(weakest, 1 / strongest, 1) if k >= 0 else 0,
)
def varcost(r: Array, w: Array, k: float = 2) -> Array:
    """Force with a direction, after IDRISI's VARCOST"""
    along = cosine(r)
    if k != 2:
        along = np.where(along == 0, 0.0, np.copysign(np.abs(along) ** (k / 2), along))
    _signed_square_times(along.reshape(-1, w.size), -np.log(w).reshape(-1))
    return exp(along)


@kernel
def _drift(along: Array, w: Array, speed: float) -> None:
    for layer in range(along.shape[0]):
        line = along[layer]
        for i in range(w.size):
            push = w[i] * line[i]
            ground = push + math.sqrt(speed * speed - w[i] * w[i] + push * push)
            line[i] = math.copysign(1 / ground, speed) if ground > 1e-12 * abs(speed) else math.inf


@_define(
    "1 / (w cos r + sqrt(speed^2 - w^2 sin^2 r)), forbidden where that is not a positive number. "
    "speed and w are in m/s",
    "seconds",
    least=lambda weakest, strongest, speed: 1 / (speed + strongest),
    calm=lambda speed: 1 / speed if speed else math.inf,
)
def drift(r: Array, w: Array, speed: float = 1) -> Array:
    """Time for a vessel that holds its course in a current"""
    pace = cosine(r)
    _drift(pace.reshape(-1, w.size), w.reshape(-1), float(speed))
    return pace


@dataclass(frozen=True)
class FlowCost:
    """A flow function ready for use."""

    formula: Callable[[Array, Array], Array]
    calm: float = 1.0
    """The factor where there is no flow."""
    unit: str | None = None
    least_by_strength: Callable[[float, float], float] | None = None
    """For a function that depends on w: its least value between two strengths."""
    knots: Array = field(default_factory=lambda: np.zeros(1))

    @property
    def needs_strength(self) -> bool:
        return self.least_by_strength is not None

    def __call__(self, angles: Array, strength: Array) -> Array:
        """Factors for `angles` (n, *shape) and `strength` (shape). NaN or infinity forbids."""
        with np.errstate(all="ignore"):
            return self.formula(angles, strength)

    def samples(self) -> Array:
        return np.sort(np.append(np.linspace(0, 180, 1801), self.knots))

    def forbids(self, strongest: float) -> bool:
        """Whether some heading is forbidden in a flow so strong."""
        angles = self.samples()
        return not np.isfinite(self(angles, np.full(angles.shape, strongest))).all()

    def least(self, weakest: float, strongest: float) -> float:
        if self.least_by_strength is not None:
            return min(self.calm, self.least_by_strength(weakest, strongest))
        return min(self.calm, least_value(lambda r: self(r, np.ones(r.shape)), self.samples()))


def azimuth_of(east: Array, north: Array) -> Array:
    """Of a flow given as components. NaN where there is none."""
    degrees = np.degrees(np.arctan2(east, north)) % 360
    return np.where((east == 0) & (north == 0), np.nan, degrees)


def _least(name: str, arguments: Parameters, weakest: float, strongest: float) -> float:
    return FLOW_FUNCTIONS[name].traits["least"](weakest, strongest, **arguments)


def _build(definition: Definition, values: Parameters) -> FlowCost:
    arguments, traits = definition.arguments(values), definition.traits
    return FlowCost(
        partial(definition.formula, **arguments),
        traits["calm"](**arguments) if "calm" in traits else 1.0,
        definition.unit,
        partial(_least, definition.name, arguments) if "least" in traits else None,
    )


def _fault(cost: FlowCost) -> str | None:
    if not 0 <= cost.calm < math.inf:
        return "gives a negative or infinite cost where there is no flow"
    angles = cost.samples()
    return cost_fault(cost(angles, np.full(angles.shape, 0.5)), angles, "{:.3g} degrees")


def named_flow_cost(name: str, parameters: Parameters) -> FlowCost:
    return FLOW_FUNCTIONS.bind(name, parameters, _build, _fault)


def _from_table(interpolate: Interpolator, r: Array, w: Array) -> Array:
    return interpolate(r)


def table_flow_cost(table: Table) -> FlowCost:
    table.require_within(0, 180, "an angle to the flow")
    first, last = table.knots[0], table.knots[-1]
    knots = np.concatenate(
        [[first - 2 * _EDGE, first - _EDGE], table.knots, [last + _EDGE, last + 2 * _EDGE]]
    )
    costs = np.concatenate([[np.nan, table.costs[0]], table.costs, [table.costs[-1], np.nan]])
    return FlowCost(partial(_from_table, Interpolator(knots, costs)), knots=table.knots)


@kernel
def angles_to_flow(direction: Array, bearings: Array, out: Array) -> None:
    """out[h, row, col]: 0 to 180 degrees between bearings[h, row] and direction[row, col]."""
    for heading in range(out.shape[0]):
        for row in range(out.shape[1]):
            bearing, flow, angles = bearings[heading, row], direction[row], out[heading, row]
            for col in range(flow.size):
                turn = flow[col] - bearing
                angles[col] = abs(turn - 360 * np.rint(turn * (1 / 360)))


@kernel
def weigh_factors(factors: Array, weight: Array) -> None:
    """Multiply factors[h, row, col], taken as 0 where negative, by weight[row, col]."""
    for heading in range(factors.shape[0]):
        for row in range(factors.shape[1]):
            line, scale = factors[heading, row], weight[row]
            for col in range(line.size):
                line[col] = (0.0 if line[col] < 0 else line[col]) * scale[col]

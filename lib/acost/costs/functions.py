"""Named cost functions: how they are declared, given parameters and checked."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import AcostError, require_choice, require_number

ROUNDING = 1e-8
"""A function that should reach 0 may fall this far below it, and then counts as 0."""

Parameters = Mapping[str, float]
Bound = TypeVar("Bound")


@dataclass(frozen=True)
class Definition:
    """A function of the catalogue. Option lists, units and manuals are made from these."""

    name: str
    formula: Callable[..., Array]
    defaults: dict[str, float]
    text: str
    unit: str | None
    traits: dict[str, Any] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        return inspect.getdoc(self.formula) or ""

    def arguments(self, values: Parameters) -> dict[str, float]:
        """Those of `values` that the formula itself takes."""
        names = inspect.signature(self.formula).parameters
        return {name: values[_public(name)] for name in names if _public(name) in values}


def _public(argument: str) -> str:
    return argument.rstrip("_")  # lambda_


class Catalogue(dict[str, Definition]):
    """The functions of one kind, by name."""

    def __init__(self, kind: str) -> None:
        super().__init__()
        self.kind = kind

    def define(
        self, text: str, unit: str | None = None, extra: Parameters | None = None, **traits: Any
    ) -> Callable[[Callable[..., Array]], Callable[..., Array]]:
        """Add the decorated formula. Its keyword defaults and `extra` are its parameters."""

        def add(formula: Callable[..., Array]) -> Callable[..., Array]:
            defaults = {
                _public(name): float(argument.default)
                for name, argument in inspect.signature(formula).parameters.items()
                if argument.default is not argument.empty
            }
            name = formula.__name__
            self[name] = Definition(
                name, formula, {**defaults, **(extra or {})}, text, unit, traits
            )
            return formula

        return add

    def bind(
        self,
        name: str,
        given: Parameters,
        build: Callable[[Definition, Parameters], Bound],
        fault: Callable[[Bound], str | None],
    ) -> Bound:
        """Build a function with the user's parameters. If it has a `fault`, say which caused it."""
        definition = self[require_choice(f"{self.kind} function", name, self)]
        spelling = {known.lower(): known for known in definition.defaults}
        chosen = {}
        for key, value in given.items():
            known = spelling.get(key.lower(), key)
            require_choice(f"parameter of {name}", known, definition.defaults)
            chosen[known] = require_number(f"Parameter {key}", value, least=-math.inf)

        def with_values(values: Parameters) -> Bound:
            return build(definition, {**definition.defaults, **values})

        bound = with_values(chosen)
        problem = fault(bound) if chosen else None
        if problem is None:
            return bound
        culprits = [
            key
            for key in chosen
            if fault(with_values({k: v for k, v in chosen.items() if k != key})) is None
        ]
        names = ", ".join(f"{key}={chosen[key]:g}" for key in culprits or chosen)
        raise AcostError(f"With {names}, the {self.kind} function {name} {problem}")


def cost_fault(costs: Array, inputs: Array, where: str) -> str | None:
    """Say what is wrong with a function's sampled costs, if anything is."""
    negative = costs < -ROUNDING
    if negative.any():
        example = inputs[negative][np.abs(inputs[negative]).argmin()]
        return f"gives a negative cost at {where.format(example)}"
    return None if np.isfinite(costs).any() else "allows no move at all"


def least_value(function: Callable[[Array], Array], samples: Array) -> float:
    """A lower bound of a piecewise smooth function, from dense ascending samples."""
    least = math.inf
    for _ in range(3):
        values = np.nan_to_num(function(samples), nan=math.inf, posinf=math.inf)
        best = int(values.argmin())
        least = min(least, float(values[best]))
        samples = np.linspace(
            samples[max(best - 1, 0)], samples[min(best + 1, samples.size - 1)], 201
        )
    # The margin covers a second valley whose floor lies between two samples.
    return max(0.0, least * 0.999) if math.isfinite(least) else 0.0

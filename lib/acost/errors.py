"""The library's exceptions, and the checks on numbers that raise them."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable


class AcostError(ValueError):
    """Input that cannot be used. The message names the cause."""


class NoPathError(AcostError):
    """The surface does not reach the cell that a path was asked for."""


def require_number(name: str, value: float, *, least: float = 0.0, strict: bool = False) -> float:
    """Return `value` if it is finite and at least `least` (above it, if `strict`)."""
    if not math.isfinite(value):
        raise AcostError(f"{name} must be a finite number, not {value}")
    if value < least or (strict and value == least):
        relation = "greater than" if strict else "at least"
        raise AcostError(f"{name} must be {relation} {least:g}, not {value:g}")
    return float(value)


def require_choice(what: str, value: str, choices: Iterable[str]) -> str:
    """Return `value` if it is one of `choices`; the error suggests the closest one."""
    known = list(choices)
    if value in known:
        return value
    close = difflib.get_close_matches(str(value), known, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    listing = f"Choose from: {', '.join(known)}" if known else "There are none to set"
    raise AcostError(f"Unknown {what} '{value}'.{hint} {listing}")

"""The library's exceptions and warnings, and the checks on numbers that raise them."""

from __future__ import annotations

import difflib
import inspect
import math
import warnings
from collections.abc import Iterable


class AcostError(ValueError):
    """Input that cannot be used. The message names the cause."""


class NoPathError(AcostError):
    """The surface does not reach the cell that a path was asked for."""


class AcostWarning(UserWarning):
    """Input that can be used, but is probably not what was meant. The message says what to do."""


def warn(message: str) -> None:
    """Point the warning at the caller's own code."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, AcostWarning, stacklevel=level)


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

"""Importing the libraries of the extra `geo`."""

from __future__ import annotations

import importlib
from typing import Any

from ..errors import AcostError

ADVICE = 'Install the extra "geo": pip install ".[geo]" in a clone'


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise AcostError(f"This needs the package {name}. {ADVICE}") from None


def is_from(value: Any, package: str) -> bool:
    """Whether a value's class, or a base of it, is a package's. It imports nothing."""
    return any(kind.__module__.partition(".")[0] == package for kind in type(value).__mro__)

"""Marking the functions that are compiled, and calling them.

Importing numba takes longer than a search of a million cells. So it is imported only to compile:
a kernel becomes a plain C function, whose machine code is kept on disk, and later runs load that.
"""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from ..errors import AcostError
from .arguments import Kinds, flatten

if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
    raise AcostError("NUMBA_DISABLE_JIT is set, but the solvers run only when compiled. Unset it")

F = TypeVar("F", bound=Callable[..., Any])

# Casts for use in kernels. An unsigned index spares numba's test for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)

_LOADING = threading.Lock()


class Helper:
    """Stands for a function that only compiled code can call, by its global name."""

    def __init__(self, function: Callable[..., Any] | str, inlined: bool = False) -> None:
        """A string names an intrinsic of lanes.py."""
        self.function, self.inlined = function, inlined


def kernel(function: F) -> F:
    """An entry point, which runs without the GIL. It is compiled for each kind of arguments.

    It takes arrays, numbers, None and tuples of those, and returns the numbers that its annotation
    says. It may not allocate.
    """
    loaded: dict[Kinds, Callable[[list[Any]], Any]] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        kinds, words = flatten(arguments)
        if (native := loaded.get(kinds)) is None:
            from .kernel_cache import load

            with _LOADING:
                native = loaded[kinds] = loaded.get(kinds) or load(function, kinds)
        return native(words)

    return cast(F, call)


def get_ready() -> None:
    """Do now what the first call of a kernel would, for a caller that has time to spare."""
    from . import kernel_cache, native

    with _LOADING:
        kernel_cache.folder_name()
        native.engine()
    np.unique([0])  # its first call imports numpy.ma


def inline(function: F) -> F:
    """A small helper that is compiled into the kernels that call it."""
    return cast(F, Helper(function, inlined=True))


def routine(function: F) -> F:
    """A larger helper that kernels call."""
    return cast(F, Helper(function))

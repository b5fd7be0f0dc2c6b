"""How this package's kernels are compiled."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ..errors import AcostError
from .kernel_cache import KernelCache

if numba.config.DISABLE_JIT:
    raise AcostError("NUMBA_DISABLE_JIT is set, but the solvers run only when compiled. Unset it")

F = TypeVar("F", bound=Callable[..., Any])

# Casts for use in kernels. An unsigned index spares numba's test for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)

# Kernels never allocate, so they need no reference counting (_nrt), whose atomic operations
# would otherwise land in the inner loops wherever a helper takes an array.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_TYPING, _thread = threading.Lock(), threading.local()


class _NewTypesError(Exception):
    pass


def kernel(function: F) -> F:
    """An entry point: cached on disk, and run without the GIL.

    If two threads show numba the same new type of argument at once, both enter it in one table,
    and a numba built with assertions (Debian's) aborts. So a call that has a new type backs out,
    and is made again under a lock. Other calls take none.
    """
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    type_of = compiled.typeof_pyval

    def type_under_lock(value: Any) -> Any:
        if not getattr(_thread, "has_lock", False):
            raise _NewTypesError
        return type_of(value)

    compiled.typeof_pyval = type_under_lock

    @functools.wraps(compiled, updated=())
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except _NewTypesError:
            pass
        with _TYPING:
            _thread.has_lock = True
            try:
                return compiled(*arguments)
            finally:
                _thread.has_lock = False

    return cast(F, call)


def inline(function: F) -> F:
    """A small helper that is compiled into the kernels that call it."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def routine(function: F) -> F:
    """A larger helper that kernels call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))

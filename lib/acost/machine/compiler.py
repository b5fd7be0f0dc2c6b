"""Compiling a kernel with numba, as a C function that takes words and gives words."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from functools import cache, reduce
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from . import lanes
from .arguments import Kinds, result_format
from .jit import Helper

# Kernels never allocate, so they need no reference counting (_nrt), whose atomic operations
# would otherwise land in the inner loops wherever a helper takes an array.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_WORD, _BYTES = ir.IntType(64), ir.IntType(8).as_pointer()
_NUMBERS = {
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    complex: types.complex128,
    None: types.none,
}


@cache
def _compiled(helper: Helper) -> Any:
    if isinstance(helper.function, str):
        return getattr(lanes, helper.function)
    function, names = helper.function, dict(helper.function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(names.get(name), Helper):
            names[name] = _compiled(names[name])
    twin = FunctionType(function.__code__, names, closure=function.__closure__)
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
    return numba.njit(forceinline=helper.inlined, **options)(twin)


_as_helper = cache(Helper)


def _type(kind: Any, rest: Iterator[Any]) -> Any:
    """numba's type for the value that begins with `kind`."""
    if isinstance(kind, np.dtype):
        return types.Array(numba.from_dtype(kind), next(rest), "C" if next(rest) else "A")
    if kind in _NUMBERS:
        return _NUMBERS[kind]
    members = [_type(next(rest), rest) for _ in range(next(rest))]
    return types.BaseTuple.from_types(members, kind)


def _at(builder: Any, base: Any, offset: int, kind: Any) -> Any:
    """A pointer to what lies so many bytes on."""
    place = builder.gep(builder.bitcast(base, _BYTES), [_WORD(offset)])
    return builder.bitcast(place, kind.as_pointer())


def _array(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    """From a PyArrayObject, whose first fields are the data, ndim, the shape and the strides."""
    size, view = context.get_value_type(types.intp), context.make_array(kind)(context, builder)
    source, step = builder.inttoptr(address, _BYTES), size.width // 8

    def field(index: int, kind: Any) -> Any:
        return builder.load(_at(builder, source, object.__basicsize__ + index * step, kind))

    shape, strides = (
        [builder.load(_at(builder, field(index, _BYTES), n * step, size)) for n in range(kind.ndim)]
        for index in (2, 3)
    )
    view.data, view.nitems = field(0, view.data.type), reduce(builder.mul, shape, size(1))
    view.itemsize = size(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    view.shape, view.strides = (cgutils.pack_array(builder, v, size) for v in (shape, strides))
    return view._getvalue()


def _value(context: Any, builder: Any, kind: Any, word: Callable[[Any], Any]) -> Any:
    """`word` loads the next one as a type of LLVM's."""
    if isinstance(kind, types.Array):
        return _array(context, builder, kind, word(_WORD))
    if isinstance(kind, types.BaseTuple):
        members = [_value(context, builder, member, word) for member in kind]
        return context.make_tuple(builder, kind, members)
    if kind == types.complex128:
        return cgutils.make_anonymous_struct(builder, [word(ir.DoubleType()) for _ in range(2)])
    if kind == types.boolean:
        return builder.icmp_unsigned("!=", word(_WORD), _WORD(0))
    return context.get_dummy_value() if kind == types.none else word(context.get_value_type(kind))


def compile_kernel(function: Callable[..., Any], kinds: Kinds) -> tuple[str, str]:
    """LLVM's code, and the name in it of `int entry(void *given, void *results)`.

    That returns 1 if the kernel raised an exception, as it does for a failed bounds check.
    """
    rest, kernel = iter(kinds), _compiled(_as_helper(function))
    arguments = types.BaseTuple.from_types([_type(kind, rest) for kind in rest])
    wanted = [types.int64 if code == "q" else types.float64 for code in result_format(function)[1:]]

    @intrinsic
    def unpack(_: Any, given: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            offsets = itertools.count(0, 8)

            def word(kind: Any) -> Any:
                return builder.load(_at(builder, args[0], next(offsets), kind), align=1)

            return _value(context, builder, arguments, word)

        return arguments(given), emit

    @intrinsic
    def put(_: Any, results: Any, found: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            parts = [(args[1], found)]
            if len(wanted) > 1:
                parts = list(zip(cgutils.unpack_tuple(builder, args[1]), found, strict=True))
            for n, ((value, kind), target) in enumerate(zip(parts, wanted, strict=False)):
                value = context.cast(builder, value, kind, target)
                builder.store(value, _at(builder, args[0], 8 * n, value.type), align=1)
            return context.get_dummy_value()

        return types.none(results, found), emit

    @numba.cfunc(types.intc(types.voidptr, types.voidptr), **_OPTIONS)
    def entry(given: Any, results: Any) -> int:
        try:
            put(results, kernel(*unpack(given)))
        except Exception:
            return 1
        return 0

    return entry.inspect_llvm(), entry.native_name


def provide_helpers() -> None:
    """numba tells LLVM where its own C functions are when it first compiles."""
    numba.cfunc("void()")(lambda: None)

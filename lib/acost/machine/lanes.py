"""Short vectors of float64 for kernels, one lane for each heading.

LLVM's loop vectoriser does poorly on loops of 8 to 48 turns that also track an index. These
intrinsics emit its portable vector types directly, so the values stay in registers on any
processor. The lane count is the length of the tuple `like`, which numba knows when compiling.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

_DOUBLE, _INT32, _INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


class _Lanes(types.Type):
    def __init__(self, count: int, boolean: bool = False) -> None:
        self.count, self.boolean = count, boolean
        super().__init__(name=f"Lanes({count}, {boolean})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = ir.IntType(1) if lanes.boolean else _DOUBLE
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _item(context: Any, builder: Any, kind: Any, view: Any, index: Any) -> Any:
    return cgutils.get_item_pointer(context, builder, kind, view, [index])


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any, count: int) -> Any:
    """A pointer to `count` items of a 1-D array, checked under NUMBA_BOUNDSCHECK."""
    assert count == 1 or kind.layout == "C"
    view = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, _INT64(count - 1))):
            cgutils.do_boundscheck(context, builder, index, view.nitems)
    vector = ir.VectorType(context.get_data_type(kind.dtype), count)
    return builder.bitcast(_item(context, builder, kind, view, start), vector.as_pointer()), vector


def _load(context: Any, builder: Any, kind: Any, array: Any, start: Any, count: int) -> Any:
    pointer, vector = _address(context, builder, kind, array, start, count)
    values, doubles = builder.load(pointer, align=1, typ=vector), ir.VectorType(_DOUBLE, count)
    if isinstance(kind.dtype, types.Integer):
        return builder.uitofp(values, doubles)
    return values if kind.dtype == types.float64 else builder.fpext(values, doubles)


@intrinsic
def load(_: Any, array: Any, start: Any, like: Any) -> Any:
    """array[start : start + len(like)], from float64, float32 or uint8."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return _load(context, builder, array, args[0], args[1], len(like))

    return _Lanes(len(like))(array, types.int64, like), emit


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """array[start : start + lane count] = lanes, into float64 or uint8."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        pointer, vector = _address(context, builder, array, args[0], args[1], lanes.count)
        values = args[2] if array.dtype == types.float64 else builder.fptoui(args[2], vector)
        builder.store(values, pointer, align=1)
        return context.get_dummy_value()

    return types.none(array, types.int64, lanes), emit


@intrinsic
def gather(_: Any, array: Any, base: Any, offsets: Any) -> Any:
    """array[base + offset] for each of a tuple of offsets."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        lanes = ir.VectorType(_DOUBLE, len(offsets))(None)
        for lane in range(len(offsets)):
            index = builder.add(args[1], builder.extract_value(args[2], lane))
            item = builder.extract_element(
                _load(context, builder, array, args[0], index, 1), _INT32(0)
            )
            lanes = builder.insert_element(lanes, item, _INT32(lane))
        return lanes

    return _Lanes(len(offsets))(array, types.int64, offsets), emit


@intrinsic
def splat(_: Any, value: Any, like: Any) -> Any:
    """One number in every lane."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        empty = ir.VectorType(_DOUBLE, len(like))(None)
        first = builder.insert_element(empty, args[0], _INT32(0))
        return builder.shuffle_vector(first, empty, ir.VectorType(_INT32, len(like))(None))

    return _Lanes(len(like))(types.float64, like), emit


@intrinsic
def where(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """Choose lane by lane, without a branch."""
    return chosen(condition, chosen, other), lambda _c, builder, _s, args: builder.select(*args)


@intrinsic
def pick(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """Choose between two scalars. Left to itself, LLVM would turn this back into a branch."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return chosen(types.boolean, chosen, chosen), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading array[index] into the cache. Any index is safe."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        address = builder.bitcast(_item(context, builder, array, view, args[1]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, _INT32(0), _INT32(3), _INT32(1)])
        return context.get_dummy_value()

    return types.none(array, types.int64), emit


@intrinsic
def bits(_: Any, condition: Any) -> Any:
    """A comparison's result as an integer, lane 0 in the lowest bit."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(condition.count)), _INT64)

    return types.int64(condition), emit


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    """The position of the lowest set bit of a non-zero integer."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.int64), emit


@intrinsic
def call_compressor(_: Any, address: Any, source: Any, target: Any, method: Any) -> Any:
    """Call the C function at an address, with each array of bytes as its pointer and its size."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        values = []
        for kind, array in ((source, args[1]), (target, args[2])):
            view = context.make_array(kind)(context, builder, array)
            values += [view.data, builder.trunc(view.nitems, _INT32)]
        values.append(builder.trunc(args[3], _INT32))
        kind = ir.FunctionType(_INT32, [value.type for value in values])
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), values)

    return types.int32(types.int64, source, target, types.int64), emit


def _define(symbol: Any, emit: Any, boolean: bool = False) -> None:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        result = _Lanes(left.count, boolean)
        return result(left, right), lambda _c, builder, _s, args: emit(builder, *args)

    @overload(symbol, jit_options={"forceinline": True})
    def dispatch(left, right):  # type: ignore[no-untyped-def]  # numba compares the signatures
        return (lambda left, right: operation(left, right)) if isinstance(left, _Lanes) else None


_define(operator.add, lambda builder, left, right: builder.fadd(left, right))
_define(operator.mul, lambda builder, left, right: builder.fmul(left, right))
_define(operator.lt, lambda builder, left, right: builder.fcmp_ordered("<", left, right), True)

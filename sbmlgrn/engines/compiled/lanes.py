"""A Numba type for one number in each of WIDTH runs.

Its operations are LLVM's vector instructions. Every lane meets the same ones in the same order,
so a run's result does not depend on its lane, its neighbours or its thread. Plain loops give no
such promise, and one call to libm's exp would stop them from being vectorised at all.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_MANTISSA_BITS = 52
_BIAS = 1023  # of a double's exponent


class _LanesType(types.Type):
    """Numba's type for a vector of WIDTH doubles."""

    def __init__(self) -> None:
        super().__init__(name=f"Lanes{WIDTH}")


LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    """The data model that makes Numba hold that type as an LLVM vector."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _as_vector(builder: Any, value: Any) -> Any:
    """Return an LLVM value as a vector, copying a plain number into every lane."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _overload(operation: Callable[..., Any], instruction: str) -> None:
    """Define an arithmetic operator for lanes, and for lanes with a float, by one instruction."""

    @type_callable(operation)
    def typing(context: Any) -> Callable[[Any, Any], Any]:
        return lambda a, b: LANES if LANES in (a, b) and {a, b} <= {LANES, types.float64} else None

    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = (_as_vector(builder, argument) for argument in arguments)
        return getattr(builder, instruction)(left, right, flags=("contract",))

    for pair in ((LANES, LANES), (LANES, types.float64), (types.float64, LANES)):
        lower_builtin(operation, *pair)(lowering)


_overload(operator.add, "fadd")
_overload(operator.sub, "fsub")
_overload(operator.mul, "fmul")
_overload(operator.truediv, "fdiv")


def _row_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit a pointer to the vector that the arguments (array, row) refer to."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    first = builder.gep(array.data, [builder.mul(row, cgutils.intp_t(WIDTH))])
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """Return a row of a contiguous array of shape (rows, WIDTH). The row is not bounds-checked."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(
            _row_address(context, builder, signature, arguments), align=8, typ=_VECTOR
        )

    return LANES(array, row), build


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Write a value to a row of a contiguous array of shape (rows, WIDTH)."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _row_address(context, builder, signature, arguments)
        builder.store(_as_vector(builder, arguments[2]), address, align=8)
        return context.get_dummy_value()

    return types.void(array, row, value), build


def _vector_codegen(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Turn `emit(builder, *vectors)` into the code generator of a Numba intrinsic."""
    return lambda context, builder, signature, arguments: emit(
        builder, *(_as_vector(builder, argument) for argument in arguments)
    )


def _bits(value: int) -> Any:
    """Return an LLVM constant with this 64-bit integer in every lane."""
    return _BITS([value] * WIDTH)


@intrinsic
def broadcast(typing: Any, number: Any) -> Any:
    """Return a vector with the number in every lane."""
    return LANES(types.float64), _vector_codegen(lambda builder, vector: vector)


@intrinsic
def if_above(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Return, in each lane, `then` if left > right, and else `otherwise`."""

    def emit(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", left, right), then, otherwise)

    return LANES(left, right, then, otherwise), _vector_codegen(emit)


@intrinsic
def magnitude(typing: Any, value: Any) -> Any:
    """Return the absolute value, by clearing the sign bit."""

    def emit(builder: Any, value: Any) -> Any:
        unsigned = builder.and_(builder.bitcast(value, _BITS), _bits((1 << 63) - 1))
        return builder.bitcast(unsigned, _VECTOR)

    return LANES(value), _vector_codegen(emit)


ROUNDER = 1.5 * 2**_MANTISSA_BITS
"""Adding this rounds to a whole number, which is left in the lowest bits."""


@intrinsic
def times_two_to_the(typing: Any, value: Any, rounded: Any) -> Any:
    """Return value * 2 ** k, given `rounded` = k + ROUNDER.

    The product must not overflow or underflow.
    """

    def emit(builder: Any, value: Any, rounded: Any) -> Any:
        shift = builder.shl(builder.bitcast(rounded, _BITS), _bits(_MANTISSA_BITS))
        return builder.bitcast(builder.add(builder.bitcast(value, _BITS), shift), _VECTOR)

    return LANES(value, rounded), _vector_codegen(emit)


@intrinsic
def exponent(typing: Any, value: Any) -> Any:
    """Return floor(log2(value)) + ROUNDER, for a positive value."""

    def emit(builder: Any, value: Any) -> Any:
        biased = builder.lshr(builder.bitcast(value, _BITS), _bits(_MANTISSA_BITS))
        offset = builder.sub(builder.bitcast(_VECTOR([ROUNDER] * WIDTH), _BITS), _bits(_BIAS))
        return builder.bitcast(builder.add(biased, offset), _VECTOR)

    return LANES(value), _vector_codegen(emit)


@intrinsic
def any_above(typing: Any, left: Any, right: Any) -> Any:
    """Return whether left > right in any lane."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        flags = builder.bitcast(builder.fcmp_ordered(">", left, right), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", flags, ir.IntType(WIDTH)(0))

    return types.boolean(left, right), _vector_codegen(emit)


@intrinsic
def square_root(typing: Any, value: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR])
        name = f"llvm.sqrt.v{WIDTH}f64"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, function_type, name), [value]
        )

    return LANES(value), _vector_codegen(emit)


# SplitMix64's constants (Steele, Lea and Flood, 2014).
_STRIDE = 0x9E3779B97F4A7C15
_MIXERS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))


@intrinsic
def next_key(typing: Any, key: Any) -> Any:
    """Advance a random stream by one draw. A key is the 64 bits of its state, not a number."""

    def emit(builder: Any, key: Any) -> Any:
        return builder.bitcast(builder.add(builder.bitcast(key, _BITS), _bits(_STRIDE)), _VECTOR)

    return LANES(key), _vector_codegen(emit)


@intrinsic
def uniform_of(typing: Any, key: Any) -> Any:
    """Return the uniform random number, above 0 and below 1, that a key stands for."""

    def emit(builder: Any, key: Any) -> Any:
        bits = builder.bitcast(key, _BITS)
        for shift, factor in _MIXERS:
            bits = builder.mul(builder.xor(bits, builder.lshr(bits, _bits(shift))), _bits(factor))
        bits = builder.lshr(builder.xor(bits, builder.lshr(bits, _bits(31))), _bits(12))
        from_one_to_two = builder.or_(bits, _bits(_BIAS << _MANTISSA_BITS | 1))
        return builder.fsub(builder.bitcast(from_one_to_two, _VECTOR), _VECTOR([1.0] * WIDTH))

    return LANES(key), _vector_codegen(emit)

"""Four years of months as one value in a compiled loop.

Months share their geometry, so the engine stores them side by side, in rows of `LANES`. A loop
loads a row, computes with it as with a number, and stores it. The compiler keeps it in the
processor's vector registers, which it does not do for a loop over an array.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 48
"""Months in a row: whole years, and whole vector registers."""

_FLOAT = ir.FloatType()
_VECTOR = ir.VectorType(_FLOAT, LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


def _vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The arguments as vectors, with a number repeated in every lane."""

    def widen(kind: Any, value: Any) -> Any:
        if kind == _lanes:
            return value
        number = context.cast(builder, value, kind, types.float32)
        first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return [widen(kind, value) for kind, value in zip(kinds, values, strict=True)]


def _row(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """A pointer to ``array[row]``, the first two arguments, as a vector."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    rows = ir.VectorType(context.get_data_type(kinds[0].dtype), LANES)
    row = context.cast(builder, values[1], kinds[1], types.intp)
    start = builder.gep(array.data, [builder.mul(row, row.type(LANES))])
    return builder.bitcast(start, rows.as_pointer())


def _holds_rows(array: Any, *elements: Any) -> bool:
    return array.ndim == 2 and array.layout == "C" and array.dtype in elements


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """``array[row]``, from a float32 or boolean array of shape (rows, LANES)."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = builder.load(_row(context, builder, signature.args, values), align=1)
        return vector if array.dtype == types.float32 else builder.uitofp(vector, _VECTOR)

    return (_lanes(array, row), build) if _holds_rows(array, types.float32, types.bool_) else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """``array[row] = value``, in a float32 array of shape (rows, LANES)."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row(context, builder, signature.args, values), align=1)

    fits = _holds_rows(array, types.float32) and value == _lanes
    return (types.void(array, row, value), build) if fits else None


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """A number in every lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _vectors(context, builder, signature.args, values)[0]

    return _lanes(number), build


@intrinsic
def root(typing: Any, value: Any) -> Any:
    """The square root."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        name = f"llvm.sqrt.v{LANES}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return _lanes(value), build


def _binary(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(typing: Any, first: Any, second: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return instruction(builder, *_vectors(context, builder, signature.args, values))

        return _lanes(first, second), build

    return apply


def _choose(comparison: str) -> Any:
    return _binary(lambda code, a, b: code.select(code.fcmp_ordered(comparison, a, b), a, b))


least = _choose("<")
greatest = _choose(">")


def _define(instruction: str, *operators: Any) -> None:
    apply = _binary(lambda code, a, b: getattr(code, instruction)(a, b, flags=("contract",)))

    def implementation(first: Any, second: Any) -> Any:
        def call(first: Any, second: Any) -> Any:
            return apply(first, second)

        return call if _lanes in (first, second) else None

    for symbol in operators:
        overload(symbol, strict=False)(implementation)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)

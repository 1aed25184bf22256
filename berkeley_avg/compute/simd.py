"""SIMD: a row of numbers as one value in a compiled loop.

Months share their geometry, so the engine stores them side by side, in rows of `BLOCK_MONTHS`. A
loop loads a row, computes with it as with a number, and stores it. The compiler keeps it in the
processor's vector registers, which it does not do for a short loop over an array. `rows_of` serves
tables of other widths.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

BLOCK_MONTHS = 48
"""Months in a row: whole years, and whole vector registers."""

_FLOAT = ir.FloatType()


def _operation(definition: Callable[..., Any]) -> Callable[..., Any]:
    """An intrinsic. A loop calls it without the first argument, and gets what its code builds."""
    return intrinsic(definition)


class _Row(types.Type):
    def __init__(self, width: int) -> None:
        super().__init__(name=f"simd_row({width})")
        self.width = width
        # LLVM takes a vector apart between loops unless its length is a power of two.
        self.lengths = [16] * (width // 16) + [it for it in (8, 4, 2, 1) if width & it]


@register_model(_Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Row) -> None:
        vectors = [ir.VectorType(_FLOAT, length) for length in kind.lengths]
        super().__init__(manager, kind, ir.LiteralStructType(vectors))


def _repeated(builder: Any, number: Any, length: int) -> Any:
    empty = ir.VectorType(_FLOAT, length)(ir.Undefined)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), length)(None))


def _parts(context: Any, builder: Any, row: _Row, kind: Any, value: Any) -> list[Any]:
    """The vectors that make up a value. A number is repeated for every column of the `row`."""
    if kind == row:
        return cgutils.unpack_tuple(builder, value, len(row.lengths))
    number = context.cast(builder, value, kind, types.float32)
    return [_repeated(builder, number, length) for length in row.lengths]


def _places(context: Any, builder: Any, row: _Row, kinds: Any, values: Any) -> list[Any]:
    """Pointers to the vectors of ``array[index]``, the first two arguments."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = context.cast(builder, values[1], kinds[1], types.intp)
    at, places = builder.gep(array.data, [builder.mul(index, index.type(row.width))]), []
    for length in row.lengths:
        vector = ir.VectorType(context.get_data_type(kinds[0].dtype), length)
        places.append(builder.bitcast(at, vector.as_pointer()))
        at = builder.gep(at, [index.type(length)])
    return places


def _holds_rows(array: Any, *elements: Any) -> bool:
    return array.ndim == 2 and array.layout == "C" and array.dtype in elements


def _call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    """One of LLVM's own functions, in the version for its last argument, a vector."""
    kind = ir.FunctionType(result, [it.type for it in arguments])
    name = f"llvm.{name}.v{arguments[-1].type.count}f32"
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, arguments, **options)


def rows_of(width: int) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """`load` and `splat` for arrays of shape (rows, `width`). The other operations suit any."""
    row = _Row(width)

    @_operation
    def load(typing: Any, array: Any, index: Any) -> Any:
        """``array[index]``, from a float32 or boolean array."""

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            places = _places(context, builder, row, signature.args, values)
            parts = [builder.load(at, align=1) for at in places]
            if array.dtype == types.bool_:
                parts = [builder.uitofp(it, ir.VectorType(_FLOAT, it.type.count)) for it in parts]
            return cgutils.pack_struct(builder, parts)

        fits = _holds_rows(array, types.float32, types.bool_)
        return (row(array, index), build) if fits else None

    @_operation
    def splat(typing: Any, number: Any) -> Any:
        """A number for every column."""

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return cgutils.pack_struct(builder, _parts(context, builder, row, number, values[0]))

        return row(number), build

    return load, splat


load, splat = rows_of(BLOCK_MONTHS)
load_year, splat_year = rows_of(12)


@_operation
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """``array[index] = value``, in a float32 array as wide as the value."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _places(context, builder, value, signature.args, values)
        for part, at in zip(_parts(context, builder, value, value, values[2]), places, strict=True):
            builder.store(part, at, align=1)

    fits = _holds_rows(array, types.float32) and isinstance(value, _Row)
    return (types.void(array, index, value), build) if fits else None


@_operation
def root(typing: Any, value: Any) -> Any:
    """The square root."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = _parts(context, builder, value, value, values[0])
        return cgutils.pack_struct(builder, [_call(builder, "sqrt", it.type, it) for it in parts])

    return value(value), build


@_operation
def across(typing: Any, value: Any) -> Any:
    """The sum over the columns."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts, total = _parts(context, builder, value, value, values[0]), _FLOAT(0)
        for length in sorted(set(value.lengths)):
            alike = reduce(builder.fadd, (it for it in parts if it.type.count == length))
            total = _call(builder, "vector.reduce.fadd", _FLOAT, total, alike, fastmath=["reassoc"])
        return total

    return types.float32(value), build


@_operation
def column_of_least(typing: Any, value: Any) -> Any:
    """The first column that holds the least number. None may be NaN."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts, whole = _parts(context, builder, value, value, values[0]), ir.IntType(64)
        lows = (_call(builder, "vector.reduce.fmin", _FLOAT, it, fastmath=["nnan"]) for it in parts)
        low, bits = reduce(lambda a, b: _least(builder, a, b), lows), whole(1)
        for part in reversed(parts):
            length = part.type.count
            above = builder.fcmp_ordered(">", part, _repeated(builder, low, length))
            own = builder.zext(builder.bitcast(builder.not_(above), ir.IntType(length)), whole)
            bits = builder.or_(builder.shl(bits, whole(length)), own)
        return builder.cttz(bits, ir.IntType(1)(0))

    return types.int64(value), build


def _binary(instruction: Callable[..., Any]) -> Any:
    """The code that applies an instruction to two values, of which one may be a number."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(signature.args, values, strict=True)
        sides = (_parts(context, builder, signature.return_type, *it) for it in given)
        parts = [instruction(builder, *pair) for pair in zip(*sides, strict=True)]
        return cgutils.pack_struct(builder, parts)

    return build


def _row_among(*kinds: Any) -> Any:
    """The type of the rows among some values, if they have one width."""
    rows = {it for it in kinds if isinstance(it, _Row)}
    return rows.pop() if len(rows) == 1 else None


def _least(code: Any, a: Any, b: Any) -> Any:
    return code.select(code.fcmp_ordered("<", a, b), a, b)


@_operation
def least(typing: Any, first: Any, second: Any) -> Any:
    """The smaller of two values in each column."""
    return _row_among(first, second)(first, second), _binary(_least)


@_operation
def greatest(typing: Any, first: Any, second: Any) -> Any:
    """The larger of two values in each column."""
    build = _binary(lambda code, a, b: code.select(code.fcmp_ordered(">", a, b), a, b))
    return _row_among(first, second)(first, second), build


@_operation
def exceeds(typing: Any, first: Any, second: Any) -> Any:
    """1 in the columns where the first is the larger, and 0 in the others."""

    def mark(code: Any, a: Any, b: Any) -> Any:
        return code.select(code.fcmp_ordered(">", a, b), a.type([1] * a.type.count), a.type(None))

    return _row_among(first, second)(first, second), _binary(mark)


@_operation
def where_known(typing: Any, test: Any, value: Any) -> Any:
    """The value, and 0 in the columns where `test` is NaN."""
    build = _binary(lambda code, a, b: code.select(code.fcmp_ordered("ord", a, a), b, b.type(None)))
    return _row_among(test, value)(test, value), build


def _define(instruction: str, *operators: Any) -> None:
    build = _binary(lambda code, a, b: getattr(code, instruction)(a, b, flags=("contract",)))
    for symbol in operators:
        type_callable(symbol)(lambda context: lambda first, second: _row_among(first, second))
        for kinds in (_Row, _Row), (_Row, types.Number), (types.Number, _Row):
            lower_builtin(symbol, *kinds)(build)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)

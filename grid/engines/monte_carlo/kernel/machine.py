"""The few machine operations that numba does not expose."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from grid.engines.monte_carlo.kernel.compiler import operation
from grid.engines.monte_carlo.kernel.sizes import BLOCK

_FOUR = ir.VectorType(ir.DoubleType(), 4)


def _fused(builder: Any, *numbers: Any) -> Any:
    kind = numbers[0].type
    name = "llvm.fmuladd.v4f64" if kind == _FOUR else "llvm.fmuladd.f64"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind] * 3), name), numbers
    )


@operation
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _fused(builder, *arguments)

    return types.float64(types.float64, types.float64, types.float64), emit


@operation
def bits_of(typing: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.uint64))

    return types.uint64(types.float64), emit


@operation
def from_bits(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.uint64), emit


@operation
def reversed_bits(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitreverse(arguments[0])

    return types.uint32(types.uint32), emit


def _cells(
    context: Any, builder: Any, rows_type: Any, rows: Any, offset: Any, count: int, stride: int = BLOCK
) -> list[Any]:
    """With a stride that it knows, the compiler can see that rows never overlap."""
    data = context.make_array(rows_type)(context, builder, rows).data
    places = [builder.add(offset, offset.type(row * stride), flags=["nsw"]) for row in range(count)]
    return [builder.gep(data, [place], inbounds=True) for place in places]


@operation
def read_column(typing: Any, rows: Any, offset: Any, count: Any) -> Any:
    """A tuple of `count` numbers, one from each row of BLOCK lanes, starting at the flat `offset`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cells = _cells(context, builder, rows, arguments[0], arguments[1], count.literal_value)
        return context.make_tuple(builder, signature.return_type, [builder.load(cell) for cell in cells])

    return types.UniTuple(types.float64, count.literal_value)(rows, types.int64, count), emit


@operation
def write_column(typing: Any, rows: Any, offset: Any, numbers: Any) -> Any:
    """The reverse of `read_column`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for row, cell in enumerate(_cells(context, builder, rows, arguments[0], arguments[1], len(numbers))):
            number = builder.extract_value(arguments[2], row)
            builder.store(context.cast(builder, number, numbers[row], types.float64), cell)

    return types.void(rows, types.int64, numbers), emit


@operation
def scaled_difference(typing: Any, scale: Any, first: Any, second: Any) -> Any:
    """The tuple scale * (first - second), from two tuples of numbers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def number(which: int, index: int) -> Any:
            value = builder.extract_value(arguments[which], index)
            return context.cast(builder, value, signature.args[which][index], types.float64)

        gaps = [builder.fsub(number(1, index), number(2, index)) for index in range(len(first))]
        return context.make_tuple(
            builder, signature.return_type, [builder.fmul(arguments[0], g) for g in gaps]
        )

    return types.UniTuple(types.float64, len(first))(types.float64, first, second), emit


def _repeated(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(_FOUR, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), 4), [0] * 4))


def _four_at(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset], inbounds=True), _FOUR.as_pointer())


@operation
def mix_rows(typing: Any, table: Any, start: Any, stride: Any, weights: Any, out: Any, offset: Any) -> Any:
    """Puts four numbers in `out` at the flat `offset`: the weighted sum of rows of four in a flat table.

    The rows begin at `start`, and are `stride` apart. Each takes one vector instruction.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        index, mixed = arguments[1], ir.Constant(_FOUR, [-0.0] * 4)
        for row in range(len(weights)):
            numbers = builder.load(_four_at(context, builder, table, arguments[0], index), align=8)
            weight = _repeated(builder, builder.extract_value(arguments[3], row))
            mixed = _fused(builder, numbers, weight, mixed) if row else builder.fmul(numbers, weight)
            index = builder.add(index, arguments[2])
        builder.store(mixed, _four_at(context, builder, out, arguments[4], arguments[5]), align=8)

    return types.void(table, types.int64, types.int64, weights, out, types.int64), emit


@operation
def read_four(typing: Any, array: Any, offset: Any) -> Any:
    """The four numbers that follow each other from the flat `offset`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cells = _cells(context, builder, array, arguments[0], arguments[1], 4, stride=1)
        return context.make_tuple(builder, signature.return_type, [builder.load(cell) for cell in cells])

    return types.UniTuple(types.float64, 4)(array, types.int64), emit

"""The few machine operations that numba does not expose."""

from typing import Any

from llvmlite import ir
from numba import types

from grid.simulation.compiler import operation
from grid.simulation.sizes import BLOCK

# The four cubic B-splines that are alive in a cell, as polynomials of the place in it, highest power first.
_B_SPLINES = ((-1, 3, -3, 1), (3, -6, 3, 0), (-3, 0, 3, 0), (1, 4, 1, 0))
_FOUR = ir.VectorType(ir.DoubleType(), 4)
_FUSED = ("contract",)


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


def _cells(context: Any, builder: Any, rows_type: Any, rows: Any, offset: Any, count: int) -> list[Any]:
    """With a stride that it knows, the compiler can see that rows never overlap."""
    data = context.make_array(rows_type)(context, builder, rows).data
    places = [builder.add(offset, offset.type(row * BLOCK), flags=["nsw"]) for row in range(count)]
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


def _repeated(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(_FOUR, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), 4), [0] * 4))


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=_FUSED), c, flags=_FUSED)


@operation
def spline_in_cell(typing: Any, table: Any, start: Any, stride: Any, weights: Any, place: Any) -> Any:
    """A cubic B-spline's value at `place`, from 0 to 1, in the cell whose coefficients begin at `start`.

    The coefficients are a mix of rows of the flat table, which are `stride` apart and have these weights. All
    four are handled in one vector register, which is twice as quick as the same sum in scalars.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, index = context.make_array(table)(context, builder, arguments[0]).data, arguments[1]
        mixed = ir.Constant(_FOUR, [-0.0] * 4)
        for row in range(len(weights)):
            cell = builder.bitcast(builder.gep(data, [index], inbounds=True), _FOUR.as_pointer())
            weight = _repeated(builder, builder.extract_value(arguments[3], row))
            mixed = _multiply_add(builder, builder.load(cell, align=8), weight, mixed)
            index = builder.add(index, arguments[2])
        splines, *lower = (ir.Constant(_FOUR, [n / 6 for n in power]) for power in _B_SPLINES)
        for power in lower:
            splines = _multiply_add(builder, splines, _repeated(builder, arguments[4]), power)
        terms = builder.fmul(mixed, splines)
        a, b, c, d = (builder.extract_element(terms, ir.IntType(32)(lane)) for lane in range(4))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(table, types.int64, types.int64, weights, types.float64), emit

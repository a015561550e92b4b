"""How kernels are compiled, and the few machine operations that numba does not expose."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.extending import intrinsic

from grid.simulation.sizes import BLOCK

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-add, but no reordering: sums keep one order, and infinities keep their meaning.
_OPTIONS = {"fastmath": {"contract", "nsz"}, "error_model": "numpy", "nogil": True}

INT = types.int64
INTS = types.int64[::1]
VECTOR, MATRIX, CUBE, TABLES = (types.Array(types.float64, rank, "C") for rank in (1, 2, 3, 4))


def inline(function: F) -> F:
    """A piece that is compiled into each kernel that calls it."""
    return cast(F, numba.njit(forceinline=True, _nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: F) -> F:
    """Compiled on first use and cached on disk. It may not allocate, which spares it reference counts."""
    return cast(F, numba.njit(cache=True, _nrt=False, **_OPTIONS)(function))


def linkable(signature: Any, function: F) -> F:
    """A kernel compiled now for one signature, so that another kernel can take it as an argument."""
    return cast(F, numba.njit(signature, cache=True, _nrt=False, **_OPTIONS)(function))


def _operation(function: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(function))


@_operation
def bits_of(typing: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.uint64))

    return types.uint64(types.float64), emit


@_operation
def from_bits(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.uint64), emit


@_operation
def reversed_bits(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitreverse(arguments[0])

    return types.uint32(types.uint32), emit


def _cells(context: Any, builder: Any, rows_type: Any, rows: Any, offset: Any, count: int) -> list[Any]:
    """With a stride that it knows, the compiler can see that rows never overlap."""
    data = context.make_array(rows_type)(context, builder, rows).data
    places = [builder.add(offset, offset.type(row * BLOCK), flags=["nsw"]) for row in range(count)]
    return [builder.gep(data, [place], inbounds=True) for place in places]


@_operation
def read_column(typing: Any, rows: Any, offset: Any, count: Any) -> Any:
    """A tuple of `count` numbers, one from each row of BLOCK lanes, starting at the flat `offset`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cells = _cells(context, builder, rows, arguments[0], arguments[1], count.literal_value)
        return context.make_tuple(builder, signature.return_type, [builder.load(cell) for cell in cells])

    return types.UniTuple(types.float64, count.literal_value)(rows, types.int64, count), emit


@_operation
def write_column(typing: Any, rows: Any, offset: Any, numbers: Any) -> Any:
    """The reverse of `read_column`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for row, cell in enumerate(_cells(context, builder, rows, arguments[0], arguments[1], len(numbers))):
            number = builder.extract_value(arguments[2], row)
            builder.store(context.cast(builder, number, numbers[row], types.float64), cell)

    return types.void(rows, types.int64, numbers), emit

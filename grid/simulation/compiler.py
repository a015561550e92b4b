"""How kernels are compiled, and the few machine operations that numba does not expose."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from grid.simulation.sizes import BLOCK

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-add, but no reordering: sums keep one order, and infinities keep their meaning.
_OPTIONS = {"fastmath": {"contract", "nsz"}, "error_model": "numpy", "nogil": True}

# Keeps the code behind each address alive.
_LOADED: list[Any] = []

INT = types.int64
VECTOR, MATRIX, CUBE, TABLES = (types.Array(types.float64, rank, "C") for rank in (1, 2, 3, 4))


def inline(function: F) -> F:
    """A piece that is compiled into each kernel that calls it."""
    return cast(F, numba.njit(forceinline=True, _nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function))


@cache
def _sources_digest() -> str:
    package = Path(__file__).parents[1]
    files = sorted(file for folder in ("simulation", "models") for file in (package / folder).glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def _cached(function: Callable[..., Any], *signature: Any) -> Any:
    """Numba's cache misses a change to an inlined piece in another file, so the name carries them all."""
    function.__qualname__ += f"_{_sources_digest()}"
    return numba.njit(*signature, cache=True, _nrt=False, **_OPTIONS)(function)


def kernel(function: F) -> F:
    """Compiled on first use and cached on disk. It may not allocate, which spares it reference counts."""
    return cast(F, _cached(function))


def _operation(function: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(function))


def address_of(signature: Any, function: Callable[..., None]) -> int:
    """Compiles a kernel, or loads it from disk, for another kernel to call through `caller(signature)`.

    Passing the function itself would cost more at each call from Python than a short run of paths does.
    """
    result = _cached(function, signature).overloads[signature.args]
    _LOADED.append(result)
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def caller(callee: Any) -> Callable[..., Any]:
    """`caller(signature)(address, arguments)` calls the kernel that `address_of` gave."""

    def call(typing: Any, address: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            convention, given = context.call_conv, cgutils.unpack_tuple(builder, values[1])
            function = builder.inttoptr(
                values[0], convention.get_function_type(types.void, callee.args).as_pointer()
            )
            given = [context.cast(builder, *each) for each in zip(given, arguments, callee.args, strict=True)]
            status, _ = convention.call_function(builder, function, types.void, callee.args, given)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)

        return types.void(types.int64, arguments), emit

    return _operation(call)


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

"""How kernels are compiled, and how one calls another."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# No reordering, and no fusing of a product with a sum: the compiler would choose which to fuse differently
# from one compilation to the next, and results would differ in their last digits. `machine.multiply_add`
# fuses where that pays. Kernels do not allocate, so they need no reference counts.
_OPTIONS = {
    "fastmath": {"nsz"},
    "error_model": "numpy",
    "nogil": True,
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
# The modules whose functions or constants are compiled into kernels.
_COMPILED_IN = r"engines\.monte_carlo\.(?:kernel|models)\.\w+|core\.(?:limits|replicates)|calibration\.axis"
_KERNEL_IMPORT = re.compile(rf"^from (grid\.(?:{_COMPILED_IN})) import", re.MULTILINE)

# Each function's address, and what keeps the code there alive.
_LOADED: dict[Callable[..., None], tuple[int, Any]] = {}

INT, FLOAT = types.int64, types.float64
VECTOR, MATRIX, CUBE = (types.Array(FLOAT, rank, "C") for rank in (1, 2, 3))


def tuple_type(named_tuple: type, *fields: Any) -> Any:
    """Numba's type for a NamedTuple class, from the types of its fields."""
    return types.BaseTuple.from_types(fields, named_tuple)


def inline(function: F) -> F:
    """A piece that is compiled into each kernel that calls it."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


@cache
def _sources_digest(module: str) -> str:
    """A digest of a module and of every kernel module that it imports, directly or not."""
    source = Path(__file__).parents[4].joinpath(*module.split(".")).with_suffix(".py").read_text("utf-8")
    imported = map(_sources_digest, _KERNEL_IMPORT.findall(source))
    return hashlib.sha256("".join([source, *imported]).encode()).hexdigest()[:12]


def _cached(function: Callable[..., Any], *signature: Any, **options: Any) -> Any:
    """Numba's cache misses a change to an inlined piece in another file, so the name carries them all."""
    function.__qualname__ += f"_{_sources_digest(function.__module__)}"
    return numba.njit(*signature, cache=True, **_OPTIONS, **options)(function)


def kernel(function: F) -> F:
    """A function that Python calls. It is compiled on first use, and cached on disk."""
    return cast(F, _cached(function))


def operation(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that emits machine instructions of its own."""
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(function))


def address_of(signature: Any, function: Callable[..., None]) -> int:
    """Compiles a function, or loads it from disk, for a kernel to call through `caller(signature)`.

    A model, a payoff and a path loop that meet through addresses are each compiled once, whatever they are
    combined with.
    """
    if function not in _LOADED:
        result = _cached(function, signature, no_cpython_wrapper=True).overloads[signature.args]
        _LOADED[function] = int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name)), result
    return _LOADED[function][0]


def caller(callee: Any) -> Callable[..., Any]:
    """`caller(signature)(address, arguments)` calls the kernel that `address_of` gave."""

    def call(typing: Any, address: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            convention, given = context.call_conv, cgutils.unpack_tuple(builder, values[1])
            function = builder.inttoptr(
                values[0], convention.get_function_type(types.void, callee.args).as_pointer()
            )
            given = [
                # A row of a record is an array in all but its type's name.
                value if isinstance(kind, types.NestedArray) else context.cast(builder, value, kind, wanted)
                for value, kind, wanted in zip(given, arguments, callee.args, strict=True)
            ]
            status, _ = convention.call_function(builder, function, types.void, callee.args, given)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)

        return types.void(types.int64, arguments), emit

    return operation(call)

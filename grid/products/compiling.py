"""Makes a rule, which is plain Python, ready for an engine to compile with numba."""

import hashlib
import inspect
import marshal
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import CellType, CodeType, FunctionType
from typing import Any

import numba

from grid.products import compiled_tuples
from grid.products.compiled_tuples import COMPILED_FORMS


def _used_globals(function: FunctionType) -> dict[str, Any]:
    def names(code: CodeType) -> list[str]:
        inner = [name for part in code.co_consts if isinstance(part, CodeType) for name in names(part)]
        return [*code.co_names, *inner]

    return {
        name: function.__globals__[name] for name in names(function.__code__) if name in function.__globals__
    }


def _cells(function: FunctionType) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


@cache
def compilable(function: FunctionType, jit: Callable[[Any], Any] = numba.njit) -> Any:
    """Applies `jit` to a copy of a function, and to the plain functions that it calls."""
    if function in COMPILED_FORMS:
        return COMPILED_FORMS[function]

    def ready(value: Any) -> Any:
        value = getattr(value, "plain_function", value)
        # Numba has its own versions of NumPy's functions.
        own = isinstance(value, FunctionType) and value.__module__.partition(".")[0] not in ("numpy", "numba")
        return compilable(value, jit) if own else value

    names = function.__globals__ | {name: ready(value) for name, value in _used_globals(function).items()}
    cells = tuple(CellType(ready(value)) for value in _cells(function))
    return jit(FunctionType(function.__code__, names, function.__name__, function.__defaults__, cells))


def fingerprint(value: Any) -> bytes:
    """What a rule is made of. It is the rule's key in numba's cache, so it changes with the rule."""
    value = getattr(value, "py_func", getattr(value, "plain_function", value))
    if isinstance(value, FunctionType) and value in COMPILED_FORMS:
        return value.__name__.encode() + Path(inspect.getfile(compiled_tuples)).read_bytes()
    if isinstance(value, FunctionType):
        parts = [value.__defaults__, *_used_globals(value).values(), *_cells(value)]
        inner = [fingerprint(part) for part in parts if value.__module__.partition(".")[0] != "numpy"]
        # Version 2 of the format does not depend on how many references an object has.
        return hashlib.sha256(b"".join([marshal.dumps(value.__code__, 2), *inner])).digest()
    if isinstance(value, type) and issubclass(value, tuple):
        return repr((value, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ()))).encode()
    return value.tobytes() if hasattr(value, "dtype") and hasattr(value, "flat") else repr(value).encode()

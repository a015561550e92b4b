"""The compiled forms of `flat`, `named` and a named tuple's `_replace`. They leave no instructions behind."""

from collections.abc import Iterator
from inspect import Parameter, Signature
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.typing.templates import AttributeTemplate, bound_function, infer_getattr
from numba.extending import intrinsic, lower_builtin

from grid.core.tuples import flat, named


def _of_floats(kind: Any) -> Any:
    """The type of a tuple with the same fields, in which every number is a float."""
    if not isinstance(kind, types.BaseTuple):
        return types.float64
    return types.BaseTuple.from_types(list(map(_of_floats, kind)), getattr(kind, "instance_class", None))


def _size(kind: Any) -> int:
    return sum(map(_size, kind)) if isinstance(kind, types.BaseTuple) else 1


def _unpacked(context: Any, builder: Any, kind: Any, value: Any) -> Iterator[Any]:
    if not isinstance(kind, types.BaseTuple):
        yield context.cast(builder, value, kind, types.float64)
        return
    for field, item in zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True):
        yield from _unpacked(context, builder, field, item)


def _packed(context: Any, builder: Any, kind: Any, numbers: Iterator[Any]) -> Any:
    if not isinstance(kind, types.BaseTuple):
        return next(numbers)
    return context.make_tuple(builder, kind, [_packed(context, builder, field, numbers) for field in kind])


def _repack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    numbers = _unpacked(context, builder, signature.args[0], arguments[0])
    return _packed(context, builder, signature.return_type, numbers)


@intrinsic  # type: ignore[untyped-decorator]
def _flat(typing: Any, nested: Any) -> Any:
    return types.Tuple([types.float64] * _size(nested))(nested), _repack


@intrinsic  # type: ignore[untyped-decorator]
def _named(typing: Any, numbers: Any, places: Any) -> Any:
    kind = _of_floats(numbers if places == types.none else places)
    if _size(kind) > _size(numbers):
        raise TypingError(f"{_size(numbers)} numbers are too few for {kind}")
    return kind(numbers, places), _repack


COMPILED_FORMS: dict[object, Any] = {flat: _flat, named: _named}


@infer_getattr
class _ReplaceMethod(AttributeTemplate):  # type: ignore[misc]
    """Types a call of `_replace` as one with an argument for every field, of which some are omitted."""

    key = types.BaseNamedTuple

    @bound_function("named_tuple._replace")  # type: ignore[untyped-decorator]
    def resolve__replace(self, kind: Any, positional: Any, changes: Any) -> Any:
        if positional or not set(changes) <= set(kind.fields):
            raise TypingError(f"_replace takes only the keywords {', '.join(kind.fields)}")
        fields = [
            types.unliteral(changes.get(name, old)) for name, old in zip(kind.fields, kind, strict=True)
        ]
        result = types.BaseTuple.from_types(fields, kind.instance_class)
        given = [
            new if name in changes else types.Omitted(None)
            for name, new in zip(kind.fields, fields, strict=True)
        ]
        parameters = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=None) for name in kind.fields]
        return result(*given).replace(pysig=Signature(parameters))


@lower_builtin("named_tuple._replace", types.BaseNamedTuple, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _replace(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    original, *changes = arguments
    items = [
        builder.extract_value(original, place) if isinstance(kind, types.Omitted) else change
        for place, (kind, change) in enumerate(zip(signature.args[1:], changes, strict=True))
    ]
    return context.make_tuple(builder, signature.return_type, items)

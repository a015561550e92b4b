"""A reader for each of a product's terms, derived from the term's type so that plugins need none."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAlias, Union, get_args, get_origin

from grid.files.cells.values import Cell, items, read_text, says_nothing, single
from grid.files.cells.words import (
    read_calendar,
    read_choice,
    read_currency,
    read_frequency,
    read_name,
    read_truth,
)
from grid.files.log import CellError
from grid.files.tables.notation import Notation
from grid.products import Trade

CellReader: TypeAlias = Callable[[Cell, Notation], object]

# The types of these say only that they are text.
_TEXT_READERS: dict[str, Callable[[Cell], str]] = {
    "underlying": read_name,
    "underlyings": read_name,
    "currency": read_currency,
    "notional_currency": read_currency,
    "calendar": read_calendar,
    "frequency": read_frequency,
}
_LAG = re.compile(r"(?:t ?\+ ?)?(\d+) ?(?:b|b?d|(?:business |bus\.? )?days?)?( ?!?)", re.IGNORECASE)


@dataclass(frozen=True)
class TermReader:
    """How to read one field: as one value, as a list, or as either."""

    one: CellReader | None
    each: CellReader | None
    # Whether a list may hold none.
    gaps: bool
    # Whether "none", "n/a" and "-" mean the default. Not where that is 1: a spreadsheet shows 0 as "-".
    omissible: bool

    def read(self, cell: Cell, notation: Notation) -> object:
        parts = items(cell) if self.each else [cell]
        if self.one and (not self.each or (len(parts) == 1 and not isinstance(cell, list))):
            return self.one(cell, notation)
        notation = notation.in_lists if len(parts) > 1 and not isinstance(cell, list) else notation
        return tuple(self._item(part, number, notation) for number, part in enumerate(parts, 1))

    def _item(self, cell: Cell, number: int, notation: Notation) -> object:
        assert self.each
        if self.gaps and (cell is None or says_nothing(cell)):
            return None
        try:
            return self.each(cell, notation)
        except CellError as error:
            raise CellError(f"item {number}: {error}") from None


@cache
def terms_of(product: type[Trade]) -> dict[str, TermReader]:
    terms = {}
    for name, field in product.model_fields.items():
        kinds = list(_alternatives(field.annotation))
        lists = [kind for kind in kinds if get_origin(kind) in (tuple, list, Sequence)]
        inner = [item for kind in lists for item in _alternatives(get_args(kind)[0])]
        # A leverage of 200% is plain; a strike of 100% is not a level.
        share = name in product.share_terms or name == "leverage"
        terms[name] = TermReader(
            one=_reader(name, [kind for kind in kinds if kind not in lists], share),
            each=_reader(name, inner, share),
            gaps=NoneType in inner,
            omissible=not field.is_required() and field.default in (None, (), 0) and name != "book",
        )
    return terms


def _alternatives(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    else:
        yield annotation


def _reader(name: str, kinds: list[Any], share: bool) -> CellReader | None:
    kinds = [kind for kind in kinds if kind is not NoneType]
    choices = {str(value): value for kind in kinds for value in _values(kind)}
    if not kinds:
        return None
    if all(map(_values, kinds)):
        return lambda cell, _: choices[read_choice(cell, choices)]
    if set(kinds) in ({float}, {float, int}):
        return lambda cell, notation: notation.number(cell, name, share=share)
    if kinds == [int] and name == "payment_lag":
        return lambda cell, notation: notation.whole_number(_days(cell), name)
    if kinds == [int]:
        return lambda cell, notation: notation.whole_number(cell, name)
    if kinds == [date]:
        return lambda cell, notation: notation.day(cell)
    if kinds == [bool]:
        return lambda cell, _: read_truth(cell)
    if kinds == [str]:
        read = _TEXT_READERS.get(name, read_text)
        return lambda cell, _: read(cell)
    # Any other type is left to the product's own validation.
    return lambda cell, _: single(cell)


def _days(cell: Cell) -> Cell:
    """The 2 of "T+2" or "2 BD"."""
    match = isinstance(cell, str) and _LAG.fullmatch(cell)
    return match[1] + match[2] if match else cell


def _values(kind: Any) -> tuple[object, ...]:
    if isinstance(kind, type) and issubclass(kind, Enum):
        return tuple(member.value for member in kind)
    return get_args(kind) if get_origin(kind) is Literal else ()

"""Named tuples of numbers, which may be nested, and the flat tuples in which an engine stores them.

Compiled rules may call `flat` and `named` too.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

FloatTuple = tuple[float, ...]

# The value of a field that a trade has no use for. It takes no place in the flat tuple.
ABSENT: Any = ()


def flat(nested: Sequence[Any]) -> tuple[Any, ...]:
    found: list[Any] = []
    for item in nested:
        found += flat(item) if isinstance(item, tuple) else (item,)
    return tuple(found)


def places_of(nested: Any, free: Iterator[int] | None = None) -> Any:
    """The same tuple, with each number replaced by its place in the flat one."""
    free = free or count()
    items = [places_of(item, free) if isinstance(item, tuple) else next(free) for item in nested]
    return tuple.__new__(type(nested), items)


def named(numbers: Sequence[Any], places: Any) -> Any:
    """The reverse of `flat`, given what `places_of` gave. With None, the numbers stay as they are."""
    if places is None:
        return numbers
    items = [numbers[place] if type(place) is int else place and named(numbers, place) for place in places]
    return tuple.__new__(type(places), items)

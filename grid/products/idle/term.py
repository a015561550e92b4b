"""What is known of a term that can never act."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from grid.products.terms import each
from grid.products.trade import Trade


class IdleTerm(NamedTuple):
    name: str
    # A clause that follows "since", and a whole sentence.
    cause: str
    remedy: str
    # For a list that acts at some fixings, the others at which it has a value. They count from 0.
    fixings: tuple[int, ...] = ()


def idle_unless_at(
    trade: Trade, name: str, acting: Collection[int], cause: str, remedy: str, excused: Collection[int] = ()
) -> Iterator[IdleTerm]:
    """For a term with one value or one per fixing, which can act only at the fixings in `acting`.

    A list may have idle values at the `excused` fixings, where term sheets often do.
    """
    term = getattr(trade, name)
    if not any(each(term)):
        return
    given = [index for index, value in enumerate(term) if value] if isinstance(term, tuple) else list(acting)
    if not any(index in acting for index in given):
        yield IdleTerm(name, cause, remedy)
    elif idle := tuple(index for index in given if index not in acting and index not in excused):
        yield IdleTerm(name, cause, remedy, idle)

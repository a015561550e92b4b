"""Terms that can never act: whatever the fixings, the trade pays the same without them.

They are found by comparing a term sheet's levels, which takes far less time than running its rule. The tests
run the rule, with and without each term that is found.
"""

from collections.abc import Callable, Iterator
from typing import Any

from grid.products.accumulator import Accumulator
from grid.products.autocallable import Autocallable
from grid.products.barrier import Barrier
from grid.products.idle.forwards import idle_in_accumulator, idle_in_tarf
from grid.products.idle.notes import idle_in_note
from grid.products.idle.options import idle_in_barrier
from grid.products.idle.term import IdleTerm
from grid.products.tarf import Tarf
from grid.products.trade import Trade

__all__ = ["IdleTerm", "idle_terms"]

# Every term of a vanilla, a digital and a touch can act. A plugin's terms may mean anything.
_FINDERS: dict[type[Trade], Callable[[Any], Iterator[IdleTerm]]] = {
    Accumulator: idle_in_accumulator,
    Autocallable: idle_in_note,
    Barrier: idle_in_barrier,
    Tarf: idle_in_tarf,
}


def idle_terms(trade: Trade) -> list[IdleTerm]:
    find = _FINDERS.get(type(trade))
    return list(find(trade)) if find else []

"""The kinds of number that a trade's state may hold. Each can be laid out as one axis of a mesh.

A product's state is one named tuple. Its rule sees a number in each field, and its declaration has one of
these variables there, which is why the built-in states type their fields as Any.

The bounds hold for as long as the trade lives. The fixing that ends it may leave the state outside them.
"""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any

from grid.core.errors import PricingError
from grid.core.tuples import flat


class _Bounded:
    lowest: float
    highest: float
    initial: float

    def __post_init__(self) -> None:
        if not self.allows(self.initial):
            raise PricingError(f"The state {self} starts at a value that it does not allow: correct it.")

    def __float__(self) -> float:
        return float(self.initial)

    def allows(self, value: float) -> bool:
        return self.lowest <= value <= self.highest and value == int(value)


@dataclass(frozen=True, kw_only=True)
class Flag(_Bounded):
    """Either 0 or 1. Where a barrier is watched between fixings, an engine may carry the chance of a 1."""

    lowest, highest = 0, 1
    initial: float = False


@dataclass(frozen=True)
class Count(_Bounded):
    """A whole number from 0 to `highest`."""

    lowest = 0
    highest: int
    _: KW_ONLY
    initial: int = 0


@dataclass(frozen=True)
class Accrual(_Bounded):
    """Any amount from `lowest` to `highest`."""

    lowest: float
    highest: float
    _: KW_ONLY
    initial: float = 0.0

    def allows(self, value: float) -> bool:
        return self.lowest <= value <= self.highest


StateVariable = Flag | Count | Accrual


def state_variables(state: tuple[Any, ...]) -> dict[str, StateVariable] | None:
    """The variables by name, in the order of their slots. A state of plain numbers declares none."""
    declared = [isinstance(item, StateVariable) for item in flat(state)]
    if declared and not any(declared):
        return None
    if declared and not (all(declared) and hasattr(state, "_fields")):
        raise PricingError(
            "initial_state() must give a NamedTuple with a Flag, a Count or an Accrual in every field, or "
            "else plain numbers alone."
        )
    return dict(_by_name(state))


def _by_name(state: Any) -> Iterator[tuple[str, StateVariable]]:
    for name, field in zip(getattr(state, "_fields", ()), state, strict=True):
        if isinstance(field, tuple):
            yield from ((f"{name}[{number}]", variable) for number, variable in enumerate(field))
        else:
            yield name, field

"""What the checks share: getting a term's values, and writing them in a message."""

from collections.abc import Iterator
from typing import TypeAlias

from grid.products import Trade

# A term, and the sentences that doubt it.
TermDoubts: TypeAlias = Iterator[tuple[str, str]]


def values_of(trade: Trade, term: str) -> list[float]:
    """A term's numbers, be it one or a list. Zero and none, which mean no such term, are left out."""
    given = getattr(trade, term, None)
    parts = given if isinstance(given, tuple) else (given,)
    return [part for part in parts if isinstance(part, float | int) and part]


def number(value: float) -> str:
    """As it can be typed back into a file: with no exponent, and no comma to be taken for a decimal mark."""
    return f"{value:.0f}" if abs(value) >= 1e9 else f"{float(f'{value:.9g}'):.12f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    return f"{number(float(f'{share * 100:.6g}'))}%"

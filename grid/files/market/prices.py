"""Prices as dealers and vendors write them: in pounds or pence, and forward points with no sign."""

import re
from collections.abc import Callable, Mapping

from grid.core.currency_signs import currencies_of
from grid.core.minor_units import major_currency, parts_of
from grid.files.cells.dates import date_readings
from grid.files.cells.values import Cell, says_nothing, spelling

_PENCE = re.compile(r"(?<=\d) ?p(?=!?$)")
_TWO_WAY = re.compile(r"(?P<bid>[-+]?[\d.,]+) ?/ ?(?P<ask>[-+]?[\d.,]+)(?: ?(?:pips|pts))?!?")
# Points whose sides are further apart than this many pips, and than half the smaller, are no real spread.
_WIDEST_SPREAD = 10


def with_pence_coded(cell: Cell) -> Cell:
    """450 GBX for 450p. Only a price may be read so, since 25p is also a put's delta."""
    return _PENCE.sub(" GBX", cell) if isinstance(cell, str) and "p" in cell else cell


def unit_meant(sign: str, own: str) -> str | None:
    """The code that a sign means beside a stock's price, if it is a unit of the stock's own currency."""
    return next((code for code in currencies_of(sign) if major_currency(code) == major_currency(own)), None)


def in_unit_of_spot(price: float, sign: str, own: str | None) -> float:
    """A price that is written in pounds, of a stock in pence, is converted; and so is the reverse."""
    if not own or (written := unit_meant(sign, own) or own) == own:
        return price
    return float(f"{price * parts_of(own) / parts_of(written):.14g}")


def is_two_way(text: str) -> bool:
    return "/" in text and _TWO_WAY.fullmatch(text) is not None and not date_readings(text)


def is_cut_short(cell: Cell, read: Callable[[Cell, str], float]) -> bool:
    """Whether two-way points leave digits or a sign out of their ask, as 165/68 and -402/398 do."""
    if not (two_way := _TWO_WAY.fullmatch(spelling(cell))):
        return False
    bid, ask = read(two_way["bid"], "bid"), read(two_way["ask"], "ask")
    is_wide = abs(bid - ask) > max(_WIDEST_SPREAD, min(abs(bid), abs(ask)) / 2)
    return is_wide and len(two_way["ask"]) < len(two_way["bid"])


def middle_points(cells: Mapping[str, Cell], read: Callable[[Cell, str], float]) -> float | None:
    """The middle of a row's points, if it has a bid and an ask: in two cells, or in one as 402/398.

    Dealers leave out the sign. A bid that is over the ask shows that the points are a discount.
    """
    given = {term: cell for term, cell in cells.items() if not says_nothing(cell)}
    if two_way := _TWO_WAY.fullmatch(spelling(given.get("value", ""))):
        given = {**two_way.groupdict()}
    if not given.keys() >= {"bid", "ask"}:
        return None
    bid, ask = read(given["bid"], "bid"), read(given["ask"], "ask")
    middle = read(given["value"], "value") if "value" in given else (bid + ask) / 2
    is_unsigned = ask >= 0 and not spelling(given["bid"]).startswith("+")
    return -abs(middle) if bid > ask and is_unsigned else middle

"""A TARF's target, in the unit that its heading or its cell names."""

import re
from decimal import Decimal

from grid.core.currency_signs import currencies_of
from grid.core.names import pip_size
from grid.core.notices import CONFIRM
from grid.files.book.booking import Booking, Entry
from grid.files.book.headings import MEASURES
from grid.files.book.notionals import currency_in_pair, written_currency
from grid.files.cells.numbers import currency_of
from grid.files.cells.values import normalised, says_nothing, spelling
from grid.files.log import CellError

_MEASURED = re.compile(rf"(?P<number>.*\d) ?(?P<measure>{'|'.join(MEASURES.values())}) ?!?")


def read_target(booking: Booking, entry: Entry, unit: Entry | None) -> None:
    """A target in units of the rate, in pips or big figures, or in cash. `unit` may say which."""
    cell, measure, sign = entry.cell, entry.column.measure, written_currency(booking, entry)
    if unit and not says_nothing(unit.cell):
        text = normalised(spelling(unit.cell)).lower()
        if (named := _measure_named(text)) or currencies_of(text):
            measure, sign = named, "" if named else text.upper()
            booking.use(unit, "the target's unit")
        else:
            booking.ignore(unit.column.heading, unit.cell)
    if isinstance(cell, str) and (match := _MEASURED.fullmatch(normalised(cell).lower())):
        cell, measure, sign = match["number"], _measure_named(match["measure"]), ""
    elif currency_of(cell):
        measure = ""
    if says_nothing(cell):
        return
    try:
        value = booking.notation.number(cell, entry.column.subject)
    except CellError as error:
        booking.fail(entry.column.subject, entry, str(error))
        return
    # No target in units of the rate is twice the rate itself, and no target in cash is less.
    level = booking.first("strike") or booking.first("band_strikes") or 0
    if entry.column.subject == "target_amount" or (sign and not measure and value > 2 * level):
        _give_cash_target(booking, entry, value, sign)
    elif measure:
        _give_measured_target(booking, entry, value, measure)
    else:
        booking.give("target", entry, value)


def _measure_named(text: str) -> str:
    return next((name for name, words in MEASURES.items() if re.fullmatch(words, text)), "")


def _give_cash_target(booking: Booking, entry: Entry, value: float, sign: str) -> None:
    if (
        sign
        and (pair := booking.pair)
        and currency_in_pair(booking, "target", entry, sign, currencies_of(sign)) == pair.first
    ):
        booking.refuse(
            "target",
            entry,
            f"is in {pair.first}, but a cash target can be counted only in {pair.second}. "
            f"Write the amount in {pair.second}, with {pair.second} after it.",
        )
    else:
        booking.give("target_amount", entry, value)


def _give_measured_target(booking: Booking, entry: Entry, value: float, measure: str) -> None:
    if not booking.pair:
        if measure in ("points", "cents"):
            booking.give("target", entry, _scaled(value, 1 if measure == "points" else 0.01))
        else:
            booking.refuse("target", entry, f"is in {measure}, which only a pair has. Write it in points.")
        return
    pair = "".join(booking.pair)
    pip = pip_size(pair)
    worth = {"big figures": _scaled(pip, 100), "cents": 0.01}.get(measure, pip)
    booking.give("target", entry, _scaled(value, worth))
    # Desks do not agree on the pip of a rate that is in the tens or over, the yen's apart.
    if measure == "points" or (measure != "cents" and pip < 0.01 and (booking.first("strike") or 0) > 30):
        booking.doubt(
            entry,
            f"was read with one of {pair}'s {measure} worth {worth:g}, so the target is {value * worth:g}. "
            f"If they are another size, write the target in units of the rate, under Target alone. {CONFIRM}",
        )


def _scaled(value: float, factor: float) -> float:
    """Multiplied in decimal, so that 10 big figures is the very same float as 0.1."""
    return float(Decimal(repr(value)) * Decimal(repr(factor)))

"""A TARF's target, in the unit that its heading or its cell names."""

import re

from grid.core.currency_signs import currencies_of
from grid.core.minor_units import parts_of
from grid.core.notices import CONFIRM
from grid.core.pips import in_rate, usual_pip
from grid.files.book.booking import Booking, Entry
from grid.files.book.headings import TARGET_UNITS
from grid.files.book.notionals import currency_in_pair, written_currency
from grid.files.cells.numbers import currency_of
from grid.files.cells.values import normalised, says_nothing, spelling
from grid.files.log import CellError
from grid.market.levels import MAJORS

_WITH_UNIT = re.compile(rf"(?P<number>.*\d) ?(?P<unit>{'|'.join(TARGET_UNITS.values())}) ?!?")


def read_target(booking: Booking, entry: Entry, stated: Entry | None) -> None:
    """A target in units of the rate, in pips or big figures, or in cash. `stated` may say which."""
    cell, unit, sign = entry.cell, entry.column.counted_in, written_currency(booking, entry)
    if stated and not says_nothing(stated.cell):
        text = normalised(spelling(stated.cell)).lower()
        if (named := _unit_named(text)) or currencies_of(text):
            unit, sign = named, "" if named else text.upper()
            booking.use(stated, "the target's unit")
        else:
            booking.ignore(stated.column.heading, stated.cell)
    if isinstance(cell, str) and (match := _WITH_UNIT.fullmatch(normalised(cell).lower())):
        cell, unit, sign = match["number"], _unit_named(match["unit"]), ""
    elif currency_of(cell):
        unit = ""
    if says_nothing(cell):
        return
    try:
        value = booking.notation.number(cell, entry.column.subject)
    except CellError as error:
        booking.fail(entry.column.subject, entry, str(error))
        return
    # No target in units of the rate is twice the rate itself, and no target in cash is less.
    level = booking.first("strike") or booking.first("band_strikes") or 0
    if entry.column.subject == "target_amount" or (sign and not unit and value > 2 * level):
        _give_cash_target(booking, entry, value, sign)
    elif unit:
        _give_counted_target(booking, entry, value, unit)
    else:
        booking.give("target", entry, value)


def _unit_named(text: str) -> str:
    return next((name for name, words in TARGET_UNITS.items() if re.fullmatch(words, text)), "")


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
        booking.give("target_amount", entry, value / parts_of(sign))


def _give_counted_target(booking: Booking, entry: Entry, value: float, unit: str) -> None:
    if not booking.pair:
        if unit in ("points", "cents"):
            booking.give("target", entry, in_rate(value, 1 if unit == "points" else 0.01))
        else:
            booking.refuse("target", entry, f"is in {unit}, which only a pair has. Write it in points.")
        return
    pair = "".join(booking.pair)
    pip = usual_pip(pair)
    worth = {"big figures": in_rate(pip, 100), "cents": 0.01}.get(unit, pip)
    booking.give("target", entry, in_rate(value, worth))
    # The pips of a major pair's target are the same on every desk, whatever its forward points are in.
    if unit != "cents" and booking.sources.get("target") is entry and not MAJORS.issuperset(booking.pair):
        booking.values["target_pip"] = pip
    if unit == "points":
        booking.doubt(
            entry,
            f"was read with one of {pair}'s {unit} worth {worth:g}, so the target is {value * worth:g}. "
            f"If they are another size, write the target in units of the rate, under Target alone. {CONFIRM}",
        )

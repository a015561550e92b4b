"""A note's coupon, for each fixing or for a year."""

import re

from grid.core.notices import CONFIRM
from grid.files.book.booking import Booking, Entry
from grid.files.book.notionals import written_currency
from grid.files.book.schedules import frequency_of
from grid.files.cells.values import Cell, says_nothing, spelling
from grid.files.tables.records import scaled_by_heading

_A_YEAR = re.compile(
    r" ?\(?(?:p\.? ?a\.?|per annum|(?:per |a |/ ?)(?:year|yr)|annual(?:ly)?)\)?(?= ?!?$)", re.I
)


def read_coupon(booking: Booking, entry: Entry) -> None:
    """A coupon for each fixing or for a year, as the cell or else its heading says."""
    cell, column = entry.cell, entry.column
    every = "1Y" if column.subject == "annual_coupon" else column.every
    if isinstance(cell, str) and (bare := _A_YEAR.sub("", cell)) != cell and bare:
        cell, every = scaled_by_heading(bare, column.unit) if column.unit else bare, "1Y"
    frequency = frequency_of(booking)
    if written_currency(booking, entry) and not says_nothing(cell):
        booking.fail(
            "coupon",
            entry,
            f"{entry.quoted} is money, but a coupon is a share of notional. Divide it by the amount that "
            "it is paid on, and write it as a percentage under Coupon.",
        )
    elif every == "1Y" and "annual_coupon" in booking.terms:
        if booking.read("annual_coupon", entry, cell) and frequency and "frequency" not in booking.values:
            booking.give("frequency", entry, frequency)
    elif every in ("", "fixing", frequency):
        if booking.read("coupon", entry, cell) and column.subject == "coupon_rate" and not every:
            _doubt_rate(booking, entry, cell)
    else:
        booking.refuse(
            "coupon",
            entry,
            "is not for the period between fixings. Write what one fixing pays, under Coupon alone.",
        )


def _doubt_rate(booking: Booking, entry: Entry, cell: Cell) -> None:
    if frequency_of(booking) != "1Y":
        booking.doubt(
            entry,
            f"was taken as what each fixing pays. If it is a yearly rate, write '{spelling(cell)} p.a.'. "
            + CONFIRM,
        )

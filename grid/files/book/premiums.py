"""A trade's premium, which is read only where it is an amount of the payment currency.

Blotters also give premiums in percent, in pips, by the share and in other currencies. A premium changes no
price, so none of these stops a book from loading.
"""

import re
from dataclasses import replace
from functools import lru_cache

from grid.core.currency_signs import currencies_of
from grid.core.notices import CONFIRM
from grid.files.book.booking import IGNORED_AND_QUESTIONED, Booking, Entry, quoted
from grid.files.book.headings import BookColumn, taken_apart
from grid.files.book.notionals import written_currency
from grid.files.cells.numbers import is_confirmed, is_percent, mark_implied, numeral
from grid.files.cells.values import Cell, key, normalised, says_nothing, spelling
from grid.files.log import CellError
from grid.files.tables.records import scaled_by_heading
from grid.products import Autocallable, Trade
from grid.products.subclasses import inherits
from grid.products.terms import each

# Under these a number is the whole amount, however small it is.
_AMOUNTS = ("premium_amount", "premium_amt", "prem_amount", "prem_amt", "total_premium", "premium_total")
_RECEIVED = ("premium_received", "received_premium")
_NAMES = (
    *_AMOUNTS, *_RECEIVED, "premium", "prem", "premium_paid", "paid_premium", "option_premium",
    "trade_premium", "net_premium", "upfront", "upfront_premium",
)  # fmt: skip
_CURRENCY_HEADING = re.compile("prem(ium)?(ccy|curr?|currency)")
_UNIT_HEADING = re.compile("prem(ium)?(units?|type|basis|style|format|convention|quot(e|ation)(type)?)")
_OTHER_UNIT = re.compile(r"%|\b(pct|perc\w*|pips?|bps?|points?|pts|per|unit|price|rate)\b", re.IGNORECASE)
# A price in percent is at most the first of these. One in pips or basis points is at most the second.
_MOST_PERCENT, _MOST_PIPS = 150.0, 2_000.0
# An amount is seldom a smaller share of what the trade is on.
_LEAST_SHARE = 0.005


@lru_cache(maxsize=4096)
def premium_column(heading: str) -> BookColumn | None:
    """The column, if its heading names a premium in any unit."""
    column = taken_apart(normalised(heading[:200]), _NAMES)
    return replace(column, heading=heading) if column and column.subject in _NAMES else None


def read_premium(booking: Booking, trade: Trade) -> None:
    """Takes the premium out of the row's other cells, and gives it to the booking."""
    if not inherits(booking.product, "premium"):
        return
    entries = [
        Entry(column, booking.extras.pop(heading))
        for heading in list(booking.extras)
        if (column := premium_column(spelling(heading))) and not (column.note or column.unit in ("%", "bp"))
    ]
    entries = [entry for entry in entries if not says_nothing(entry.cell)]
    entries.sort(key=lambda entry: entry.column.subject not in _AMOUNTS)
    causes = {}
    for entry in entries:
        if "premium" in booking.values:
            booking.ignore(entry.column.heading, entry.cell)
            continue
        try:
            _give(booking, entry, trade)
        except CellError as error:
            booking.use(entry, IGNORED_AND_QUESTIONED)
            causes[str(error)] = entry
    for cause, entry in causes.items() if "premium" not in booking.values else ():
        booking.doubt(
            entry,
            f"was ignored, since {cause}. It changes no price, but a P&L explain needs it on the day of the "
            "deal. Write the whole amount in the payment currency, or start its heading with Info.",
        )


def _give(booking: Booking, entry: Entry, trade: Trade) -> None:
    """Raises CellError, with a clause that says why, if the entry is no amount of the payment currency."""
    if amount := _amount(booking, entry):
        _require_whole_amount(booking, entry)
        _require_payment_currency(booking, entry)
    if amount and entry.column.subject not in _AMOUNTS and _could_be_a_price(abs(amount), trade):
        booking.doubt(
            entry,
            "was taken as the whole amount paid, but is small enough to be a price for each unit, or one in "
            f"percent or pips. If it is, write the whole amount. {CONFIRM}",
        )
    is_unsigned = amount > 0 and not spelling(entry.cell).startswith("+")
    is_received = entry.column.subject in _RECEIVED or (booking.is_sold and is_unsigned)
    if is_confirmed(entry.cell):
        booking.values["confirmed_terms"] = (*trade.confirmed_terms, "premium")
    for heading, _ in _beside(booking, _CURRENCY_HEADING):
        booking.use(Entry(BookColumn(heading), booking.extras.pop(heading)), "the premium's currency")
    booking.give("premium", entry, -abs(amount) if is_received else amount)


def _amount(booking: Booking, entry: Entry) -> float:
    cell = scaled_by_heading(entry.cell, entry.column.unit) if entry.column.unit else entry.cell
    if is_percent(cell):
        raise CellError("it is a percentage")
    try:
        return booking.notation.number(cell, "premium")
    except CellError:
        if not (written := numeral(spelling(cell))):
            raise CellError("it is not an amount") from None
    # The terms do not show the file's decimal mark, but a number such as 25,000 shows its own.
    if not (mark := mark_implied([written], booking.notation.separator)):
        raise CellError(f"the mark in {written.digits} could be a decimal or divide thousands")
    return written.values[mark]


def _beside(booking: Booking, heading: re.Pattern[str]) -> list[tuple[Cell, Cell]]:
    """The row's cells that say more of its premium, with their headings."""
    cells = booking.extras.items()
    return [(h, cell) for h, cell in cells if heading.fullmatch(key(spelling(h))) and not says_nothing(cell)]


def _require_whole_amount(booking: Booking, entry: Entry) -> None:
    for heading, unit in _beside(booking, _UNIT_HEADING) if entry.column.subject not in _AMOUNTS else ():
        if _OTHER_UNIT.search(spelling(unit)):
            raise CellError(f"{quoted(heading, unit)} says that it is not the whole amount")


def _require_payment_currency(booking: Booking, entry: Entry) -> None:
    stated = [spelling(cell) for _, cell in _beside(booking, _CURRENCY_HEADING)]
    if not (sign := written_currency(booking, entry) or next(iter(stated), "")):
        return
    paid = booking.values.get("currency") or (booking.pair and booking.pair.second)
    if not paid:
        # Only the market knows a stock's currency.
        booking.values["premium_written_in"] = sign
    elif paid not in (currencies_of(sign) or (sign.upper(),)):
        raise CellError(f"it is in {sign}, and the trade pays in {paid}")


def _could_be_a_price(amount: float, trade: Trade) -> bool:
    """Whether a number is as likely to be a price for each unit, or one in percent or pips, as an amount."""
    units = trade.total_notional()
    if units <= 1:
        return False
    if isinstance(trade, Autocallable) and trade.principal:
        return amount < units / 2
    strike = each(getattr(trade, "strike", None) or 1.0)[0]
    if getattr(trade, "cash_payments", False) or not isinstance(strike, float):
        dearest_unit, face = min(_MOST_PERCENT, units / 2), units
    else:
        # A call that is deep in the money costs more than its strike.
        dearest_unit, face = 2 * strike, units * strike
    return amount <= dearest_unit or amount < min(_MOST_PIPS, _LEAST_SHARE * face)

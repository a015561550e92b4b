"""Maturities, tenors and other dates that a book gives beside a trade's schedule."""

import re
from datetime import date, timedelta
from itertools import pairwise

from grid.core import limits
from grid.core.notices import CONFIRM
from grid.files.book.booking import IGNORED, Booking, Entry
from grid.files.cells.dates import tenor
from grid.files.cells.values import items, says_nothing, spelling
from grid.files.log import CellError
from grid.market.calendars import Calendar
from grid.market.dates import add_tenor
from grid.products import RuleTrade, Trade

_DAYS = {"D": 1.0, "W": 7.0, "M": 365.25 / 12, "Y": 365.25}
# A maturity is the last fixing, which may have rolled past it, or the payment some days later.
_ROLL, _PAYMENT = timedelta(4), timedelta(16)


def with_time_unit(entry: Entry) -> str:
    """The 3 under "Frequency (months)" as 3M."""
    text = spelling(entry.cell)
    bare = entry.column.counted_in in ("months", "years") and re.fullmatch(r"[\d.,]+", text)
    return text + entry.column.counted_in[0].upper() if bare else text


def _days(period: str) -> float:
    return int(period[:-1]) * _DAYS[period[-1]]


def frequency_of(booking: Booking) -> str | None:
    """The frequency that is given, or else that of listed dates which are all about as far apart."""
    if frequency := booking.values.get("frequency"):
        return "1Y" if frequency == "12M" else str(frequency)
    gaps = [(later - day).days for day, later in pairwise(booking.values.get("fixing_dates") or ())]
    usual = ("1W", "2W", "1M", "2M", "3M", "4M", "6M", "1Y")
    return next((f for f in usual if gaps and all(abs(gap / _days(f) - 1) < 0.15 for gap in gaps)), None)


def count_fixings(booking: Booking, entry: Entry) -> None:
    """Gives the fixing_count of a schedule that has only a maturity or a tenor to end it."""
    first, frequency = booking.values.get("first_fixing"), booking.values.get("frequency")
    if not (first and frequency and _days(frequency)) or "fixing_count" in booking.values:
        return
    if says_nothing(entry.cell):
        return
    if life := tenor(with_time_unit(entry)):
        count = _days(life) / _days(frequency)
        if frequency[-1] != "D" and abs(count - round(count)) < 0.2:
            booking.give("fixing_count", entry, round(count))
        return
    try:
        end = booking.notation.day(entry.cell)
    except CellError as error:
        booking.fail(
            "fixing_count", entry, f"is required, or a maturity. Under {entry.column.heading}, {error}"
        )
        return
    if frequency == "1D":
        try:
            days = Calendar(booking.values.get("calendar", ())).between(first, end)
        except ValueError:
            return  # The calendar is reported with the trade's other terms.
        # With no calendar, 1D fixes at weekends too, which a desk that gives an end date does not mean.
        booking.values.setdefault("calendar", ("weekdays",))
        booking.sources.setdefault("calendar", entry)
        booking.give("fixing_count", entry, len(days))
        return
    count, slack = 0, min(_ROLL, timedelta(_days(frequency) / 3))
    while count <= limits.MAX_FIXINGS and add_tenor(first, frequency, count) <= end + slack:
        count += 1
    if count and end - add_tenor(first, frequency, count - 1) <= _PAYMENT:
        booking.give("fixing_count", entry, count)
    else:
        booking.fail(
            "fixing_count",
            entry,
            f"{entry.quoted} is not a date of the schedule. Give fixing_count, or list fixing_dates.",
        )


def spread_notional(booking: Booking, entry: Entry) -> None:
    """A notional whose heading names a period, for a product whose notional is for one fixing."""
    every, values = entry.column.every, booking.values
    is_per_fixing = (
        "notional" in getattr(booking.product, "per_fixing_terms", ()) or "guaranteed" in booking.terms
    )
    count = values.get("fixing_count") or len(values.get("fixing_dates") or ())
    if not is_per_fixing or every in ("fixing", frequency_of(booking)):
        return
    if every == "life" and count and isinstance(values["notional"], float):
        values["notional"] /= count
        booking.use(entry, "divided among the fixings")
    else:
        booking.doubt(entry, f"was taken as the notional of each fixing. If it is not, write that. {CONFIRM}")


def check_date(booking: Booking, entry: Entry, trade: Trade) -> None:
    """Questions a maturity, a tenor or a settlement date that the trade's own dates do not bear out."""
    if says_nothing(entry.cell) or entry in booking.sources.values():
        return
    if not isinstance(trade, RuleTrade):
        booking.ignore(entry.column.heading, entry.cell)
        return
    dates = trade.dates
    if life := tenor(with_time_unit(entry)):
        booking.use(entry, "checked against the schedule")
        period = (dates[-1] - dates[0]).days / max(len(dates) - 1, 1)
        if period and abs(_days(life) - period * len(dates)) > max(period / 2, _PAYMENT.days):
            _doubt_end(booking, entry, dates)
        return
    try:
        day = booking.notation.day(items(entry.cell)[-1])
    except CellError:
        booking.ignore(entry.column.heading, entry.cell)
        return
    if entry.column.subject != "settlement_dates":
        booking.use(entry, "checked against the schedule")
        if not dates[-1] - _ROLL <= day <= dates[-1] + _PAYMENT:
            _doubt_end(booking, entry, dates)
        return
    # An earlier date is when the premium or the note itself was paid for.
    booking.use(entry, IGNORED)
    if day > dates[-1] and not trade.payment_dates and trade.payment_lag is None:
        booking.doubt(
            entry,
            f"was ignored, so the last payment is made on {dates[-1]}. If it is paid later, give a "
            "payment_lag or payment_dates. If the column does not matter, start its heading with Info.",
        )


def _doubt_end(booking: Booking, entry: Entry, dates: tuple[date, ...]) -> None:
    booking.doubt(
        entry,
        f"does not fit the schedule, whose {len(dates)} fixings run from {dates[0]} to {dates[-1]}. The "
        f"schedule was followed: if it is wrong, correct its dates or its fixing_count. {CONFIRM}",
    )

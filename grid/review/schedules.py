"""Doubts about a trade's dates: fixings on days with no close, and schedules that start at a month's end."""

from collections.abc import Iterator
from datetime import date, timedelta

from grid.core.names import first_currency
from grid.core.notices import Notice, doubt, warning
from grid.market import Market
from grid.market.calendars import Calendar
from grid.products import Autocallable, RuleTrade, ScheduledTrade, Trade
from grid.products.schedules import is_month_end, is_monthly, month_ends
from grid.products.subclasses import inherits

# With no calendar, two in seven monthly dates are at weekends, and most are too far off to matter yet. So one
# is questioned once it is among the next few fixings, or is this near.
_NEXT_FIXINGS, _NEAR = 2, timedelta(60)
# A list with this many dates at weekends is counted in calendar days, and is no slip of the pen.
_BY_DESIGN = 3
_COINS = ("BTC", "ETH", "SOL", "XRP", "XBT")
_WEEK = timedelta(7)


def schedule_notices(trade: Trade, market: Market) -> Iterator[Notice]:
    """For a trade that has not ended."""
    if not isinstance(trade, RuleTrade):
        return
    yield from _closed_fixings(trade, market)
    if isinstance(trade, Autocallable):
        yield from _closed_strike_date(trade, market)
    if isinstance(trade, ScheduledTrade) and inherits(type(trade), "end_of_month"):
        yield from _month_end_doubts(trade)


def _closed_fixings(trade: RuleTrade, market: Market) -> Iterator[Notice]:
    term = next((t for t in ("fixing_dates", "first_fixing", "expiry") if getattr(trade, t, None)), "")
    if term in trade.confirmed_terms or not term:
        return
    closed = [day for day in trade.dates if _will_lack_a_close(day, trade, market)]
    coming = [day for day in trade.dates if day >= market.as_of][:_NEXT_FIXINGS]
    if not closed or not (trade.calendar or closed[0] <= max([*coming, market.as_of + _NEAR])):
        return
    remedy = f"Correct the {term}."
    if term == "first_fixing":
        remedy = "Give a calendar, such as weekdays, and such dates roll to business days."
    others = f" {len(closed)} of its fixings are on such days." if len(closed) > 1 else ""
    text = f"{term} puts a fixing on {_closed_day(closed[0], trade)}{others} {remedy}"
    is_by_design = term == "fixing_dates" and not trade.calendar and len(closed) >= _BY_DESIGN
    yield warning(term, f"Its {text}") if is_by_design else doubt(term, text, can_confirm=True)


def _closed_strike_date(note: Autocallable, market: Market) -> Iterator[Notice]:
    day = None if note.initial_levels or "strike_date" in note.confirmed_terms else note.strike_date
    if day and _will_lack_a_close(day, note, market):
        text = f"strike_date is {_closed_day(day, note)} Correct the strike_date."
        yield doubt("strike_date", text, can_confirm=True)


def _closed_day(day: date, trade: RuleTrade) -> str:
    why = f", when {'|'.join(trade.calendar)} is closed" if trade.calendar else ""
    return f"{day:%A} {day}{why}. With no close for that day, the trade cannot be priced after it."


def _will_lack_a_close(day: date, trade: RuleTrade, market: Market) -> bool:
    if Calendar(trade.calendar).is_open(day):
        return False
    names = [name for name in trade.assets() if market.fixing(name, day) is None]
    return any(trade.calendar or not _trades_on(day.weekday(), name, market) for name in names)


def _trades_on(weekday: int, name: str, market: Market) -> bool:
    """Whether an underlying is a coin, or had a close on that day of the week in the last month."""
    if first_currency(name) in _COINS and market.is_fx(name):
        return True
    latest = market.as_of - timedelta((market.as_of.weekday() - weekday) % 7)
    days = (latest - weeks * _WEEK for weeks in range(5))
    return any(market.fixing(name, day) and not market.assumed_fixing(name, day) for day in days)


def _month_end_doubts(trade: ScheduledTrade) -> Iterator[Notice]:
    calendar, first, dates = Calendar(trade.calendar), trade.first_fixing, trade.dates
    if trade.end_of_month and "end_of_month" not in trade.confirmed_terms:
        if day := next((day for day in dates if not is_month_end(day, calendar)), None):
            text = (
                f"end_of_month is true, but the fixing of {day} is not its month's last business day. The "
                "rule needs a first_fixing that is, and a frequency in months. Correct those, or write no."
            )
            yield doubt("end_of_month", text, can_confirm=True)
    elif trade.end_of_month is None and first and trade.frequency and is_monthly(trade.frequency):
        ends = month_ends(dates, calendar) if is_month_end(first, calendar) else dates
        if differing := [(day, end) for day, end in zip(dates, ends, strict=True) if day < end]:
            day, end = differing[0]
            yield doubt(
                "end_of_month",
                f"first_fixing {first} is its month's last business day, but a later fixing is on {day} and "
                f"not {end}. If every fixing is at its month's end, write yes under end_of_month. If not, "
                "write no.",
            )

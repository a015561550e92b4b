"""A market on a later day, with nothing else changed."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from grid.core.errors import PricingError
from grid.market.base import AnyMarket
from grid.market.dates import expiry_date
from grid.market.kinds import KINDS, series_of
from grid.market.quote import Quote, row_order


def later(market: AnyMarket, days: int) -> AnyMarket:
    """A plain market `days` later. Quotes keep their dates, and fixings that are passed take today's spot."""
    as_of, today = market.as_of, market.as_of + timedelta(days)
    quotes = [quote for quote in market.quotes if quote.point != "forward_delta_from"]
    if days < 0 and (fixed := next((q for q in quotes if q.kind == "fixing" and q.as_of > today), None)):
        raise PricingError(f"The market cannot go back to {today}: it has the fixing of {fixed.as_of}.")
    for name in market.underlyings:
        passed = (day for step in range(days) if market.fixing(name, day := as_of + timedelta(step)) is None)
        quotes += [Quote(day, "fixing", name, "", "", market.spot(name), origin="assumed") for day in passed]
        if market.is_fx(name):
            # This tenor becomes a date too, or tomorrow's 2Y quotes would be read as spot deltas.
            switch = str(market.forward_delta_from(name))
            quotes.append(Quote(as_of, "convention", name, "", "forward_delta_from", switch))
    return market.with_rows(sorted(_rolled(quotes, as_of, today), key=row_order), today)


def _rolled(quotes: list[Quote], as_of: date, today: date) -> Iterator[Quote]:
    """The rows as of another day, with their tenors as dates. Expired ones go, but a curve keeps its last."""
    last: dict[tuple[str, str, str], date] = {}
    for quote in quotes:
        if quote.expiry and KINDS[quote.kind].dating != "ex_date":
            last[series_of(quote)] = max(expiry_date(as_of, quote.expiry), last.get(series_of(quote), as_of))
    for quote in quotes:
        if not quote.expiry:
            yield quote if KINDS[quote.kind].dating == "past" else replace(quote, as_of=today)
        elif (expiry := expiry_date(as_of, quote.expiry)) > today or expiry == last.get(series_of(quote)):
            yield replace(quote, as_of=today, expiry=str(max(expiry, today + timedelta(1))))

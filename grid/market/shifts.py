"""Edits of quotes for the Greeks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from grid.errors import PricingError
from grid.market.dates import expiry_date
from grid.market.quote import Quote


def shifted_quote(quote: Quote, spots: Mapping[str, float], shifts: Mapping[tuple[str, str], float]) -> Quote:
    """The row at a new spot, or after the shift for its kind and name. Spreads between vols stay."""
    if quote.kind == "spot" and quote.name in spots:
        value = float(spots[quote.name])
    elif (quote.kind, quote.name) in shifts and not quote.point.endswith(("RR", "BF")):
        value = quote.number + float(shifts[quote.kind, quote.name])
    else:
        return quote
    if quote.kind != "rate" and not value > 0:
        raise PricingError(f"A shift takes {quote.label} from {quote.value} to {value:g}: use a smaller one.")
    return replace(quote, value=value)


def rolled(quotes: Sequence[Quote], as_of: date, days: int) -> list[Quote]:
    """The rows as of `days` later, each pinned to its date. Expired ones go, but a curve keeps its last."""
    today = as_of + timedelta(days)
    expiries = {quote: expiry_date(as_of, quote.expiry) for quote in quotes if quote.expiry}
    last: dict[tuple[str, str], date] = {}
    for quote, expiry in expiries.items():
        last[quote.kind, quote.name] = max(expiry, last.get((quote.kind, quote.name), expiry))
    result = []
    for quote in quotes:
        if not quote.expiry:
            result.append(quote if quote.kind == "fixing" else replace(quote, as_of=today))
        elif expiries[quote] > today or expiries[quote] == last[quote.kind, quote.name]:
            result.append(replace(quote, as_of=today, expiry=str(max(expiries[quote], today + timedelta(1)))))
    return result

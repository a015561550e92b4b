"""Doubts about option prices. No one price is questioned: a stale one is left out, and listed."""

import math
from collections.abc import Iterator

from grid.core.names import is_index
from grid.core.notices import Notice, doubt
from grid.market.base import BaseMarket
from grid.market.doubts.wording import RowDoubt, may_be_doubted, rounded_percent, row_in_words
from grid.market.levels import usual_rate
from grid.market.options import LeftOut
from grid.market.parity import ParityReading, pooled_rate
from grid.market.plain import Derivation

# More than this share of two-sided quotes in error is no longer staleness.
_MOST_IN_ERROR = 0.25
# How far the first forward may be from spot with interest: a share, and so much a year. It may be further
# under than over, for dividends, and a single stock's may all come at once.
_SPOT_SLACK, _STOCK_SLACK, _DRIFT_OVER, _DRIFT_UNDER = 0.01, 0.03, 0.01, 0.2
# Rates from the low and the high strikes differ if they are this far apart, and this many standard errors.
_RATE_GAP, _ERRORS = 0.01, 3.0


def option_doubts(market: BaseMarket, derivation: Derivation, name: str) -> Iterator[RowDoubt | Notice]:
    if not (reader := derivation.options.get(name)):
        return
    if failure := derivation.failures.get(name):
        yield doubt(name, f"the option prices of {name} are not used. {failure}")
        return
    spot, years = market.rows("spot", name)[0], market.years_to(min(reader.chain, default="1D"))
    # In the money, American options break parity with nothing amiss.
    judged = [
        reader.left_out.get(quote)
        for rows in reader.chain.values()
        for quote in rows
        if (float(quote.point) > spot.number) == (quote.kind == "call")
    ]
    wrong, total = sum(reason in (LeftOut.OUT_OF_BOUNDS, LeftOut.STALE) for reason in judged), len(judged)
    by_parity = name in derivation.by_parity
    if wrong > _MOST_IN_ERROR * total:
        hint = "" if by_parity else " Without dividend and forward rows, parity would give the forwards."
        yield doubt(
            name,
            f"{wrong:,} of the {total:,} out-of-the-money options on {name} contradict each other, "
            f"and are left out. Check that prices are for one unit, and which are the calls.{hint}",
        )
    if by_parity and may_be_doubted(spot):
        forward = float(market.forward(name, years))
        carried = spot.number / market.discount(market.currency(name), years)
        under = (_SPOT_SLACK if is_index(name) else _STOCK_SLACK) + _DRIFT_UNDER * years
        if not -under <= math.log(forward / carried) <= _SPOT_SLACK + _DRIFT_OVER * years:
            far = f"is far from the forward of {forward:.6g} that its nearest options give"
            remedy = "Give the spot of the moment that they were quoted."
            yield RowDoubt(spot, "parity", f"{row_in_words(spot)} {far}. {remedy}")


def _differ(one: ParityReading, other: ParityReading) -> bool:
    return abs(one.value - other.value) > max(_RATE_GAP, _ERRORS * math.hypot(one.error, other.error))


def parity_rate_doubts(
    market: BaseMarket, derivation: Derivation, name: str, currency: str
) -> Iterator[Notice]:
    """Whether a curve that parity implies can be believed."""
    reader = derivation.options.get(name)
    if not reader or market.currency(name) != currency:
        return
    chains = reader.synthetics(market).items()
    low = pooled_rate(chain.where(chain.prices > 0).rate(years) for years, chain in chains)
    high = pooled_rate(chain.where(chain.prices <= 0).rate(years) for years, chain in chains)
    rate = float(market.curve("rate", currency).levels[-1])
    if low and high and _differ(low, high):
        why = "but its low and high strikes disagree, as those of American options do"
    elif not -0.02 < rate < usual_rate(currency):
        why = f"which is far out for {currency}"
    else:
        return
    yield doubt(
        currency,
        f"{currency} has no curve, so the options of {name} give it a rate of {rounded_percent(rate)}, "
        f"{why}. Add a row such as {market.as_of},rate,{currency},1Y,,RATE.",
    )

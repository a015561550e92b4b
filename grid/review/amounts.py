"""Doubts about sizes and dates, which any product may have."""

from statistics import median

from grid.core.currency_signs import currencies_of
from grid.core.minor_units import parts_of
from grid.market import Market
from grid.market.dates import year_fraction
from grid.products import PricedTrade, RuleTrade, Trade, premium_of
from grid.products.trade import is_built_in
from grid.review.values import TermDoubts, number, values_of

# Term sheets have a leverage of 1 to 3, and a few have 5 or so.
_LEAST_LEVERAGE, _MOST_LEVERAGE = 0.1, 10.0
# A zero too many or too few, with room for a schedule that steps up.
_OUT_OF_LINE = 8.0
_MOST_YEARS = 31
_MOST_LAG = 30


def amount_doubts(trade: Trade, market: Market) -> TermDoubts:
    yield from _minor_unit_doubts(trade, market)
    if not is_built_in(type(trade)):
        return
    for leverage in values_of(trade, "leverage"):
        if not _LEAST_LEVERAGE <= leverage < _MOST_LEVERAGE:
            meant = leverage * 100 if leverage < 1 else leverage / 100 if leverage >= 50 else leverage / 10
            yield (
                "leverage",
                f"leverage {number(leverage)} multiplies each loss by {number(leverage)}, where 1 to 3 is "
                f"usual. If {number(meant)} times was meant, write {number(meant)}x.",
            )
    sizes = values_of(trade, "notional")
    if len(sizes) > 2:
        usual = median(sizes)
        for size in sizes:
            if not 1 / _OUT_OF_LINE < size / usual < _OUT_OF_LINE:
                yield (
                    "notional",
                    f"one notional is {number(abs(size))}, where the others are about {number(abs(usual))}. "
                    "Check its zeros, and write it in the same unit as the others.",
                )
    strikes = values_of(trade, "strike")
    is_in_shares = not getattr(trade, "cash_payments", False)
    if strikes and sizes and is_in_shares and currencies_of(trade.notional_sign):
        shares = sizes[0] / strikes[0] * market.price_parts(trade.assets()[0]) / parts_of(trade.notional_sign)
        yield (
            "notional",
            f"notional {number(sizes[0])} is written as money ({trade.notional_sign}), but is taken as a "
            f"number of shares of {trade.assets()[0]}. If it is money at the strike, write {number(shares)} "
            "with no currency in the cell or its heading.",
        )
    for rebate in values_of(trade, "rebate"):
        # A rebate makes up for an option's premium, which is a small part of spot.
        if rebate > market.spot(trade.assets()[0]) / 2 and sizes:
            yield (
                "rebate",
                f"rebate {number(rebate)} is paid on each unit of notional, and is over half of spot. "
                f"If it is the whole amount, write {number(rebate / abs(sizes[0]))}.",
            )


def _minor_unit_doubts(trade: Trade, market: Market) -> TermDoubts:
    """A blotter's currency may be that of the stock's price, and not that of the trade's amounts."""
    code, name = trade.currency or "", trade.assets()[0]
    if market.parts_of(code) > 1 and (getattr(trade, "cash_payments", False) or premium_of(trade)):
        major = market.major_currency(code)
        yield (
            "currency",
            f"currency {code} makes the trade's amounts of money {market.parts_of(code):,} to the {major}. "
            f"If they are in {major}, write {major}.",
        )
    if (
        isinstance(trade, PricedTrade)
        and not hasattr(trade, "cash_payments")
        and market.price_parts(name) > 1
    ):
        yield (
            "notional",
            f"notional {number(trade.notional)} is taken as shares of {name}, which is in a minor unit, "
            f"so its pricer's value is divided by {market.price_parts(name):,}. If it is an amount of money, "
            "give its class cash_payments = True.",
        )


def date_doubts(trade: RuleTrade, market: Market) -> TermDoubts:
    last = trade.dates[-1]
    if (years := year_fraction(market.as_of, last)) > _MOST_YEARS:
        term = next((t for t in ("expiry", "fixing_dates") if getattr(trade, t, None)), "fixing_count")
        yield term, f"{term} puts the last fixing on {last}, {years:.0f} years away. Check the {term}."
    if (trade.payment_lag or 0) > _MOST_LAG:
        yield (
            "payment_lag",
            f"payment_lag {trade.payment_lag} pays that many business days after each fixing, where up to 10 "
            "is usual. Write it in business days, or give payment_dates.",
        )

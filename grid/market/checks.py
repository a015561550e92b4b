"""What makes one market row acceptable."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from grid.core.names import pip_size
from grid.market.calendars import is_open
from grid.market.dates import expiry_date, year_fraction
from grid.market.levels import highest_level, usual_level
from grid.market.pairs import is_pair
from grid.market.quote import FORWARDS, OPTIONS, Quote
from grid.market.settlement import SHORT_DATES, Settlement

KINDS = (
    "spot", "currency", "rate", "discount", "dividend", "cash_dividend", "forward", "forward_points", "vol",
    "call", "put", "fixing", "correlation", "convention", "slv",
)  # fmt: skip
# Rows that chebgrid writes itself: a pair's yield beyond its two curves, and a shift that varies by tenor.
_OWN_KINDS = ("basis", "shift")
DELTA_POINT = re.compile(r"([1-9]|[1-4][0-9])(RR|BF|C|P)")
_CHOICES = {
    "premium_adjusted": ("true", "false"),
    "butterfly": ("broker", "smile"),
    "atm": ("delta_neutral", "forward"),
}
_SLV_RANGES = {"mixing": (0, 1), "mean_reversion": (0, 20), "vol_of_vol": (0, 10), "correlation": (-1, 1)}
_LOWEST_VOL, _WIDEST_SPREAD, _HIGHEST_DISCOUNT, _LONGEST_SPOT_LAG = 1e-6, 0.5, 2.0, 5
_CURVES = frozenset(("rate", "discount", "dividend", "vol", *FORWARDS, *OPTIONS, *_OWN_KINDS))
_POINTED = frozenset(("vol", *OPTIONS, "correlation", "convention", "slv", "shift"))
_POSITIVE = frozenset(("spot", "fixing", "discount", "forward"))
# A discount curve often starts with today, a chain with today's options, and dividends with past ones.
_MAY_HAVE_PASSED = frozenset(("discount", "cash_dividend", *OPTIONS))


@dataclass(frozen=True)
class Context:
    """What the rest of its market says about a row. Spots and settlements hold pairs both ways round."""

    as_of: date
    currencies: frozenset[str]
    spots: Mapping[str, float] = field(default_factory=dict)
    settlements: Mapping[str, Settlement] = field(default_factory=dict)

    def years_to(self, quote: Quote) -> float:
        return year_fraction(self.as_of, expiry_date(self.as_of, quote.expiry))


def checked(quote: Quote, context: Context) -> Quote:
    """The row with its expiry, point and value in standard form. A ValueError says what to change."""
    if quote.kind not in KINDS and quote.kind not in _OWN_KINDS:
        raise ValueError(f"the kind must be one of {', '.join(KINDS)}")
    if not quote.name:
        raise ValueError("the name is empty")
    pair = is_pair(quote.name, context.currencies)
    quote = _dated(quote, context)
    if quote.point and quote.kind not in _POINTED:
        raise ValueError(f"a {quote.kind} row has no point: leave it empty")
    if pair and quote.kind in ("dividend", "cash_dividend"):
        raise ValueError(f"a pair has no dividend: give a rate row for {quote.name[:3]}")
    if not pair and quote.kind == "forward_points":
        raise ValueError("forward points are for currency pairs: give the outright price as a forward row")
    if quote.kind == "currency":
        return replace(quote, value=_currency(quote, pair))
    if quote.kind == "convention":
        return replace(quote, value=_convention(quote, context.as_of, pair))
    value = _number(quote.value, "the value")
    if value is not quote.value:
        quote = replace(quote, value=value)
    if quote.bid is not None or quote.ask is not None:
        _check_sides(quote)
    if quote.kind == "vol":
        quote = _vol(quote, context, pair)
    elif quote.kind in OPTIONS:
        quote = _option(quote)
    else:
        _check_range(quote, context)
    # 7% and 0.07 make the same market, unless it takes the sign to believe the value.
    if quote.origin == "percent" and abs(value) <= usual_level(quote, pair):
        return replace(quote, origin="")
    return quote


def _number(value: float | str, what: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{what} {value!r} is not a number")
    return number


def _dated(quote: Quote, context: Context) -> Quote:
    """The row with an expiry that needs no calendar to read."""
    as_of = context.as_of
    if quote.as_of != as_of and (quote.kind == "spot" or quote.kind in _CURVES):
        raise ValueError(
            f"it is dated {quote.as_of}, but the valuation date, from the spots, is {as_of}: "
            "use quotes of one day (a past price is a fixing row)"
        )
    if quote.kind == "fixing" and quote.as_of > as_of:
        raise ValueError(f"the fixing of {quote.as_of} is after the valuation date {as_of}: remove it")
    if not quote.expiry:
        if quote.kind == "cash_dividend":
            raise ValueError("the expiry is empty: give the ex-date there")
        if quote.kind in _CURVES:
            raise ValueError("the expiry is empty: give a tenor such as 1Y, or a date")
        return quote
    if quote.kind not in _CURVES and quote.kind not in ("slv", "cash_dividend"):
        raise ValueError(f"a {quote.kind} row has no expiry: leave it empty")
    if (expiry := _rolled_expiry(quote, context)) != quote.expiry:
        quote = replace(quote, expiry=expiry)
    if expiry_date(as_of, quote.expiry) <= as_of and quote.kind not in _MAY_HAVE_PASSED:
        raise ValueError(f"the expiry is not after the valuation date {as_of}: remove the row")
    return quote


def _rolled_expiry(quote: Quote, context: Context) -> str:
    settlement, as_of = context.settlements.get(quote.name), context.as_of
    if settlement and "-" not in quote.expiry and quote.kind != "shift":
        roll = settlement.delivery if quote.kind in FORWARDS else settlement.expiry
        return str(roll(as_of, quote.expiry.strip().upper()))
    if quote.expiry not in SHORT_DATES:
        return quote.expiry
    if quote.kind in FORWARDS and quote.expiry != "ON":
        raise ValueError(
            "this tenor needs a spot date: add a row such as "
            f"{as_of},convention,{quote.name},,spot_lag,2, or remove this one"
        )
    return f"{(Settlement().expiry(as_of, quote.expiry) - as_of).days}D"


def _currency(quote: Quote, pair: bool) -> str:
    code = str(quote.value).upper()
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(f"{quote.value!r} is not a three-letter currency code such as EUR")
    if pair and code != quote.name[3:]:
        raise ValueError(f"{quote.name} is a pair, priced in {quote.name[3:]}: remove the row")
    return code


def _convention(quote: Quote, as_of: date, pair: bool) -> str:
    if not pair:
        raise ValueError("conventions are for currency pairs, such as EURUSD")
    text = str(quote.value)
    if quote.point == "forward_delta_from":
        expiry_date(as_of, text)
        return text.upper()
    if quote.point == "spot_lag":
        if (lag := _number(text, "the spot lag")) not in range(_LONGEST_SPOT_LAG + 1):
            raise ValueError(f"a spot lag is 0 to {_LONGEST_SPOT_LAG} business days, such as 2, not {text}")
        return f"{lag:.0f}"
    if quote.point == "calendar":
        codes = sorted({code.strip().upper() for code in text.split("|")})
        for code in codes:
            is_open(code, as_of)
        return "|".join(codes)
    if quote.point not in _CHOICES:
        raise ValueError(
            f"the point must be one of spot_lag, calendar, forward_delta_from, {', '.join(_CHOICES)}"
        )
    if text.lower() not in _CHOICES[quote.point]:
        raise ValueError(f"{text!r} must be {' or '.join(_CHOICES[quote.point])}")
    return text.lower()


def _check_sides(quote: Quote) -> None:
    if quote.kind != "vol" and quote.kind not in OPTIONS:
        raise ValueError("only vol, call and put rows have a bid and an ask: give the value alone")
    if quote.bid is None or quote.ask is None:
        raise ValueError("give both the bid and the ask, or neither")
    bid, ask = _number(quote.bid, "the bid"), _number(quote.ask, "the ask")
    if min(bid, ask) < 0 and not quote.point.upper().endswith(("RR", "BF")):
        raise ValueError("a bid or an ask cannot be negative")
    # A chain's crossed quote is left out and listed. It need not stop the rest.
    if quote.kind == "vol" and bid > ask:
        raise ValueError(f"the bid of {bid:g} is above the ask of {ask:g}: check which is which")
    if quote.kind == "vol" and not bid <= quote.number <= ask:
        raise ValueError(
            f"the value {quote.number:g} is not between its bid of {bid:g} and its ask of {ask:g}: "
            "write all three in one unit, or leave the value empty"
        )


def _as_decimal(what: str, value: float, otherwise: str = "") -> ValueError:
    return ValueError(
        f"a {what} of {value:g} would be {value:.0%}: for percent, write {value / 100:g} or {value:g}%"
        + otherwise
    )


def _has_sure_unit(quote: Quote) -> bool:
    return quote.origin in ("percent", "confirmed", "derived")


def _strike(point: str, otherwise: str) -> str:
    try:
        strike = _number(point, "the strike")
    except ValueError:
        raise ValueError(f"the point must be a strike{otherwise}") from None
    if strike <= 0:
        raise ValueError("the strike must be above zero")
    return repr(strike)


def _option(quote: Quote) -> Quote:
    if quote.number < 0:
        raise ValueError(f"an option's price cannot be negative, as {quote.number:g} is")
    point = _strike(quote.point, "")
    return quote if point == quote.point else replace(quote, point=point)


def _vol(quote: Quote, context: Context, pair: bool) -> Quote:
    point, value = quote.point.upper(), quote.number
    if point != "ATM" and not DELTA_POINT.fullmatch(point):
        point = _strike(point, ", ATM, or such as 25RR, 25BF, 25C or 25P")
    if point != quote.point:
        quote = replace(quote, point=point)
    if point.endswith(("RR", "BF")):
        if abs(value) > _WIDEST_SPREAD and quote.origin not in ("confirmed", "derived"):
            raise _as_decimal(point, value)
    elif value < _LOWEST_VOL:
        raise ValueError(f"a vol must be at least {_LOWEST_VOL:g}, not {value:g}")
    elif value > highest_level("vol", pair) and not (_has_sure_unit(quote) or is_wing(quote, context)):
        raise _as_decimal("vol", value)
    return quote


def is_wing(quote: Quote, context: Context) -> bool:
    """Whether a vol's strike is over a deviation from spot, even at that vol. A tick there is a huge vol."""
    if not quote.point[-1].isdigit() or quote.name not in context.spots:
        return False
    distance = abs(math.log(float(quote.point) / context.spots[quote.name]))
    return distance > quote.number * math.sqrt(context.years_to(quote))


def _check_range(quote: Quote, context: Context) -> None:
    value = quote.number
    if quote.kind in _POSITIVE and value <= 0:
        points = ". For pips, make the kind forward_points" if quote.kind == "forward" else ""
        raise ValueError(f"a {quote.kind} must be above zero, not {value:g}{points}")
    if quote.kind in ("rate", "discount") and not re.fullmatch("[A-Z]{3}", quote.name):
        raise ValueError(f"a {quote.kind}'s name is a three-letter currency code such as EUR")
    if quote.kind in ("rate", "dividend") and abs(value) > 1 and not _has_sure_unit(quote):
        _check_large_yield(quote, context)
    if quote.kind == "discount":
        _check_discount(quote, context)
    if quote.kind == "cash_dividend" and value < 0:
        raise ValueError(f"a cash dividend cannot be negative, as {value:g} is")
    if quote.kind == "forward_points" and context.spots.get(quote.name, math.inf) <= -value * pip_size(
        quote.name
    ):
        raise ValueError(
            f"{value:g} pips of {pip_size(quote.name):g} take the forward below zero: check the unit"
        )
    if quote.kind == "correlation":
        if not quote.point:
            raise ValueError("the point is empty: name the other underlying there")
        if abs(value) > 1:
            raise ValueError(f"a correlation lies between -1 and 1, not at {value:g}: write 60% as 0.6")
        if quote.point == quote.name and value != 1:
            raise ValueError("an underlying's correlation with itself is 1")
    if quote.kind == "slv":
        if quote.point not in _SLV_RANGES:
            raise ValueError(f"the point must be one of {', '.join(_SLV_RANGES)}")
        low, high = _SLV_RANGES[quote.point]
        if not low <= value <= high:
            raise ValueError(f"{quote.point} must be a decimal from {low} to {high}, not {value:g}")


def _check_large_yield(quote: Quote, context: Context) -> None:
    value = quote.number
    if quote.kind == "rate":
        raise _as_decimal("rate", value)
    cash = "make the kind cash_dividend, with the ex-date as its expiry"
    if quote.origin == "money":
        raise ValueError(f"a dividend row is a yield, and {value:g} is written as money: {cash}")
    # One ordinary dividend, paid within days, is a yield of over 100% a year.
    if abs(value) * context.years_to(quote) > 0.08:
        raise _as_decimal("dividend", value, f"; for an amount a share, {cash}")


def _check_discount(quote: Quote, context: Context) -> None:
    value = quote.number
    if value > _HIGHEST_DISCOUNT:
        raise ValueError(
            f"a discount factor of {value:g} cannot be: for a price per 100, write {value / 100:.12g}; "
            f"for a zero rate, make the kind rate and write {value:g}%"
        )
    years = context.years_to(quote)
    if years < 0 or (years == 0 and not math.isclose(value, 1)):
        raise ValueError(f"the expiry is not after the valuation date {context.as_of}: remove the row")

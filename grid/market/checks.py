"""What makes one market row acceptable."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from grid.core.minor_units import currency_code, major_currency
from grid.core.names import first_currency, second_currency
from grid.core.pips import plain_pip
from grid.market.calendars import is_open
from grid.market.dates import expiry_date, is_tenor, year_fraction
from grid.market.kinds import FILE_KINDS, FORWARDS, KINDS, OPTIONS
from grid.market.levels import highest_level, is_wing, usual_level
from grid.market.pairs import is_pair
from grid.market.quote import DELTA_POINT, Quote
from grid.market.settlement import SHORT_DATES, Settlement

_CHOICES = {
    "premium_adjusted": ("true", "false"),
    "butterfly": ("broker", "smile"),
    "atm": ("delta_neutral", "forward"),
}
_SLV_RANGES = {"mixing": (0, 1), "mean_reversion": (0, 20), "vol_of_vol": (0, 10), "correlation": (-1, 1)}
_LOWEST_VOL, _WIDEST_SPREAD, _HIGHEST_DISCOUNT, _LONGEST_SPOT_LAG = 1e-6, 0.5, 2.0, 5


@dataclass(frozen=True)
class MarketOutline:
    """What a row is checked against: its market's date, and its spots and FX dates, both ways round."""

    as_of: date
    currencies: frozenset[str]
    spots: Mapping[str, float] = field(default_factory=dict)
    settlements: Mapping[str, Settlement] = field(default_factory=dict)
    # By pair, the pip that a row gives.
    pips: Mapping[str, float] = field(default_factory=dict)

    def pip(self, pair: str) -> float:
        return self.pips.get(pair) or plain_pip(pair)

    def years_to(self, quote: Quote) -> float:
        return year_fraction(self.as_of, expiry_date(self.as_of, quote.expiry))


def checked(quote: Quote, outline: MarketOutline) -> Quote:
    """The row with its expiry, point and value in standard form. A ValueError says what to change."""
    if not (kind := KINDS.get(quote.kind)):
        raise ValueError(f"the kind must be one of {', '.join(FILE_KINDS)}")
    if not quote.name:
        raise ValueError("the name is empty")
    pair = is_pair(quote.name, outline.currencies)
    quote = _dated(quote, outline)
    if (
        kind.owner == "currency"
        and (major := major_currency(currency_code(quote.name))) != quote.name.upper()
    ):
        quote = replace(quote, name=major)
    if quote.point and not kind.point:
        raise ValueError(f"a {quote.kind} row has no point: leave it empty")
    if kind.owner == ("stock" if pair else "pair"):
        raise ValueError(
            kind.wrong_owner.format(kind=quote.kind, owner=kind.owner, first=first_currency(quote.name))
        )
    if quote.kind == "currency":
        return replace(quote, value=_currency(quote, pair))
    if quote.kind == "convention":
        return replace(quote, value=_convention(quote, outline.as_of))
    value = _number(quote.value, "the value")
    if value is not quote.value:
        quote = replace(quote, value=value)
    if quote.bid is not None or quote.ask is not None:
        _check_sides(quote)
    _check_range(quote, outline)
    if kind.point in ("strike", "smile") and (point := _standard_point(quote)) != quote.point:
        quote = replace(quote, point=point)
    if own_check := _OWN_CHECKS.get(quote.kind):
        own_check(quote, outline)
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


def _dated(quote: Quote, outline: MarketOutline) -> Quote:
    """The row with an expiry that needs no calendar to read."""
    as_of, kind = outline.as_of, KINDS[quote.kind]
    if quote.as_of != as_of and kind.dating in ("today", "curve"):
        raise ValueError(
            f"it is dated {quote.as_of}, but the valuation date, from the spots, is {as_of}: "
            "use quotes of one day (a past price is a fixing row)"
        )
    if kind.dating == "past" and quote.as_of > as_of:
        raise ValueError(f"the {quote.kind} of {quote.as_of} is after the valuation date {as_of}: remove it")
    if not quote.expiry:
        if kind.dating == "ex_date":
            raise ValueError("the expiry is empty: give the ex-date there")
        if kind.dating == "curve":
            raise ValueError("the expiry is empty: give a tenor such as 1Y, or a date")
        return quote
    if kind.dating in ("today", "standing", "past"):
        raise ValueError(f"a {quote.kind} row has no expiry: leave it empty")
    if (expiry := _rolled_expiry(quote, outline)) != quote.expiry:
        quote = replace(quote, expiry=expiry)
    if expiry_date(as_of, quote.expiry) <= as_of and not kind.may_have_passed:
        raise ValueError(f"the expiry is not after the valuation date {as_of}: remove the row")
    return quote


def _rolled_expiry(quote: Quote, outline: MarketOutline) -> str:
    settlement, as_of = outline.settlements.get(quote.name), outline.as_of
    if settlement and is_tenor(quote.expiry) and quote.kind != "shift":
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
    code = currency_code(str(quote.value))
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(f"{quote.value!r} is not a three-letter currency code such as EUR")
    if pair and code != second_currency(quote.name):
        raise ValueError(f"{quote.name} is a pair, priced in {second_currency(quote.name)}: remove the row")
    return code


def _convention(quote: Quote, as_of: date) -> str:
    text = str(quote.value)
    if quote.point == "forward_delta_from":
        expiry_date(as_of, text)
        return text.upper()
    if quote.point == "spot_lag":
        if (lag := _number(text, "the spot lag")) not in range(_LONGEST_SPOT_LAG + 1):
            raise ValueError(f"a spot lag is 0 to {_LONGEST_SPOT_LAG} business days, such as 2, not {text}")
        return f"{lag:.0f}"
    if quote.point == "pip":
        if (pip := _number(text, "the pip")) <= 0 or not math.isclose(
            pip, 10 ** min(round(math.log10(pip)), 0)
        ):
            raise ValueError(f"a pip is a power of ten up to 1, such as 0.01 or 0.0001, not {text}")
        return repr(pip)
    if quote.point == "calendar":
        codes = sorted({code.strip().upper() for code in text.split("|")})
        for code in codes:
            is_open(code, as_of)
        return "|".join(codes)
    if quote.point not in _CHOICES:
        raise ValueError(
            f"the point must be one of spot_lag, calendar, pip, forward_delta_from, {', '.join(_CHOICES)}"
        )
    if text.lower() not in _CHOICES[quote.point]:
        raise ValueError(f"{text!r} must be {' or '.join(_CHOICES[quote.point])}")
    return text.lower()


def _check_sides(quote: Quote) -> None:
    if not KINDS[quote.kind].keeps_bid_and_ask:
        raise ValueError("only vol, call and put rows have a bid and an ask: give the value alone")
    if quote.bid is None or quote.ask is None:
        raise ValueError("give both the bid and the ask, or neither")
    bid, ask = _number(quote.bid, "the bid"), _number(quote.ask, "the ask")
    if min(bid, ask) < 0 and not quote.is_spread:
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


def _standard_point(quote: Quote) -> str:
    on_smile, point = KINDS[quote.kind].point == "smile", quote.point.upper()
    if on_smile and (point == "ATM" or DELTA_POINT.fullmatch(point)):
        return point
    try:
        strike = _number(point, "the strike")
    except ValueError:
        others = ", ATM, or such as 25RR, 25BF, 25C or 25P" if on_smile else ""
        raise ValueError(f"the point must be a strike{others}") from None
    if strike <= 0:
        raise ValueError("the strike must be above zero")
    return repr(strike)


def _check_vol(quote: Quote, outline: MarketOutline) -> None:
    value, highest = quote.number, highest_level("vol", is_pair(quote.name, outline.currencies))
    if quote.is_spread:
        if abs(value) > _WIDEST_SPREAD and quote.origin not in ("confirmed", "derived"):
            raise _as_decimal(quote.point, value)
    elif value < _LOWEST_VOL:
        raise ValueError(f"a vol must be at least {_LOWEST_VOL:g}, not {value:g}")
    elif value > highest and not _has_sure_unit(quote):
        spot = outline.spots.get(quote.name)
        if not (spot and is_wing(quote, outline.years_to(quote), spot)):
            raise _as_decimal("vol", value)


def _check_range(quote: Quote, outline: MarketOutline) -> None:
    """What the table of kinds says that a number can be."""
    kind, value = KINDS[quote.kind], quote.number
    if kind.unit in ("price", "factor") and value <= 0:
        points = ". For pips, make the kind forward_points" if quote.kind == "forward" else ""
        raise ValueError(f"a {quote.kind} must be above zero, not {value:g}{points}")
    if kind.unit == "amount" and value < 0:
        what = "an option's price" if quote.kind in OPTIONS else f"a {quote.kind.replace('_', ' ')}"
        raise ValueError(f"{what} cannot be negative, as {value:g} is")
    if kind.owner == "currency" and not re.fullmatch("[A-Z]{3}", quote.name):
        raise ValueError(f"a {quote.kind}'s name is a three-letter currency code such as EUR")
    if kind.unit == "yield" and abs(value) > 1 and not _has_sure_unit(quote):
        _check_large_yield(quote, outline)


def _check_large_yield(quote: Quote, outline: MarketOutline) -> None:
    value = quote.number
    if quote.kind != "dividend":
        raise _as_decimal(quote.kind, value)
    cash = "make the kind cash_dividend, with the ex-date as its expiry"
    if quote.origin == "money":
        raise ValueError(f"a dividend row is a yield, and {value:g} is written as money: {cash}")
    # One ordinary dividend, paid within days, is a yield of over 100% a year.
    if abs(value) * outline.years_to(quote) > 0.08:
        raise _as_decimal("dividend", value, f"; for an amount a share, {cash}")


def _check_forward_points(quote: Quote, outline: MarketOutline) -> None:
    pip = outline.pip(quote.name)
    if outline.spots.get(quote.name, math.inf) <= -quote.number * pip:
        raise ValueError(f"{quote.number:g} pips of {pip:g} take the forward below zero: check the unit")


def _check_correlation(quote: Quote, outline: MarketOutline) -> None:
    if not quote.point:
        raise ValueError("the point is empty: name the other underlying there")
    if abs(quote.number) > 1:
        raise ValueError(f"a correlation lies between -1 and 1, not at {quote.number:g}: write 60% as 0.6")
    if quote.point == quote.name and quote.number != 1:
        raise ValueError("an underlying's correlation with itself is 1")


def _check_slv(quote: Quote, outline: MarketOutline) -> None:
    if quote.point not in _SLV_RANGES:
        raise ValueError(f"the point must be one of {', '.join(_SLV_RANGES)}")
    low, high = _SLV_RANGES[quote.point]
    if not low <= quote.number <= high:
        raise ValueError(f"{quote.point} must be a decimal from {low} to {high}, not {quote.number:g}")


def _check_discount(quote: Quote, outline: MarketOutline) -> None:
    value = quote.number
    if value > _HIGHEST_DISCOUNT:
        raise ValueError(
            f"a discount factor of {value:g} cannot be: for a price per 100, write {value / 100:.12g}; "
            f"for a zero rate, make the kind rate and write {value:g}%"
        )
    years = outline.years_to(quote)
    if years < 0 or (years == 0 and not math.isclose(value, 1)):
        raise ValueError(f"the expiry is not after the valuation date {outline.as_of}: remove the row")


# The rules of one kind, beyond those that the table of kinds gives.
_OWN_CHECKS: dict[str, Callable[[Quote, MarketOutline], None]] = {
    "discount": _check_discount,
    "forward_points": _check_forward_points,
    "vol": _check_vol,
    "correlation": _check_correlation,
    "slv": _check_slv,
}

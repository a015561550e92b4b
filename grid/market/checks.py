"""What makes one market row acceptable."""

import math
import re
from dataclasses import replace
from datetime import date

from grid.market.dates import expiry_date, year_fraction
from grid.market.quote import Quote

KINDS = (
    "spot", "currency", "rate", "dividend", "cash_dividend", "vol", "fixing", "correlation", "convention",
    "slv",
)  # fmt: skip
DELTA_POINT = re.compile(r"([1-9]|[1-4][0-9])(RR|BF|C|P)")
_CHOICES = {
    "premium_adjusted": ("true", "false"),
    "butterfly": ("broker", "smile"),
    "atm": ("delta_neutral", "forward"),
}
_SLV_RANGES = {"mixing": (0, 1), "mean_reversion": (0, 20), "vol_of_vol": (0, 10), "correlation": (-1, 1)}
_HIGHEST_VOL, _HIGHEST_FX_VOL, _LOWEST_VOL, _WIDEST_SPREAD = 3.0, 2.0, 1e-6, 0.5
_DATED = ("spot", "rate", "dividend", "vol")
_CURVES = ("rate", "dividend", "cash_dividend", "vol")


def checked(quote: Quote, as_of: date, pair: bool) -> Quote:
    """The row with its point and value in standard form. A ValueError says what to change."""
    if quote.kind not in KINDS:
        raise ValueError(f"the kind must be one of {', '.join(KINDS)}")
    if not quote.name:
        raise ValueError("the name is empty")
    _check_dates(quote, as_of)
    if quote.point and quote.kind not in ("vol", "correlation", "convention", "slv"):
        raise ValueError(f"a {quote.kind} row has no point: leave it empty")
    if pair and quote.kind == "dividend":
        raise ValueError(f"a pair has no dividend: give a rate row for {quote.name[:3]}")
    if quote.kind == "currency":
        return replace(quote, value=_currency(quote, pair))
    if quote.kind == "convention":
        return replace(quote, value=_convention(quote, as_of, pair))
    quote = replace(quote, value=_number(quote.value, "the value"))
    if quote.kind == "vol":
        return _vol(quote, pair)
    _check_range(quote, as_of)
    return quote


def _number(value: float | str, what: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{what} {value!r} is not a number")
    return number


def _check_dates(quote: Quote, as_of: date) -> None:
    if quote.kind in _DATED and quote.as_of != as_of:
        raise ValueError(
            f"it is dated {quote.as_of}, but the valuation date, from the spots, is {as_of}: "
            "use quotes of one day (a past price is a fixing row)"
        )
    if quote.kind == "fixing" and quote.as_of > as_of:
        raise ValueError(f"the fixing of {quote.as_of} is after the valuation date {as_of}: remove it")
    if not quote.expiry:
        if quote.kind in _CURVES:
            raise ValueError("the expiry is empty: give a tenor such as 1Y, or a date")
    elif quote.kind not in (*_CURVES, "slv"):
        raise ValueError(f"a {quote.kind} row has no expiry: leave it empty")
    elif expiry_date(as_of, quote.expiry) <= as_of:
        raise ValueError(f"the expiry is not after the valuation date {as_of}: remove the row")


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
    if quote.point not in _CHOICES:
        raise ValueError(f"the point must be one of forward_delta_from, {', '.join(_CHOICES)}")
    if text.lower() not in _CHOICES[quote.point]:
        raise ValueError(f"{text!r} must be {' or '.join(_CHOICES[quote.point])}")
    return text.lower()


def _as_decimal(what: str, value: float) -> ValueError:
    return ValueError(
        f"a {what} of {value:g} would be {value:.0%}: for percent, write {value / 100:g} or {value:g}%"
    )


def _vol(quote: Quote, pair: bool) -> Quote:
    point, value = quote.point.upper(), quote.number
    if point != "ATM" and not DELTA_POINT.fullmatch(point):
        try:
            strike = _number(point, "the strike")
        except ValueError:
            raise ValueError("the point must be a strike, ATM, or such as 25RR, 25BF, 25C or 25P") from None
        if strike <= 0:
            raise ValueError("the strike must be above zero")
        point = repr(strike)
    if point.endswith(("RR", "BF")):
        if abs(value) > _WIDEST_SPREAD:
            raise _as_decimal(point, value)
    elif value < _LOWEST_VOL:
        raise ValueError(f"a vol must be at least {_LOWEST_VOL:g}, not {value:g}")
    elif value > (_HIGHEST_FX_VOL if pair else _HIGHEST_VOL):
        raise _as_decimal("vol", value)
    return replace(quote, point=point)


def _check_range(quote: Quote, as_of: date) -> None:
    value = quote.number
    if quote.kind in ("spot", "fixing") and value <= 0:
        raise ValueError(f"a {quote.kind} must be above zero, not {value:g}")
    if quote.kind in ("rate", "dividend") and abs(value) > 1:
        # One ordinary dividend, paid within days, is a yield of over 100% a year.
        years = year_fraction(as_of, expiry_date(as_of, quote.expiry))
        if quote.kind == "rate" or abs(value) * years > 0.08:
            raise _as_decimal(quote.kind, value)
    if quote.kind == "rate" and not re.fullmatch("[A-Z]{3}", quote.name):
        raise ValueError("a rate's name is a three-letter currency code such as EUR")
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

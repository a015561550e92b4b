"""Doubts about outright forwards that seem to be of another spot than the market's.

Quoted forwards set a price whatever the spot is. If spot alone is edited, the whole move passes for carry
before the first of them, and the price does not follow it.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from grid.core.errors import PricingError
from grid.core.names import both_currencies
from grid.market.base import BaseMarket
from grid.market.doubts.curves import DatedRow, by_time, has_trusted_curve
from grid.market.doubts.wording import RowDoubt, may_be_doubted, rounded_percent, row_in_words
from grid.market.levels import HIGH_RATES, MAJORS


class _Slack(NamedTuple):
    """How far a forward may be from what is expected: a share of spot, and so much more a year."""

    share: float
    yearly: float

    def at(self, years: float) -> float:
        return self.share + self.yearly * years


# A stock may cost a little more than the curve to finance. Its dividends are known less well.
_FINANCING, _DIVIDENDS = _Slack(0.003, 0.006), _Slack(0.008, 0.004)
_MAJOR_BASIS, _OTHER_BASIS = _Slack(0.003, 0.0125), _Slack(0.005, 0.04)
# Yields are steady if they are all within this of each other, and over it.
_STEADY = 0.005
# Spans from the first of these to the second hold a year's dividends once.
_NEARLY_A_YEAR, _JUST_OVER_A_YEAR = 0.98, 1.01


def stale_forward_doubts(market: BaseMarket, name: str) -> Iterator[RowDoubt]:
    dated = by_time(market, market.given("forward", name), market.spot_time(name))
    spot = market.rows("spot", name)[0]
    if not (dated and may_be_doubted(spot) and may_be_doubted(dated[0].row)):
        return
    try:
        why = _of_pair(market, name, dated) if market.is_fx(name) else _of_stock(market, name, dated)
    except PricingError:
        return  # what the market lacks fails the trade with a message of its own
    if why:
        yield RowDoubt(
            dated[0].row,
            "stale",
            f"{row_in_words(dated[0].row)} may be of another spot than {spot.number:.10g}: {why}. Prices "
            "follow the forwards, so if spot has moved, move them with it or take them out.",
        )


def _of_stock(market: BaseMarket, name: str, dated: list[DatedRow]) -> str:
    if not has_trusted_curve(market, market.currency(name)):
        return ""
    # By time, the share of spot that the forwards say is paid out, beyond any cash dividends.
    paid = {years: float(market.curve("dividend", name).level(years)) * years for years, _ in dated}
    first = dated[0].years
    for years, share in paid.items():
        if share < -_FINANCING.at(years):
            return f"the forwards imply a dividend yield of {rounded_percent(share / years)}"
    later = [(paid[end] - paid[start]) / (end - start) for start, end in pairwise(paid)]
    is_steady = len(later) > 1 and max(later) - min(later) < _STEADY
    if is_steady and (min(later) > _STEADY or market.ex_dates(name)):
        if abs(paid[first] - later[0] * first) > _DIVIDENDS.at(first):
            return (
                f"the forwards imply a dividend yield of {rounded_percent(paid[first] / first)} up to it, "
                f"and of {rounded_percent(later[0])} after"
            )
        return ""
    # Dividends may all fall in one season, so a part of this year is held against the whole of the next.
    start = max((years for years in paid if years <= _JUST_OVER_A_YEAR), default=math.inf)
    if end := next((years for years in paid if years - start >= _NEARLY_A_YEAR), None):
        yearly = (paid[end] - paid[start]) / min(end - start, max(math.floor(end - start), 1))
        if paid[start] > yearly + _DIVIDENDS.at(start):
            return (
                f"the forwards imply dividends of {rounded_percent(paid[start])} of spot within a year, and "
                f"of {rounded_percent(yearly)} in the next"
            )
    return ""


def _of_pair(market: BaseMarket, pair: str, dated: list[DatedRow]) -> str:
    currencies = both_currencies(pair)
    if HIGH_RATES.intersection(currencies):
        return ""
    years, growth = dated[0].years, math.log(dated[0].row.number / market.spot(pair))
    expected = {}
    if all(has_trusted_curve(market, code) for code in currencies):
        ratio = market.discount(currencies.first, years) / market.discount(currencies.second, years)
        expected["the two curves give"] = math.log(ratio) / years
    if len(dated) > 1:
        following = math.log(dated[1].row.number / dated[0].row.number) / (dated[1].years - years)
        expected["the next forward gives"] = following
    slack = (_MAJOR_BASIS if MAJORS.issuperset(currencies) else _OTHER_BASIS).at(years)
    if not expected or any(abs(growth - carry * years) <= slack for carry in expected.values()):
        return ""
    source, carry = next(iter(expected.items()))
    return (
        f"it is a carry of {rounded_percent(growth / years)} a year, where {source} {rounded_percent(carry)}"
    )

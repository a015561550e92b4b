"""Doubts about fixings that are not on the footing of today's spot: across a split, or less dividends."""

import math
from collections.abc import Iterator
from itertools import pairwise

from grid.core.errors import PricingError
from grid.core.names import is_index
from grid.market.base import BaseMarket
from grid.market.dates import year_fraction
from grid.market.doubts.wording import RowDoubt, may_be_doubted, row_in_words
from grid.market.quote import Quote

# New shares for old. A reverse split gives at most one for two.
_FORWARD_SPLITS = ((5, 4), (4, 3), (3, 2), (5, 3), (5, 2))
_WHOLE_SPLITS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_SPLITS = (*_FORWARD_SPLITS, *((n, 1) for n in _WHOLE_SPLITS), *((1, n) for n in _WHOLE_SPLITS))
# A step is a split's if it is over the first of these, in deviations, and within the second of a split's.
_JUMP, _MISS = 5.0, 3.0
# Whatever the vol, a step may miss a split's ratio by the first of these, and never by more than the second.
_LEAST_MISS, _MOST_MISS = 0.03, 0.12
_TRADING_DAY, _ASSUMED_VOL = 1 / 252, 0.8
# A larger step from a lone price is likelier a slip in that price, and is doubted as one.
_LARGEST_LONE_STEP = math.log(2.6)


def split_doubts(market: BaseMarket, name: str) -> Iterator[RowDoubt]:
    """Each is about the last fixing before a split. The earliest comes first."""
    fixings = sorted(market.given("fixing", name), key=lambda row: row.as_of)
    if not fixings or market.is_fx(name) or is_index(name):
        return
    prices, vol = [*fixings, *market.given("spot", name)], _vol(market, name)
    steps = [math.log(before.number / after.number) for before, after in pairwise(prices)]
    for index, (before, after) in enumerate(pairwise(prices)):
        step, beside = steps[index], [*steps[max(index - 1, 0) : index], *steps[index + 1 : index + 2]]
        is_spike = any(abs(step + other) < abs(step) / 3 for other in beside)
        is_slip = len(beside) < 2 and abs(step) > _LARGEST_LONE_STEP
        if is_spike or is_slip or not (may_be_doubted(before) and may_be_doubted(after)):
            continue
        deviation = vol * math.sqrt(max(year_fraction(before.as_of, after.as_of), _TRADING_DAY))
        if abs(step) > _JUMP * deviation:
            new, old = min(_SPLITS, key=lambda split: abs(step - math.log(split[0] / split[1])))
            if abs(step - math.log(new / old)) < min(max(_MISS * deviation, _LEAST_MISS), _MOST_MISS):
                yield _split_doubt(before, after, new, old)


def _vol(market: BaseMarket, name: str) -> float:
    try:
        return float(market.atm_vol(name, 0.5))
    except PricingError:
        return _ASSUMED_VOL


def _split_doubt(before: Quote, after: Quote, new: int, old: int) -> RowDoubt:
    following = "a spot of" if after.kind == "spot" else f"that of {after.as_of},"
    return RowDoubt(
        before,
        f"split {before.as_of}",
        f"{row_in_words(before)} is followed by {following} {after.number:.10g}, as in a split of {new} for "
        f"{old}. If there was one, divide this fixing and all before it by {new / old:.6g}, and likewise any "
        "level in the book that was set before it.",
    )


def adjusted_close_doubts(market: BaseMarket, name: str) -> Iterator[RowDoubt]:
    for row in market.given("fixing", name) if not market.is_fx(name) else ():
        if row.origin == "adjusted":
            yield RowDoubt(
                row,
                "adjusted",
                f"{row_in_words(row)} seems to be adjusted for later dividends, and so to be under the close "
                "that a trade observes. Give the closes as they traded: in yfinance, download them with "
                "auto_adjust=False.",
            )

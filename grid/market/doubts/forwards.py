"""Doubts about outright forwards and forward points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from grid.core.errors import PricingError
from grid.core.names import both_currencies, first_currency, second_currency
from grid.core.pips import is_pip_agreed, usual_pip
from grid.market.base import BaseMarket
from grid.market.doubts.curves import LOWEST_RATE, DatedRow, by_time, has_trusted_curve
from grid.market.doubts.spikes import spikes
from grid.market.doubts.stale_forwards import stale_forward_doubts
from grid.market.doubts.wording import CHECK, RowDoubt, may_be_doubted, row_in_words
from grid.market.kinds import FORWARDS
from grid.market.levels import HIGH_RATES, MAJORS, usual_rate
from grid.market.pairs import outright
from grid.market.quote import Quote

# How far a forward may be from what the rest of the market says: a share of spot, and so much a year.
_PAIR_SLACK, _PAIR_DRIFT, _STOCK_SLACK, _STOCK_DRIFT = 0.002, 0.025, 0.06, 0.2
# Currencies that are not freely traded may have forwards far from their onshore curves.
_OFFSHORE_DRIFT = 0.12
# Points of a few days are about the size of a spot, or of a difference in price, by chance.
_SHORTEST_TELLING = 0.05
# A forward that is further from spot than this share is likelier a slip than stale.
_LARGEST_MOVE = 0.3


@dataclass(frozen=True)
class _Usual:
    """The range of log(forward / spot) that passes; and the likeliest, if the market has a view."""

    low: float
    high: float
    likely: float | None = None


class _Reading(NamedTuple):
    """A forward that a value may have meant, the mistake that would explain it, and how to write it."""

    forward: float
    reason: str
    remedy: str


def forward_doubts(market: BaseMarket, name: str) -> Iterator[RowDoubt]:
    """One mistake is named: the spot that all the rows share, single rows, or the pip."""
    if not market.rows("spot", name):
        return
    found, spot = list(_row_doubts(market, name)), market.spot(name)
    if all(each.reason != "inverse" and abs(each.row.number / spot - 1) < _LARGEST_MOVE for each in found):
        found = list(stale_forward_doubts(market, name)) or found
    yield from found or _pip_doubts(market, name)


def _row_doubts(market: BaseMarket, name: str) -> Iterator[RowDoubt]:
    start = market.spot_time(name)
    dated = by_time(market, [row for kind in FORWARDS for row in market.given(kind, name)], start)
    spot, pair, pip = market.spot(name), market.is_fx(name), market.pip(name)
    carries = [math.log(outright(row, spot, pip).number / spot) / years for years, row in dated]

    def is_far(index: int, level: float) -> bool:
        slack = (_PAIR_SLACK if pair else _STOCK_SLACK) / dated[index].years
        return 2 * abs(carries[index] - level) > slack + max(_PAIR_DRIFT, abs(level))

    odd = dict(spikes(carries, is_far))
    for index, (years, row) in enumerate(dated):
        usual = _usual_for_pair(market, name, start, years) if pair else _usual_for_stock(market, name, years)
        if index in odd:
            usual = replace(usual, likely=odd[index] * years)
        unusual = index in odd or not usual.low <= carries[index] * years <= usual.high
        if may_be_doubted(row) and (unusual or _is_not_in_pips(row, dated, spot, pip, usual)):
            yield _doubt(row, spot, pip, usual, pair)


def _pip_doubts(market: BaseMarket, pair: str) -> Iterator[RowDoubt]:
    """Where desks differ on a pair's pip, only a row or the two curves can settle it."""
    start, pip, stated = market.spot_time(pair), market.pip(pair), market.pip_row(pair)
    dated = by_time(market, market.given("forward_points", pair), start)
    if (
        not dated
        or (stated and stated.origin != "assumed")
        or (is_pip_agreed(pair) and pip == usual_pip(pair))
    ):
        return
    (years, row), spot = dated[-1], market.spot(pair)
    forward, likely = outright(row, spot, pip).number, _usual_for_pair(market, pair, start, years).likely
    if may_be_doubted(row) and row.number and not (likely and 0.4 < math.log(forward / spot) / likely < 2.5):
        text = f"{row_in_words(row)} is read as pips of {pip:g}, a forward of {forward:.6g}"
        yield RowDoubt(row, "pip", f"{text}, but desks differ on the pip of {pair}. {_give_pip(row, pip)}")


def _give_pip(row: Quote, pip: float) -> str:
    return f"Give the pip in a row such as {row.as_of},convention,{row.name},,pip,{pip:g}."


def _usual_for_stock(market: BaseMarket, name: str, years: float) -> _Usual:
    try:
        currency = market.currency(name)
    except PricingError:
        currency = ""
    low, high = _accrued(market, currency, 0.0, years)
    return _Usual(low - _STOCK_SLACK - _STOCK_DRIFT * years, high + _STOCK_SLACK + _STOCK_DRIFT / 2 * years)


def _usual_for_pair(market: BaseMarket, pair: str, start: float, years: float) -> _Usual:
    currencies = set(both_currencies(pair))
    drift = 1.0 if currencies & HIGH_RATES else _PAIR_DRIFT if currencies <= MAJORS else _OFFSHORE_DRIFT
    least_first, most_first = _accrued(market, first_currency(pair), start, years)
    least_second, most_second = _accrued(market, second_currency(pair), start, years)
    low, high, width = least_second - most_first, most_second - least_first, _PAIR_SLACK + drift * years
    return _Usual(low - width, high + width, low if low == high else None)


def _accrued(market: BaseMarket, currency: str, start: float, years: float) -> tuple[float, float]:
    """The least and most that rate times time can be."""
    if not has_trusted_curve(market, currency):
        return LOWEST_RATE * years, usual_rate(currency) * years
    accrued = math.log(market.discount(currency, start) / market.discount(currency, start + years))
    return accrued, accrued


def _is_not_in_pips(row: Quote, dated: Sequence[DatedRow], spot: float, pip: float, usual: _Usual) -> bool:
    """Whether points look like outright forwards, or like differences in price.

    Read as pips, either is a forward so near spot that it passes for a small basis.
    """
    points = [each for each in dated if each.row.kind == "forward_points"]
    if row.kind != "forward_points" or points[-1].years < _SHORTEST_TELLING:
        return False
    if usual.likely is not None:
        gap = spot * math.expm1(usual.likely)
        if abs(row.number - gap / pip) < max(0.7 * abs(gap) / pip, 5):
            return False
        if 0.6 < row.number / (gap or math.inf) < 1.6:
            return True
    years, last = points[-1]
    like_outrights = all(abs(other.number / spot - 1) < 0.03 + 0.06 * t for t, other in points)
    # With a small pip, the points of a pegged pair are as small as that too.
    largest_difference = 0.5 if pip < 0.01 or usual.likely is not None else math.inf if pip < 1 else 0.0
    return like_outrights or 0 < abs(last.number) < min(0.1 * spot * years, largest_difference)


def _other_readings(row: Quote, spot: float, pip: float, pair: bool) -> Iterator[_Reading]:
    """The likelier come first."""
    value = row.number
    moved = [float(f"{value * 10.0**power:.12g}") for power in (-2, -1, 1, 2, -3, 3, -4, 4)]
    if row.kind == "forward_points":
        yield _Reading(value, "outright", "For an outright price, make the kind forward.")
        yield _Reading(spot + value, "price", f"For a difference in price, write {value / pip:.10g}.")
        yield _Reading(spot - value * pip, "sign", f"If its sign is wrong, write {-value:.10g}.")
        for pips in moved:
            yield _Reading(spot + pips * pip, "scale", f"For {pips:.10g} pips, write {pips:.10g}.")
        return
    if pair:
        yield _Reading(1 / value, "inverse", f"If it is quoted the other way round, write {1 / value:.8g}.")
    for price in moved:
        yield _Reading(price, "scale", f"If its decimal point is misplaced, write {price:.10g}.")
    if pair and abs(value / spot - 1) > _LARGEST_MOVE:
        yield _Reading(spot + value * pip, "points", "For pips, make the kind forward_points.")


def _doubt(row: Quote, spot: float, pip: float, usual: _Usual, pair: bool) -> RowDoubt:
    growths = {
        each: math.log(each.forward / spot)
        for each in _other_readings(row, spot, pip, pair)
        if each.forward > 0
    }
    fitting = [each for each, growth in growths.items() if usual.low <= growth <= usual.high]
    against = f"spot is {spot:.10g}"
    if (likely := usual.likely) is not None:
        against = f"the rest of the market suggests about {spot * math.exp(likely):.6g}"
        nearest = min(growths, key=lambda each: abs(growths[each] - likely))
        fitting = [nearest] if abs(growths[nearest] - likely) < abs(likely) / 2 + _PAIR_SLACK else []
    reason, remedy = (fitting[0].reason, fitting[0].remedy) if fitting else (row.expiry, CHECK)
    read = "is an outright price"
    if row.kind == "forward_points":
        read = f"is read as pips of {pip:g}, a forward of {outright(row, spot, pip).number:.6g}"
        remedy += "" if is_pip_agreed(row.name) else " If its pip is another, give that in a convention row."
    return RowDoubt(row, reason, f"{row_in_words(row)} {read}, but {against}. {remedy}")

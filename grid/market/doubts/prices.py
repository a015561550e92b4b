"""Doubts about spots and fixings."""

import math
from collections.abc import Iterator

from grid.core.errors import PricingError
from grid.core.names import both_currencies
from grid.market.base import BaseMarket
from grid.market.dates import year_fraction
from grid.market.doubts.spikes import rescaled
from grid.market.doubts.splits import adjusted_close_doubts, split_doubts
from grid.market.doubts.wording import RowDoubt, may_be_doubted, row_in_words
from grid.market.levels import HIGH_RATES, MAJORS
from grid.market.pairs import inverse
from grid.market.quote import Quote

# A move is doubted past this many deviations at today's vol. As a ratio of prices, that is kept between a
# one-day crash and what a misplaced decimal point would do.
_DEVIATIONS = 6.0
_MAJOR_MOVES, _PAIR_MOVES, _STOCK_MOVES = (1.25, 2.5), (1.5, 6.0), (2.6, 6.5)
_ASSUMED_VOL = 0.3
# Two spots give their cross this closely, even if they were taken hours apart.
_CROSS_TOLERANCE = 0.05
# With this many fixings on their side, it is the spot that is doubted.
_WITNESSES = 2


def _largest_move(market: BaseMarket, name: str) -> tuple[float, float, float]:
    """The vol that moves are measured in, and the least and greatest log move that is allowed."""
    currencies = set(both_currencies(name))
    low, high = _STOCK_MOVES
    if market.is_fx(name) and not currencies & HIGH_RATES:
        low, high = _MAJOR_MOVES if currencies <= MAJORS else _PAIR_MOVES
    try:
        return float(market.atm_vol(name, 0.5)), math.log(low), math.log(high)
    except PricingError:
        return _ASSUMED_VOL, math.log(low), math.log(high)


def _far_fixings(
    market: BaseMarket, name: str, start: Quote, rows: list[Quote]
) -> Iterator[tuple[Quote, Quote]]:
    """Going back from `start`, each fixing that is too far from the last one believed, with that one."""
    if not rows:
        return
    vol, least, greatest = _largest_move(market, name)
    believed = confirmed = start

    def is_near(row: Quote, other: Quote) -> bool:
        allowed = _DEVIATIONS * vol * math.sqrt(year_fraction(row.as_of, other.as_of))
        return abs(math.log(row.number / other.number)) <= min(max(allowed, least), greatest)

    for row in rows:
        # A confirmed fixing may be a lone spike, or the end of an era: earlier ones may be near either.
        if is_near(row, believed) or is_near(row, confirmed):
            believed = confirmed = row
        elif may_be_doubted(row):
            yield row, believed
        else:
            confirmed = row


def _fixings(market: BaseMarket, name: str) -> list[Quote]:
    return sorted(market.given("fixing", name), key=lambda row: row.as_of, reverse=True)


def _remedy(market: BaseMarket, row: Quote, likely: float) -> tuple[str, str]:
    if meant := rescaled(row.number, likely):
        return "scale", f"If its decimal point is misplaced, write {meant:.10g}."
    if market.is_fx(row.name) and abs(math.log(row.number * likely)) < 0.1:
        return "inverse", f"If it is of {inverse(row.name)}, write {1 / row.number:.8g}."
    split = "" if market.is_fx(row.name) else ", and after a split give prices as of today's shares"
    return str(row.as_of), f"Check it against its source{split}."


def fixing_doubts(market: BaseMarket, name: str) -> Iterator[RowDoubt]:
    rows, spot = _fixings(market, name), market.rows("spot", name)[0]
    splits = list(split_doubts(market, name))
    yield from (*splits, *adjusted_close_doubts(market, name))
    # Before a split every fixing is far out, and that has been said.
    rows = [row for row in rows if not splits or row.as_of > splits[-1].row.as_of]
    for row, believed in _far_fixings(market, name, spot, rows):
        beside = "spot is" if believed is spot else f"that of {believed.as_of} is"
        reason, remedy = _remedy(market, row, believed.number)
        yield RowDoubt(
            row, reason, f"{row_in_words(row)} is far out: {beside} {believed.number:.10g}. {remedy}"
        )


def spot_doubts(market: BaseMarket, name: str) -> Iterator[RowDoubt]:
    for spot in filter(may_be_doubted, market.given("spot", name)):
        rows = _fixings(market, name)
        far = list(_far_fixings(market, name, spot, rows))
        if len(far) == len(rows) >= _WITNESSES and not any(_far_fixings(market, name, rows[0], rows[1:])):
            last = rows[0].number
            text = f"{row_in_words(spot)} is far from all its fixings, the last of which is {last:.10g}."
            _, remedy = _remedy(market, spot, last)
            yield RowDoubt(spot, "fixings", f"{text} If they are right, it is not. {remedy}")
        elif market.is_fx(name):
            yield from _pair_doubts(market, spot)


def _pair_doubts(market: BaseMarket, spot: Quote) -> Iterator[RowDoubt]:
    first, second = both_currencies(spot.name)
    if {first, second} <= MAJORS and "JPY" in spot.name and (spot.number > 1) == (first == "JPY"):
        text = f"{row_in_words(spot)} is read as {second} per {first}, which it cannot be."
        yield RowDoubt(
            spot, "inverse", f"{text} If it is of {inverse(spot.name)}, write {1 / spot.number:.8g}."
        )
    elif "USD" not in (first, second) and all(market.rows("spot", f"{code}USD") for code in (first, second)):
        cross = market.spot(f"{first}USD") / market.spot(f"{second}USD")
        if abs(math.log(spot.number / cross)) > _CROSS_TOLERANCE:
            text = f"{row_in_words(spot)} is far from the {cross:.6g} that the two spots in USD give."
            yield RowDoubt(spot, "cross", f"{text} Check all three against their source.")

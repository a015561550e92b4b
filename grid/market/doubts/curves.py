"""Doubts about rates, discount factors and dividends."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from grid.market.base import BaseMarket
from grid.market.doubts.spikes import rescaled, spike_doubt, spikes
from grid.market.doubts.wording import (
    CHECK,
    RowDoubt,
    as_percent,
    may_be_doubted,
    percent,
    rounded_percent,
    row_in_words,
)
from grid.market.levels import MAJORS, usual_level, usual_rate
from grid.market.quote import Quote

_AS_DISCOUNT = " For a discount factor, make the kind discount, or title a wide table Discount factors."
LOWEST_RATE, _EVERYDAY_RATE = -0.05, 0.03
# A rate is a spike if it is this far from its neighbours, and also this share of their level.
_RATE_SPIKE, _RATE_SPIKE_SHARE = 0.015, 0.75
# Over a few days, an ordinary dividend or a stale spot is a huge yield. What counts is the share of spot.
_LARGE_PAYOUT = 0.05
_LARGEST_CASH_DIVIDEND = 0.2
# As a share of a spot in pence, a dividend under this is likelier in pounds.
_LEAST_MINOR_DIVIDEND = 0.001


class DatedRow(NamedTuple):
    years: float
    row: Quote


def by_time(market: BaseMarket, rows: Sequence[Quote], start: float = 0.0) -> list[DatedRow]:
    """The rows that expire after `start`, each with its years from then, the earliest first."""
    dated = (DatedRow(market.years_to(row.expiry) - start, row) for row in rows)
    return sorted((each for each in dated if each.years > 0), key=lambda each: each.years)


def rate_doubts(market: BaseMarket, currency: str) -> Iterator[RowDoubt]:
    dated = by_time(market, [*market.given("rate", currency), *market.given("discount", currency)])
    rates = [row.number if row.kind == "rate" else -math.log(row.number) / t for t, row in dated]

    def is_far(index: int, level: float) -> bool:
        # A discount factor of days, rounded to four places, says little of its rate.
        rounding = 1e-4 / dated[index].years if dated[index].row.kind == "discount" else 0
        return abs(rates[index] - level) > max(_RATE_SPIKE + rounding, _RATE_SPIKE_SHARE * abs(level))

    odd = {index: level for index, level in spikes(rates, is_far) if not _is_steep_end(rates, index)}
    if len(rates) == 2 and is_far(high := int(rates[1] > rates[0]), rates[1 - high]):
        odd |= {high: rates[1 - high]} if rates[high] > max(0.12, 4 * rates[1 - high]) else {}
    for index, ((years, row), rate) in enumerate(zip(dated, rates, strict=True)):
        unusual = not LOWEST_RATE <= rate <= usual_rate(currency)
        if not may_be_doubted(row):
            continue
        if row.kind == "discount" and (unusual or index in odd):
            yield _discount_doubt(row, rate, years, odd.get(index))
        elif row.origin == "bare" or (unusual and row.origin != "percent"):
            why = "the file's other rates have a % sign" if row.origin else f"that is far out for {currency}"
            factor = _AS_DISCOUNT if 0.4 < rate <= 1 and index not in odd else ""
            text = f"{row_in_words(row)} is read as {percent(rate)}, but {why}. {as_percent(rate)}{factor}"
            yield RowDoubt(row, "unit", text)
        elif index in odd:
            yield spike_doubt(row, odd[index])
        elif unusual and (currency in MAJORS or rate > 1):
            meant = percent(rescaled(rate, math.copysign(_EVERYDAY_RATE, rate), within=4) or rate / 10)
            text = (
                f"{row_in_words(row)} is {percent(rate)}, far out for {currency}. For {meant}, write {meant}."
            )
            yield RowDoubt(row, "level", text)


def has_trusted_curve(market: BaseMarket, currency: str) -> bool:
    """Whether a currency has an ordinary curve of its own. A doubted one is itself the mistake to name."""
    given = [*market.given("rate", currency), *market.given("discount", currency)]
    ordinary = all(row.origin != "confirmed" for row in given) and not any(rate_doubts(market, currency))
    return bool(given) and ordinary


def _is_steep_end(rates: Sequence[float], index: int) -> bool:
    """A sparse curve may really start or end a few points from its next pillar."""
    if 0 < index < len(rates) - 1:
        return False
    beside = rates[1 if index == 0 else -2]
    misplaced_point = abs(beside) > 0.01 and rescaled(rates[index], beside, within=1.15) is not None
    return abs(rates[index] - beside) < 0.06 and not misplaced_point


def _discount_doubt(row: Quote, rate: float, years: float, level: float | None) -> RowDoubt:
    text, value = f"{row_in_words(row)} is a zero rate of {rounded_percent(rate)}, ", row.number
    if level is not None:
        likely = math.exp(-level * years)
        meant = rescaled(value, likely, within=1.05)
        remedy = f"If its decimal point is misplaced, write {meant:.10g}." if meant else CHECK
        return RowDoubt(
            row, row.expiry, f"{text}and its neighbours would make it about {likely:.4f}. {remedy}"
        )
    if value <= 0.25:
        remedy = f"For a rate of {percent(value)}, make the kind rate."
    else:
        remedy = f"For a rate of {value:.10g}%, make the kind rate and write {value:.10g}%."
    return RowDoubt(row, "level", f"{text}far out for {row.name}. {remedy}")


def dividend_doubts(market: BaseMarket, name: str) -> Iterator[RowDoubt]:
    dated = by_time(market, market.given("dividend", name))
    cash = "For an amount a share, make the kind cash_dividend, with the ex-date as its expiry."
    for years, row in dated if not market.given("forward", name) else ():
        usual = usual_level(row, pair=False)
        # The last yield holds for ever, however short its own expiry. If it is high, so may all be.
        large = abs(row.number) * years > _LARGE_PAYOUT or abs(dated[-1].row.number) > usual
        read = f"is read as a yield of {percent(row.number)} a year"
        if row.origin == "money":
            yield RowDoubt(row, "money", f"{row_in_words(row)} is written as money, but {read}. {cash}")
        elif abs(row.number) > usual and large and not row.origin:
            yield RowDoubt(row, "unit", f"{row_in_words(row)} {read}. {as_percent(row.number)} {cash}")
        elif abs(row.number) > 0.5 and large and row.origin == "percent":
            yield RowDoubt(row, "level", f"{row_in_words(row)} {read}. {as_percent(row.number)}")
    spot, parts = market.spot(name), market.price_parts(name)
    for _, row in by_time(market, market.given("cash_dividend", name)):
        if row.origin == "money":
            own = market.given("currency", name)[0].value
            yield RowDoubt(
                row, "money", f"{row_in_words(row)} is not in the stock's {own}. Convert it to {own}."
            )
        elif row.number > _LARGEST_CASH_DIVIDEND * spot and may_be_doubted(row):
            text = f"{row_in_words(row)} is {row.number / spot:.0%} of the spot of {spot:.10g}."
            yield RowDoubt(row, "unit", f"{text} If it is in cents or pence, write {row.number / 100:.10g}.")
        elif parts > 1 and 0 < row.number < _LEAST_MINOR_DIVIDEND * spot and may_be_doubted(row):
            text = (
                f"{row_in_words(row)} is read in the unit of the spot of {spot:.10g}, and is tiny beside it."
            )
            remedy = f"If it is in {market.currency(name)}, write {row.number * parts:.10g}."
            yield RowDoubt(row, "unit", f"{text} {remedy}")

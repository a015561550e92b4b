"""Doubts about a TARF's target, which desks quote in big figures, in pips or in cash."""

import math
from statistics import fmean

from grid.core.names import second_currency
from grid.core.pips import is_pip_agreed, usual_pip
from grid.market import Market
from grid.market.dates import year_fraction
from grid.products import Tarf
from grid.review.values import TermDoubts, number, values_of

# As shares of spot. A real target is from 1% to 30%: 10 big figures of EURUSD is 9%.
_SMALL, _LARGE = 0.002, 0.5
# Another reading of a doubted target is suggested if it lies between these.
_LEAST_MEANT, _MOST_MEANT = 0.003, 0.6


def target_doubts(trade: Tarf, market: Market) -> TermDoubts:
    name = trade.underlying
    spot, size = market.spot(name), fmean(map(abs, values_of(trade, "notional") or [1.0]))
    if trade.notional_currency == second_currency(name):
        size /= spot
    size /= market.price_parts(name)
    if trade.target_count and trade.target_count > len(trade.dates):
        yield (
            "target_count",
            f"target_count {trade.target_count} cannot be reached in {len(trade.dates)} fixings. "
            "If it is a sum of gains, put it under target or target_amount.",
        )
    if trade.target_amount and _is_tiny(trade.target_amount / size, trade, market):
        yield (
            "target_amount",
            f"target_amount {number(trade.target_amount)} is an amount of {market.currency(name)}, and any "
            "gain would reach it. If it is in units of the rate, put it under target.",
        )
    if not (target := trade.target):
        return
    # With a small pip, a rate in the tens has big figures of either size.
    if trade.target_pip and (not is_pip_agreed(name) or (trade.target_pip < 0.01 and spot > 30)):
        yield (
            "target",
            f"target {number(target)} was read with a pip of {trade.target_pip:g} and a big figure of "
            f"{100 * trade.target_pip:g}, but desks differ on those of {name}. Write the target in units of "
            f"the rate, or add a row such as {market.as_of},convention,{name},,pip,{trade.target_pip:g}.",
        )
    if _is_tiny(target, trade, market):
        reason = "so small that almost any gain would reach it"
    elif _is_out_of_reach(target, trade, market):
        reason = "more than the fixings are likely ever to gain"
    else:
        return
    yield (
        "target",
        f"target {number(target)} is in the units of {name}'s spot of {number(spot)}, and is {reason}. "
        + (" ".join(_readings(target, size, name, market)) or "Write it in the units of spot."),
    )


def _is_tiny(target: float, trade: Tarf, market: Market) -> bool:
    share = target / market.spot(trade.underlying)
    # A pegged pair hardly moves, and its targets are small to match.
    return share < _SMALL and share < float(market.atm_vol(trade.underlying, 1.0)) / 20


def _is_out_of_reach(target: float, trade: Tarf, market: Market) -> bool:
    name = trade.underlying
    share = target / market.spot(name)
    if share <= _LARGE:
        return False
    if share > 1 and market.is_fx(name):
        return True
    # What the fixings would gain if each lay one standard deviation on the gain side.
    start = min(market.as_of, trade.dates[0])
    gains = float(market.atm_vol(name, 1.0)) * sum(
        math.sqrt(year_fraction(start, day)) for day in trade.dates
    )
    return share > gains / 2


def _readings(target: float, size: float, name: str, market: Market) -> list[str]:
    """The remedies name their unit, so that they hold under a heading that has another."""
    spot = market.spot(name)

    def is_usual(meant: float) -> bool:
        return _LEAST_MEANT <= meant / spot <= _MOST_MEANT

    readings = []
    if market.is_fx(name):
        row = market.pip_row(name)
        pip = row.number if row and row.origin != "assumed" else usual_pip(name)
        figures = [
            (target, "big figures", 100 * pip),
            (target, "pips", pip),
            (target * 100, "big figures", 100 * pip),
        ]
        readings = [
            f"If {number(count)} {unit} was meant, which is {number(count * worth)}, "
            f"write '{number(count)} {unit}'."
            for count, unit, worth in figures
            if is_usual(count * worth)
        ][:2]
    if is_usual(target / size):
        readings.append(f"If it is an amount of {market.currency(name)}, put it under target_amount.")
    return readings

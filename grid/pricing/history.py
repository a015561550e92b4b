"""A trade's life so far: its state, rebuilt by running its rule over the fixings that have passed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from grid.errors import PricingError
from grid.market import Market
from grid.products import Observation, SimulatedTrade, structure_of


@dataclass(frozen=True)
class History:
    """`fixed` holds (payment date, amount in the payment currency).

    An ended trade has no `coming`, and `ending` is a sentence that says on which date it ended, and why.
    """

    state: tuple[float, ...]
    coming: tuple[Observation, ...]
    fixed: tuple[tuple[date, float], ...] = ()
    warnings: tuple[str, ...] = ()
    ending: str = ""


def observe(history: History, trade: SimulatedTrade, x: float, converts: bool) -> History:
    """The history after its next observation fixes at x. `converts` divides the payment by the fixing."""
    now = history.coming[0]
    payment, alive, state, _ = structure_of(trade).rule(x, history.state, now.terms)
    fixed = (*history.fixed, (now.paid, payment / x if converts else payment)) if payment else history.fixed
    coming = history.coming[1:] if alive else ()
    ending = "" if coming else f"The trade has ended on {now.day}."
    return History(tuple(map(float, state)), coming, fixed, history.warnings, ending)


def roll(history: History, trade: SimulatedTrade, day: date, x: float, converts: bool) -> History:
    """The history as of `day`, the day after its own, if that day closes at x."""
    if history.coming and history.coming[0].day <= day:
        return observe(history, trade, x, converts)
    return history


def performance(trade: SimulatedTrade, levels: Mapping[str, float], references: Sequence[float]) -> float:
    """x at these levels of the underlyings: the worst performance, or the weighted sum of them all."""
    each = [levels[name] / reference for name, reference in zip(trade.assets(), references, strict=True)]
    weights = structure_of(trade).weights
    return sum(w * one for w, one in zip(weights, each, strict=True)) if weights else min(each)


def worst(trade: SimulatedTrade, levels: Mapping[str, float], references: Sequence[float]) -> float:
    return min(levels[name] / reference for name, reference in zip(trade.assets(), references, strict=True))


def replay(trade: SimulatedTrade, market: Market, references: Sequence[float], converts: bool) -> History:
    history = History(tuple(map(float, trade.initial_state())), tuple(trade.observations(market.as_of)))
    while history.coming and (day := history.coming[0].day) <= market.as_of:
        levels = {name: market.fixing(name, day) for name in trade.assets()}
        missing = ", ".join(name for name, level in levels.items() if level is None)
        if missing and day < market.as_of:
            raise PricingError(
                f"The market has no fixing of {missing} on {day}: "
                f"add a row such as {day},fixing,{missing.partition(',')[0]},,,LEVEL."
            )
        if missing:
            warning = (
                f"Today's fixing of {missing} is not given: today's spot stands for it, and is not shifted."
            )
            history = replace(history, warnings=(warning,))
        known = {name: level or market.spot(name) for name, level in levels.items()}
        history = observe(history, trade, performance(trade, known, references), converts)
    return history

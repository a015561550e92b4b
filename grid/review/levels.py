"""Doubts about strikes and barriers that are far from spot."""

import math
from datetime import date

from grid.market import Market
from grid.market.dates import year_fraction
from grid.market.pairs import inverse
from grid.products import Barrier, RuleTrade
from grid.products.trade import is_built_in
from grid.review.values import TermDoubts, number

# A level this many times over or under spot is doubted whatever the vol: its decimal point has slipped.
_SLIPPED = 8.0
# A plugin's levels may be of any kind, so they get more room.
_SLIPPED_IN_PLUGIN = 20.0
# A nearer level is doubted if it is also out of reach: this many standard deviations from the forward.
_FAR_FOR_PAIR, _FAR_FOR_STOCK, _DEVIATIONS = 1.6, 4.0, 3.0
# A pair's level that is upside down can be told from a real one only this far from spot.
_TURNED = 1.2


def level_doubts(trade: RuleTrade, market: Market) -> TermDoubts:
    levels = dict.fromkeys(item for index in range(len(trade.dates)) for item in trade.levels(index).items())
    for name, reference in zip(trade.assets(), trade.references(market), strict=True):
        spot, is_pair = market.spot(name), market.is_fx(name)
        for term, share in levels:
            if not 0 < (level := share * reference) < math.inf:
                continue
            gap = _gap(level, spot)
            turned = is_pair and gap > _TURNED and _gap(1 / level, spot) < gap ** (1 / 3)
            if not is_built_in(type(trade)):
                doubted = gap >= _SLIPPED_IN_PLUGIN
            else:
                far = turned or gap > (_FAR_FOR_PAIR if is_pair else _FAR_FOR_STOCK)
                doubted = gap >= _SLIPPED or (far and _out_of_reach(level, name, trade.dates[-1], market))
            if doubted:
                remedy = what_was_meant(level, name, market) if reference == 1 else "Check its units."
                yield term, f"{term} {number(level)} is far from {name}'s spot of {number(spot)}. {remedy}"


def barrier_doubts(trade: Barrier) -> TermDoubts:
    """An option that is knocked out before it can be in the money has no value but its rebate."""
    term = "upper_barrier" if trade.option_type == "call" else "lower_barrier"
    level = getattr(trade, term)
    if trade.knock == "out" and level and (level <= trade.strike) == (term == "upper_barrier"):
        yield (
            term,
            f"{term} {number(level)} knocks the {trade.option_type} out before it reaches its strike of "
            f"{number(trade.strike)}. Check which side the barrier is on, and swap it with the strike if "
            "they are in each other's columns.",
        )


def what_was_meant(level: float, name: str, market: Market) -> str:
    """The ways to bring a level that was written in other units back near spot."""
    spot, is_pair = market.spot(name), market.is_fx(name)
    readings = []
    if is_pair:
        readings.append((f"it is a level of {inverse(name)}", 1 / level))
    else:
        readings.append((f"it is {number(level * 100)}% of today's spot", level * spot))
        readings.append((f"it is {number(level)}% of today's spot", level * spot / 100))
    if power := round(math.log10(spot / level)):
        readings.append(("its decimal point has slipped", level * 10.0**power))
    near = 1.35 if is_pair else 2.01
    likely = [f"If {how}, write {number(meant)}." for how, meant in readings if _gap(meant, spot) < near]
    return " ".join(likely) or "Check the underlying, and write the level in the units of its spot."


def _gap(level: float, spot: float) -> float:
    return max(level / spot, spot / level)


def _out_of_reach(level: float, name: str, last: date, market: Market) -> bool:
    # A year at the least, since spot may have moved a long way since the trade was struck.
    years = max(year_fraction(market.as_of, last), 1.0)
    gap = min(_gap(level, market.spot(name)), _gap(level, float(market.forward(name, years))))
    return math.log(gap) > _DEVIATIONS * float(market.atm_vol(name, years)) * math.sqrt(years)

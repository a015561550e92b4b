"""Describes a position to the code that chooses nodes."""

import math
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from grid.arrays import Floats, Json
from grid.errors import PricingError
from grid.greeks.exposure import Exposure, Factor
from grid.market import Market
from grid.market.dates import year_fraction
from grid.market.pairs import inverse
from grid.pricing.fading import stiffness
from grid.pricing.position import Position, SimulatedPosition
from grid.pricing.probes import state_jumps
from grid.products import PricedTrade

_MOST_STIFFNESS = 30.0
_SHORT_FADE = 28 / 365
_VOL_HALF_WIDTH = 0.01
_VOL_TIMES = np.array([1 / 365, 1 / 52, 1 / 12, 0.25, 1.0, 5.0])


def _next_date(position: Position) -> tuple[date, dict[str, float]]:
    """The next scheduled fixing of a live trade, and its levels."""
    if isinstance(position, SimulatedPosition):
        coming = next(coming for coming in position.history.coming if coming.scheduled)
        return coming.day, coming.levels
    assert isinstance(position.trade, PricedTrade)
    day = position.trade.next_date(position.market)
    if day <= position.market.as_of:
        raise PricingError(
            f"Its next_date, {day}, is not after the valuation date: remove the finished trade."
        )
    return day, {}


def _coming_levels(position: SimulatedPosition) -> Floats:
    """Each observation's levels as x. The next one's include those that depend on the state."""
    history = position.history
    rows = [list(coming.levels.values()) for coming in history.coming]
    jumps = type(position.trade).rule(1.0, history.state, history.coming[0].terms)[3]
    rows[0] += [level for level in jumps if 0 < level < 1e100]
    width = max(1, *map(len, rows))
    return np.array([row + (row[:1] or [math.nan]) * (width - len(row)) for row in rows])


@lru_cache(maxsize=256)
def _vol_half_width(market: Market, name: str) -> float:
    """The same for every trade, so that they share the recalibrations."""
    return min(_VOL_HALF_WIDTH, 0.1 * float(market.atm_vol(name, _VOL_TIMES).min()))


def _factors(position: Position) -> list[Factor]:
    market, (day, next_levels) = position.market, _next_date(position)
    next_time, count = year_fraction(market.as_of, day), len(position.names)
    times, levels, second = np.array([next_time]), np.full((1, 1), math.nan), 0
    references: Sequence[float] = [1.0] * count
    narrowing = np.ones(count)
    if isinstance(position, SimulatedPosition):
        times, levels, references = position.fixing_times, _coming_levels(position), position.references
        second = [index for index, coming in enumerate(position.history.coming) if coming.scheduled][:2][-1]
        next_levels = {name: level for name, level in next_levels.items() if name not in position.trade.kinks}
        # In a tight basket, a small move of one asset alone changes which is worst.
        narrowing = np.sqrt(np.minimum(stiffness(position), _MOST_STIFFNESS))
    factors = []
    for name, reference, narrower in zip(position.names, references, narrowing, strict=True):
        vols = market.atm_vol(name, times)
        deviations = vols * np.sqrt(times) / narrower
        factors.append(
            Factor(
                name=name,
                spot=position.spots[name],
                is_fx=market.is_fx(name),
                deviations=deviations,
                levels=levels * reference,
                # Levels that depend on the state are unknown after the next fixing.
                smoothest=float(deviations[second]),
                fade_deviation=float(deviations[max(second, np.searchsorted(times[:-1], _SHORT_FADE))]),
                next_deviation=float(np.interp(next_time, times, vols)) * math.sqrt(next_time),
                next_levels=tuple(level * reference for level in next_levels.values()),
                vol=float(vols[-1]),
                vol_half_width=_vol_half_width(market, name),
            )
        )
    return factors


def _settled_factor(position: Position, name: str) -> Factor:
    """For a trade that has ended. Its price is flat in spot and vol, so any nodes will do."""
    scale, no_level = 0.1, np.full((1, 1), math.nan)
    spot, is_fx = position.spots[name], position.market.is_fx(name)
    return Factor(
        name, spot, is_fx, np.array([scale]), no_level, scale, scale, scale, (), scale, _VOL_HALF_WIDTH
    )


def rungs(position: Position) -> tuple[str, dict[float, float]]:
    """The underlying that the ladder moves, if any, and for each of its spots the ladder's own."""
    if ladder := position.settings.ladder:
        for name in position.names:
            if name == ladder.name:
                return name, {spot: spot for spot in ladder.spots}
            if position.market.is_fx(name) and inverse(name) == ladder.name:
                return name, {1 / spot: spot for spot in ladder.spots}
    return "", {}


@lru_cache(maxsize=256)
def exposure_of(position: Position) -> Exposure:
    trade, ladder = position.trade, rungs(position)
    cash = position.pays_in_first or (
        isinstance(position, SimulatedPosition) and position.trade.cash_payments
    )
    size = trade.total_notional() * (1.0 if cash else position.spots[position.names[0]])
    rough = False
    if not position.live:
        factors, size, years = [_settled_factor(position, name) for name in position.names], 0.0, 1.0
    elif isinstance(position, SimulatedPosition):
        factors, years = _factors(position), float(position.fixing_times[-1])
        # On a smile, shifted paths never quite meet the centre's, and each fixing's last step is short.
        rough = state_jumps(position) or (position.model.reads_smile and len(position.fixing_times) > 1)
    else:
        factors, years = _factors(position), year_fraction(position.market.as_of, _next_date(position)[0])
    return Exposure(
        tuple(factors), position.currencies, size, years, rough, ladder[0], tuple(sorted(ladder[1]))
    )


def detail(position: Position) -> Json:
    """What a report shows beside the numbers; see TradeResult."""
    shown: Json = {"product": position.trade.product, "spots": position.spots, "next_fixing": None}
    shown |= {"days_to_fixing": None, "levels": {}, "spreads": {}, "curves": {}}
    if position.live:
        day, levels = _next_date(position)
        shown |= {"next_fixing": str(day), "days_to_fixing": (day - position.market.as_of).days}
        references = position.references if isinstance(position, SimulatedPosition) else ()
        for name, reference in zip(position.names, references, strict=False):
            shown["levels"][name] = {label: level * reference for label, level in levels.items()}
        shown["spreads"] = {f.name: f.spot * f.next_deviation for f in exposure_of(position).factors}
    return shown

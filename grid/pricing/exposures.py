"""Describes a position to the code that chooses nodes."""

import math
from functools import lru_cache, singledispatch
from typing import NamedTuple

import numpy as np

from grid.core.arrays import Floats, Json
from grid.engines.monte_carlo.costs import path_seconds
from grid.engines.monte_carlo.recentring import is_smooth, stiffness
from grid.engines.monte_carlo.stepping import stepping_of
from grid.greeks.exposure import Exposure, Factor, PathShape
from grid.lifecycle.position import Position, RulePosition
from grid.market import Market
from grid.market.dates import DAYS_PER_YEAR, year_fraction
from grid.market.pairs import inverse
from grid.pricing.named_greeks import named_axes

# Past this stiffness, narrower nodes add more noise than they take out bias.
_MOST_STIFFNESS = 30.0
# The price beside a continuous barrier is taken to be smooth over this many days' deviation.
_ONE_SIDED_DAYS = 120.0
# A ladder's piece may reach as far as a fade of this many years can undo cheaply.
_SHORT_FADE = 28 / 365
# Vol nodes lie within a point, or a tenth of the lowest vol at these times if that is less.
_VOL_HALF_WIDTH = 0.01
_VOL_TIMES = np.array([1 / 365, 1 / 52, 1 / 12, 0.25, 1.0, 5.0])


class _Outlook(NamedTuple):
    """Where a live trade's price has its shape, as levels of x on coming dates."""

    times: Floats
    levels: Floats
    # The time of the second scheduled fixing. Levels that depend on the state are unknown after the first.
    second: float
    # The next fixing's levels at which the payoff jumps.
    next_jumps: tuple[float, ...] = ()
    # Continuous barriers, across which the price has a kink today.
    breaks: tuple[float, ...] = ()
    # How much narrower each asset's shape is than its own deviation.
    narrowing: Floats | float = 1.0
    # The rest are as in `Factor` and `Exposure`.
    one_sided: bool = False
    path_shape: PathShape = "kinks"
    path_seconds: float = 0.0
    table_precision: float = 0.0
    short_steps: bool = False


_ENDED = _Outlook(np.zeros(0), np.zeros((0, 1)), 0.0)


@singledispatch
def _outlook(position: Position) -> _Outlook:
    return _Outlook(position.fixing_times, np.full((1, 1), math.nan), float(position.fixing_times[0]))


def _path_shape(position: RulePosition) -> PathShape:
    if len(position.names) == stepping_of(position).usual_timeline.steps == 1:
        return "european"
    if is_smooth(position):
        return "smooth"
    return "jumps" if position.state_jumps and not position.structure.linear else "kinks"


@_outlook.register
def _simulated_outlook(position: RulePosition) -> _Outlook:
    stepping, times, levels = stepping_of(position), position.fixing_times, position.coming_levels
    scheduled = times[[coming.scheduled for coming in position.history.coming]]
    barriers = () if stepping.watching.start else stepping.watching.barriers
    one_sided = stepping.model.split_steps is not None or stepping.bridge_error > 0
    for barrier in barriers:
        # A daily barrier shapes the price at the next close. The price is continued past a continuous one,
        # which is only quiet within half a deviation of the first step.
        day = stepping.watching.closes[0] if barrier.daily else stepping.usual_timeline.days[1] / 4
        if one_sided and not barrier.daily:
            # After a short first step that would be far too narrow, so the nodes stop at the barrier instead.
            day = min(stepping.watching.fixings[0], _ONE_SIDED_DAYS)
        times = np.append(day / DAYS_PER_YEAR, times)
        levels = np.vstack([np.full(levels.shape[1], barrier.level), levels])
    # In a tight worst-of, a small move of one asset alone changes which is worst.
    narrowing = np.sqrt(np.minimum(stiffness(position), _MOST_STIFFNESS))
    return _Outlook(
        times,
        levels,
        second=float(scheduled[:2][-1]),
        next_jumps=position.next_jumps,
        breaks=tuple(barrier.level for barrier in barriers if not barrier.daily),
        narrowing=1.0 if position.structure.weights else narrowing,
        path_shape=_path_shape(position),
        path_seconds=path_seconds(position),
        one_sided=one_sided,
        short_steps=stepping.model.split_steps is not None,
        table_precision=stepping.model.precision if len(times) > 1 and stepping.on_smile else 0.0,
    )


@singledispatch
def _spot_at(position: Position, name: str, x: Floats) -> Floats:
    """The spot of one underlying at which x is at these levels."""
    return x


@_spot_at.register
def _simulated_spot_at(position: RulePosition, name: str, x: Floats) -> Floats:
    index, weights = position.names.index(name), position.structure.weights
    if not weights:
        return x * position.references[index]
    parts = np.array(weights) * list(position.spots.values()) / position.references
    # Where the other stocks hold the basket over a level, this one cannot reach it.
    share: Floats = np.maximum(1 + (x - parts.sum()) / max(parts[index], 1e-9), 1e-3)
    return share * position.spots[name]


@lru_cache(maxsize=256)
def _vol_half_width(market: Market, name: str) -> float:
    """The same for every trade, so that they share the recalibrations."""
    return min(_VOL_HALF_WIDTH, 0.1 * float(market.atm_vol(name, _VOL_TIMES).min()))


def _factor(position: Position, outlook: _Outlook, name: str, narrowing: float) -> Factor:
    market, fixings = position.market, position.fixing_times
    next_time = year_fraction(market.as_of, position.next_fixing[0])
    fade_time = max(outlook.second, fixings[np.searchsorted(fixings[:-1], _SHORT_FADE)])
    times = np.append(outlook.times, [outlook.second, fade_time, next_time])
    vols = market.atm_vol(name, times)
    deviations = vols * np.sqrt(times)
    return Factor(
        name=name,
        spot=position.spots[name],
        is_fx=market.is_fx(name),
        deviations=deviations[:-3] / narrowing,
        levels=_spot_at(position, name, outlook.levels),
        smoothest=float(deviations[-3] / narrowing),
        fade_deviation=float(deviations[-2] / narrowing),
        next_deviation=float(deviations[-1]),
        next_levels=tuple(_spot_at(position, name, np.array(outlook.next_jumps)).tolist()),
        vol=float(vols[-4]),
        vol_half_width=_vol_half_width(market, name),
        breaks=tuple(_spot_at(position, name, np.array(outlook.breaks)).tolist()),
        one_sided=outlook.one_sided,
    )


def _settled_factor(position: Position, name: str) -> Factor:
    """For a trade that has ended. Its price is flat in spot and vol, so any nodes will do."""
    scale, no_level = 0.1, np.full((1, 1), math.nan)
    spot, is_fx = position.spots[name], position.market.is_fx(name)
    return Factor(
        name, spot, is_fx, np.array([scale]), no_level, scale, scale, scale, (), scale, _VOL_HALF_WIDTH
    )


def ladder_spots(position: Position) -> tuple[str, dict[float, float]]:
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
    size, years = 0.0, 1.0
    if position.live:
        outlook = _outlook(position)
        narrowings = np.broadcast_to(outlook.narrowing, len(position.names)).tolist()
        factors = [_factor(position, outlook, *each) for each in zip(position.names, narrowings, strict=True)]
        unit = 1.0 if position.pays_cash else position.spots[position.names[0]]
        size, years = position.trade.total_notional() * unit, float(position.fixing_times[-1])
    else:
        outlook, factors = _ENDED, [_settled_factor(position, name) for name in position.names]
    ladder, spots = ladder_spots(position)
    return Exposure(
        factors=tuple(factors),
        currencies=position.currencies,
        size=size,
        years=years,
        path_shape=outlook.path_shape,
        path_seconds=outlook.path_seconds,
        table_precision=outlook.table_precision,
        short_steps=outlook.short_steps,
        ladder=ladder,
        ladder_spots=tuple(sorted(spots)),
        named=named_axes(position, factors, years),
    )


def detail(position: Position) -> Json:
    """What a report shows beside the numbers; see TradeResult."""
    shown: Json = {"product": position.trade.product, "spots": position.spots, "next_fixing": None}
    shown |= {"days_to_fixing": None, "levels": {}, "spreads": {}, "curves": {}}
    if position.live:
        day, levels = position.next_fixing
        shown |= {"next_fixing": str(day), "days_to_fixing": (day - position.market.as_of).days}
        for name in position.names:
            spots = _spot_at(position, name, np.array(list(levels.values())))
            shown["levels"][name] = dict(zip(levels, spots.tolist(), strict=True))
        shown["spreads"] = {f.name: f.spot * f.next_deviation for f in exposure_of(position).factors}
    return shown

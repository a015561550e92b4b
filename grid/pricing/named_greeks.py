"""The axes of the Greeks that are asked for by name: buckets, correlation, dividend, skew and curvature.

Each is a first derivative from three nodes. The middle one is the market itself, which they all share, and
it shows how far the price bends. What a trade cannot feel gets no axis, and so costs nothing.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import singledispatch
from itertools import combinations

import numpy as np

from grid.core.errors import PricingError
from grid.core.shifts import TENORS
from grid.engines.monte_carlo.stepping import stepping_of
from grid.greeks.axes import Axis, Kind
from grid.greeks.exposure import Factor
from grid.lifecycle.position import Position, RulePosition
from grid.market import Market
from grid.market.dates import year_fraction
from grid.market.pairs import inverse
from grid.market.shifts import Bucket

# A shift of a rate or a yield moves the forward by at most this share of a deviation, and is at most this
# large. A much smaller one would carry too few paths across a barrier to show what that is worth.
_YIELD_SHARE, _MOST_YIELD_SHIFT = 0.03, 0.016
# As shares of vega's half-width. A bucket's slope moves forward vols by a few times its height, and a
# 25-delta butterfly moves the 10-delta vols by over three times its own move.
_BUCKET_SHARE, _SKEW_SHARE, _CURVATURE_SHARE = 0.5, 0.25, 0.125
_LEAST_CORRELATION_STEP, _MOST_CORRELATION_STEP = 0.002, 0.02
# A fixing's forward runs to its delivery, which an FX spot lag puts at most this many years later.
_LONGEST_LAG = 14 / 365


def named_axes(position: Position, factors: Sequence[Factor], years: float) -> tuple[tuple[str, Axis], ...]:
    """Each axis with its measure. `years` is the time to the last fixing."""
    vol, market = min(factor.vol for factor in factors), position.market
    pairs = [factor for factor in factors if factor.is_fx]
    # Generators, so that only the measures that were asked for are worked out.
    axes = {
        "bucket_vega": (
            _vol_axis("vol", factor, _BUCKET_SHARE, tenor)
            for factor in factors
            for tenor in _tenors_felt(position)["vol"]
        ),
        "bucket_rho": (
            _yield_axis("rate", currency, vol, min(market.years_to(tenor), years), tenor)
            for currency in position.currencies
            for tenor in _tenors_felt(position)["rate"]
        ),
        "correlation": _correlation_axes(position),
        "dividend": (_yield_axis("dividend", f.name, vol, years) for f in factors if not f.is_fx),
        "skew": (_vol_axis("skew", factor, _SKEW_SHARE) for factor in pairs),
        "curvature": (_vol_axis("curvature", factor, _CURVATURE_SHARE) for factor in pairs),
    }
    return tuple((greek, axis) for greek in position.settings.greeks for axis in axes.get(greek, ()))


def _axis(kind: Kind, name: str, half_width: float, scale: float, second: str = "") -> Axis:
    return Axis(kind, name, 0.0, 0.0, half_width, 3, scale, second=second)


def _yield_axis(kind: Kind, name: str, vol: float, years: float, tenor: str = "") -> Axis:
    """Its width comes from a short menu, so that trades share their shifted markets."""
    one_deviation = vol / math.sqrt(years)
    quarterings = max(math.ceil(math.log(_MOST_YIELD_SHIFT / (_YIELD_SHARE * one_deviation), 4)), 0)
    return _axis(kind, name, _MOST_YIELD_SHIFT / 4**quarterings, one_deviation, tenor)


def _vol_axis(kind: Kind, factor: Factor, share: float, tenor: str = "") -> Axis:
    return _axis(kind, factor.name, share * factor.vol_half_width, share * factor.vol, tenor)


def _tenors_up_to(market: Market, horizon: float) -> list[str]:
    """The buckets that move anything before the horizon. Each starts at the tenor before its own."""
    starts = [0.0, *map(market.years_to, TENORS[:-1])]
    return [tenor for tenor, start in zip(TENORS, starts, strict=True) if start < horizon]


@singledispatch
def _tenors_felt(position: Position) -> dict[str, Sequence[str]]:
    """The buckets of vols and of rates that can move the price. A trade's own pricer may read any."""
    return {"vol": TENORS, "rate": TENORS}


@_tenors_felt.register
def _felt_by_simulation(position: RulePosition) -> dict[str, Sequence[str]]:
    return {"vol": _vol_tenors(position), "rate": _rate_tenors(position)}


def _vol_tenors(position: RulePosition) -> Sequence[str]:
    if not position.live:
        return ()
    times, structure, today = position.fixing_times, position.structure, position.market.as_of
    if stepping_of(position).model.reads_smile or structure.watches or structure.forward_start(today):
        return _tenors_up_to(position.market, float(times[-1]))
    # Black's model then reads the vols on the fixing dates alone.
    return [tenor for tenor in TENORS if Bucket(tenor).weight(today, times).any()]


def _rate_tenors(position: RulePosition) -> Sequence[str]:
    market, history = position.market, position.history
    payments = [*(day for day, _ in history.fixed), *(coming.paid for coming in history.coming)]
    horizon = year_fraction(market.as_of, max(payments, default=market.as_of))
    pairs = [pair for pair, _ in position.quantos.values()] if position.live else []
    for name in (*position.names, *pairs) if position.live else ():
        last = float(position.fixing_times[-1])
        # Rates set where a smile's strikes lie, and the next quoted expiry's smile shapes those before it.
        shaping = [smile.time for smile in market.smiles(name) if smile.size > 1]
        reach = min((time for time in shaping if time >= last), default=last)
        horizon = max(horizon, reach + (_LONGEST_LAG if market.settlement(name) else 0.0))
    return _tenors_up_to(market, horizon)


def _correlation_axes(position: Position) -> Iterator[Axis]:
    market, names = position.market, position.names
    stocks = [name for name in names if not market.is_fx(name)]
    quantos = [(name, market.currency(name) + position.currency) for name in stocks]
    # No eigenvalue moves by more than the shift, so a share of the least keeps the basket's matrix possible.
    room = 1.0
    with suppress(PricingError):  # a trade that has ended, or has its own pricer, may do without a matrix
        room = float(np.linalg.eigvalsh(market.correlation_matrix(names)[0])[0])
    for first, other in (*combinations(names, 2), *quantos):
        if not (second := _as_quoted(market, first, other)):
            continue
        value = market.correlation(first, second)
        scale = min(1 - abs(value), room if second in names else 1.0)
        step = min(max(scale / 10, _LEAST_CORRELATION_STEP), _MOST_CORRELATION_STEP)
        # At a correlation of 1 or -1 the nodes lie to one side.
        centre = -math.copysign(max(abs(value) + step - 1, 0.0), value)
        yield Axis("correlation", first, 0.0, centre, step, 3, max(scale, step), second=second)


def _as_quoted(market: Market, name: str, other: str) -> str:
    """The other name, the way round that the market's correlation row has it. Empty if there is no row."""
    for written in (other, inverse(other)) if market.is_fx(other) else (other,):
        for first, second in ((name, written), (written, name)):
            if any(row.point == second for row in market.given("correlation", first)):
                return written
    return ""

"""The axes of every kind of shift but spot's. A quote that a trade cannot feel gets none, and costs nothing.

Most have three nodes. The middle one is the market itself, which they all share, and it shows how far the
price bends.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import combinations

import numpy as np

from grid.core.errors import PricingError
from grid.core.shifts import ShiftKind
from grid.greeks.axes import Axis
from grid.greeks.profile import Profile, Underlying
from grid.market import Market
from grid.market.pairs import inverse

# Vol nodes lie within a point, or a tenth of the lowest vol at these times if that is less.
_VOL_HALF_WIDTH = 0.01
_VOL_TIMES = np.array([1 / 365, 1 / 52, 1 / 12, 0.25, 1.0, 5.0])
# As shares of that half-width. A bucket's slope moves forward vols by a few times its height, and a 25-delta
# butterfly moves the 10-delta vols by over three times its own move.
_BUCKET_SHARE, _SKEW_SHARE, _CURVATURE_SHARE = 0.5, 0.25, 0.125
# Ten basis points: far over any rounding, and a price is nearly straight across it.
_RATE_HALF_WIDTH = 0.001
# A shift of one tenor's rate or of a yield moves the forward by at most this share of a deviation, and is at
# most this large. A much smaller one would move the price by less than an engine can show.
_YIELD_SHARE, _MOST_YIELD_SHIFT = 0.03, 0.016
_LEAST_CORRELATION_STEP, _MOST_CORRELATION_STEP = 0.002, 0.02


@lru_cache(maxsize=1024)
def quote_axes(profile: Profile, kind: ShiftKind, by_tenor: bool) -> tuple[Axis, ...]:
    """An axis for each quote of this kind that the trade has, or with `by_tenor` for each of its tenors."""
    return tuple((_BY_TENOR if by_tenor else _PARALLEL)[kind](profile))


def _days(profile: Profile) -> Iterator[Axis]:
    """Two nodes, today and tomorrow."""
    yield Axis("days", "", centre=0.5, half_width=0.5, size=2, uniform=True)


def _vols(profile: Profile) -> Iterator[Axis]:
    size = profile.settings.method.vol_nodes
    for one in profile.underlyings:
        yield Axis("vol", one.name, half_width=_vol_half_width(profile, one), size=size, scale=one.vol / 2)


def _vols_by_tenor(profile: Profile) -> Iterator[Axis]:
    for one in profile.underlyings:
        axis = _smile_axis("vol", _BUCKET_SHARE, profile, one)
        yield from (axis._replace(tenor=tenor) for tenor in profile.engine.vol_tenors())


def _smiles_of_pairs(kind: ShiftKind, share: float, profile: Profile) -> Iterator[Axis]:
    return (_smile_axis(kind, share, profile, one) for one in profile.underlyings if one.is_fx)


def _smile_axis(kind: ShiftKind, share: float, profile: Profile, one: Underlying) -> Axis:
    return Axis(
        kind, one.name, half_width=share * _vol_half_width(profile, one), size=3, scale=share * one.vol
    )


def _vol_half_width(profile: Profile, one: Underlying) -> float:
    """The same for every trade, so that they share the recalibrations."""
    if one.name not in profile.position.needs.vols:
        return _VOL_HALF_WIDTH
    return min(_VOL_HALF_WIDTH, 0.1 * _lowest_vol(profile.position.market, one.name))


@lru_cache(maxsize=256)
def _lowest_vol(market: Market, name: str) -> float:
    return float(market.atm_vol(name, _VOL_TIMES).min())


def _rates(profile: Profile) -> Iterator[Axis]:
    scale = min(one.vol for one in profile.underlyings) / profile.years**0.5
    for currency in profile.position.currencies:
        yield Axis("rate", currency, half_width=_RATE_HALF_WIDTH, size=3, scale=scale)


def _rates_by_tenor(profile: Profile) -> Iterator[Axis]:
    position = profile.position
    for currency in position.currencies:
        for tenor in position.tenors_up_to(position.rate_horizon):
            years = min(position.market.years_to(tenor), profile.years)
            yield _yield_axis("rate", currency, profile, years)._replace(tenor=tenor)


def _dividends(profile: Profile) -> Iterator[Axis]:
    stocks = (one.name for one in profile.underlyings if not one.is_fx)
    return (_yield_axis("dividend", name, profile, profile.years) for name in stocks)


def _yield_axis(kind: ShiftKind, name: str, profile: Profile, years: float) -> Axis:
    """Its width comes from a short menu, so that trades share their shifted markets."""
    one_deviation = min(one.vol for one in profile.underlyings) / math.sqrt(years)
    quarterings = max(math.ceil(math.log(_MOST_YIELD_SHIFT / (_YIELD_SHARE * one_deviation), 4)), 0)
    return Axis(kind, name, half_width=_MOST_YIELD_SHIFT / 4**quarterings, size=3, scale=one_deviation)


def _correlations(profile: Profile) -> Iterator[Axis]:
    position = profile.position
    market, names = position.market, position.names
    quantos = [(name, market.currency(name) + position.currency) for name in names if not market.is_fx(name)]
    # No eigenvalue moves by more than the shift, so a share of the least keeps the basket's matrix possible.
    room = 1.0
    with suppress(PricingError):  # a trade that has ended, or has its own pricer, may do without a matrix
        matrix, _ = market.correlation_matrix(names)
        room = float(np.linalg.eigvalsh(matrix)[0])
    for first, other in (*combinations(names, 2), *quantos):
        if not (second := _as_quoted(market, first, other)):
            continue
        value = market.correlation(first, second)
        scale = min(1 - abs(value), room if second in names else 1.0)
        step = min(max(scale / 10, _LEAST_CORRELATION_STEP), _MOST_CORRELATION_STEP)
        # At a correlation of 1 or -1 the nodes lie to one side.
        centre = -math.copysign(max(abs(value) + step - 1, 0.0), value)
        axis = Axis("correlation", first, other=second, centre=centre, half_width=step, size=3)
        yield axis._replace(scale=max(scale, step))


def _as_quoted(market: Market, name: str, other: str) -> str:
    """The other name, the way round that the market's correlation row has it. Empty if there is no row."""
    for written in (other, inverse(other)) if market.is_fx(other) else (other,):
        for first, second in ((name, written), (written, name)):
            if any(row.point == second for row in market.given("correlation", first)):
                return written
    return ""


_Axes = Callable[[Profile], Iterator[Axis]]
_PARALLEL: dict[ShiftKind, _Axes] = {
    "days": _days,
    "vol": _vols,
    "rate": _rates,
    "dividend": _dividends,
    "correlation": _correlations,
    "skew": partial(_smiles_of_pairs, "skew", _SKEW_SHARE),
    "curvature": partial(_smiles_of_pairs, "curvature", _CURVATURE_SHARE),
}
_BY_TENOR: dict[ShiftKind, _Axes] = {"vol": _vols_by_tenor, "rate": _rates_by_tenor}


def typical_move(axis: Axis, profile: Profile) -> float:
    """About how far the axis's quote moves over the trade's life."""
    vols, root = {one.name: one.vol for one in profile.underlyings}, math.sqrt(profile.years)
    vol = vols.get(axis.name, max(vols.values()))
    match axis.kind:
        case "spot_level":
            return axis.centre * vol * root
        case "vol" | "skew" | "curvature":
            return vol
        case "days":
            return profile.years
        case "correlation":
            return 1.0
    # A rate or a yield that moves the forward by one deviation.
    return vol / root

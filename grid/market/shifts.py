"""A market after some shifts, for Greeks and scenarios. Each shift is a function that gives new rows."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from itertools import groupby

import numpy as np

from grid.core.errors import PricingError
from grid.core.names import first_currency
from grid.core.shifts import TENORS, Shift
from grid.market.ageing import later
from grid.market.base import AnyMarket, BaseMarket
from grid.market.curves import TenorShift, Time
from grid.market.dates import expiry_date, year_fraction
from grid.market.kinds import KINDS, series_of
from grid.market.levels import highest_level
from grid.market.pairs import inverse
from grid.market.quote import Quote, grouped
from grid.market.smile_shifts import reshaped_vols

# The spread between vols that each shift of a smile's shape moves.
_SPREADS = {"skew": "RR", "curvature": "BF"}


def shifted(market: AnyMarket, shifts: Iterable[Shift]) -> AnyMarket:
    """The plain market after the shifts, no two of which move the same quotes.

    A fixing that `days` passes takes the spot of the shifts that come before it.
    """
    market = market.plain
    for is_time, run in groupby(shifts, lambda shift: shift.kind == "days"):
        alike = list(run)
        market = later(market, int(sum(each.amount for each in alike))) if is_time else _moved(market, alike)
    return market


def tenor_weight(tenor: str, as_of: date, t: Time) -> Time:
    """The share of a shift at one of TENORS that applies at time t. The tenors' weights sum to 1."""
    times = np.array([year_fraction(as_of, expiry_date(as_of, each)) for each in TENORS])
    return TenorShift(times, np.array(_weights_at_tenors(tenor))).at(t)


def _weights_at_tenors(tenor: str) -> list[float]:
    if tenor not in TENORS:
        raise PricingError(f"{tenor!r} is not a bucket: use one of {', '.join(TENORS)}.")
    return [float(each == tenor) for each in TENORS]


def _moved(market: AnyMarket, shifts: Iterable[Shift]) -> AnyMarket:
    """The market after shifts of one moment. They are taken in the order of `_NEW_ROWS`, however given."""
    edits = []
    for shift in sorted(shifts, key=lambda shift: list(_NEW_ROWS).index(shift.kind)):
        if not math.isfinite(shift.amount):
            name = f"{shift.name} with {shift.other}" if shift.other else shift.name
            raise PricingError(f"The shift of {name} is {shift.amount}: give a number.")
        rows = _NEW_ROWS[shift.kind](market, shift._replace(amount=float(shift.amount)))
        if shift.kind in _SPREADS:
            # A shift of the same smile's level must start from its new shape.
            market = _replaced(market, [rows])
        else:
            edits.append(rows)
    return _replaced(market, edits) if edits else market


def _replaced(market: AnyMarket, edits: Iterable[list[Quote]]) -> AnyMarket:
    """The market with each series that the edits have rows of replaced whole, in its old place."""
    new = {key: iter(rows) for edit in edits for key, rows in grouped(edit, series_of).items()}
    kept = [next(new[key], None) if (key := series_of(row)) in new else row for row in market.quotes]
    return market.with_rows([*filter(None, kept), *(row for rows in new.values() for row in rows)])


def _spot_rows(market: BaseMarket, shift: Shift) -> list[Quote]:
    name, before = shift.name, market.spot(shift.name)
    spot = shift.amount if shift.kind == "spot_level" else before * (1 + shift.amount)
    if spot <= 0:
        raise PricingError(f"A shift takes spot {name} from {before} to {spot:g}: use a smaller one.")
    quoted, level = (name, spot) if market.given("spot", name) else (inverse(name), 1 / spot)
    return [replace(row, value=level) for row in market.given("spot", quoted)]


def _smile_rows(market: BaseMarket, shift: Shift) -> list[Quote]:
    quoted = market.vol_name(shift.name)
    sign = -1 if shift.kind == "skew" and quoted != shift.name else 1
    return reshaped_vols(market, quoted, _SPREADS[shift.kind], sign * shift.amount)


def _vol_rows(market: BaseMarket, shift: Shift) -> list[Quote]:
    quoted = market.vol_name(shift.name)
    return _level_rows(market, shift._replace(name=quoted), market.required("vol", quoted))


def _yield_rows(market: BaseMarket, shift: Shift) -> list[Quote]:
    """A currency must have its curve. A stock with no rows of a yield has a yield of zero."""
    kind, name = shift.kind, shift.name
    if KINDS[kind].owner == "currency":
        return _level_rows(market, shift, market.required(kind, name))
    if market.is_fx(name):
        raise PricingError(f"{name} is a pair, with no {kind}: shift the rate of {first_currency(name)}.")
    market.spot(name)  # refuses a name that the market does not have
    rows = market.rows(kind, name) or [Quote(market.as_of, kind, name, "1Y", "", 0.0)]
    return _level_rows(market, shift, rows)


def _level_rows(market: BaseMarket, shift: Shift, rows: list[Quote]) -> list[Quote]:
    """A curve's or a surface's rows after a parallel shift, or the `shift` rows of a shift at one tenor."""
    # A size that cannot be is refused here, whether or not it has a tenor.
    highest = highest_level(shift.kind, market.is_fx(shift.name))
    parallel = [_raised(row, shift.amount, highest) for row in rows]
    if not shift.tenor:
        return parallel
    earlier = market.tenor_shift(shift.kind, shift.name)
    by_tenor = []
    for tenor, weight in zip(TENORS, _weights_at_tenors(shift.tenor), strict=True):
        size = shift.amount * weight + (float(earlier.at(market.years_to(tenor))) if earlier else 0.0)
        by_tenor.append(Quote(market.as_of, "shift", shift.name, tenor, shift.kind, size))
    return by_tenor


def _raised(row: Quote, size: float, highest: float) -> Quote:
    """One rate, yield or vol after a parallel shift. A spread between vols stays."""
    new = row if row.is_spread else row.plus(size)
    if row.kind == "vol" and not row.is_spread and new.number <= 0:
        raise PricingError(
            f"A shift takes {row.label} from {row.value} to {new.number:g}: use a smaller one."
        )
    if abs(new.number) <= highest:
        return new
    if abs(size) >= 1:
        raise PricingError(
            f"A shift of {size:g} takes {row.label} from {row.number:.2%} to {new.number:.2%}. "
            f"Shifts are decimals: for {size:g} points, write {size / 100:g}."
        )
    return replace(new, origin="derived")


def _correlation_rows(market: BaseMarket, shift: Shift) -> list[Quote]:
    a, b = shift.name, shift.other
    before = market.correlation(a, b)
    after = before + shift.amount
    if abs(after) > 1 + 1e-12 or (shift.amount and market.orientation(a, b)):
        raise PricingError(
            f"A shift takes the correlation of {a} with {b} from {before:g} to {after:g}, which cannot "
            "be: use a smaller one."
        )
    signs = {
        row: sign
        for first, second in ((a, b), (b, a))
        for name in market.either_way_round(first)
        for row in market.given("correlation", name)
        if (sign := market.orientation(name, first) * market.orientation(row.point, second))
    }
    return [replace(row, value=sign * min(max(after, -1.0), 1.0)) for row, sign in signs.items()]


# By kind of shift, the rows that it gives the market. `days` moves every row, and is in `later`.
_NEW_ROWS: dict[str, Callable[[BaseMarket, Shift], list[Quote]]] = {
    "skew": _smile_rows,
    "curvature": _smile_rows,
    "spot": _spot_rows,
    "spot_level": _spot_rows,
    "correlation": _correlation_rows,
    "vol": _vol_rows,
    "rate": _yield_rows,
    "dividend": _yield_rows,
}

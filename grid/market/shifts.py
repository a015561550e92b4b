"""Edits of a market's twin, for Greeks and scenarios."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from grid.core.errors import PricingError
from grid.core.shifts import TENORS, Shift
from grid.market.curves import TenorShift, Time
from grid.market.dates import expiry_date, year_fraction
from grid.market.levels import highest_level
from grid.market.pairs import inverse
from grid.market.quote import Quote
from grid.market.smile_shifts import reshaped_vols

if TYPE_CHECKING:
    from grid.market.market import Market


@dataclass(frozen=True)
class Bucket:
    """A shift of `size` at one of TENORS. It falls linearly to nothing at the neighbouring tenors."""

    tenor: str
    size: float = 1.0

    def __post_init__(self) -> None:
        if self.tenor not in TENORS:
            raise PricingError(f"{self.tenor!r} is not a bucket: use one of {', '.join(TENORS)}.")

    def weight(self, as_of: date, t: Time) -> Time:
        """The share of the shift that applies at time t. The buckets' weights sum to 1."""
        times = np.array([year_fraction(as_of, expiry_date(as_of, tenor)) for tenor in TENORS])
        return TenorShift(times, np.array([float(tenor == self.tenor) for tenor in TENORS])).at(t)


Size: TypeAlias = float | Bucket


def shifted(market: Market, shifts: Iterable[Shift]) -> Market:
    """The plain market after the shifts, no two of which move the same quotes.

    A fixing that `days` passes takes the spot of the shifts that come before it.
    """
    market = market.plain
    for is_time, run in groupby(shifts, lambda shift: shift.kind == "days"):
        if is_time:
            market = later(market, int(sum(shift.amount for shift in run)))
            continue
        sizes: dict[str, dict[Any, Any]] = defaultdict(dict)
        for kind, name, amount, other, tenor in run:
            if kind == "spot":
                kind, amount = "spot_level", market.spot(name) * (1 + amount)
            sizes[kind][(name, other) if other else name] = Bucket(tenor, amount) if tenor else amount
        levels = {kind: sizes[kind] for kind in ("vol", "rate", "dividend")}
        spreads = {"RR": sizes["skew"], "BF": sizes["curvature"]}
        market = moved(market, sizes["spot_level"], levels, sizes["correlation"], spreads)
    return market


def tenor_weight(tenor: str, as_of: date, t: Time) -> Time:
    """The share of a shift at one of TENORS that applies at time t. The tenors' weights sum to 1."""
    return Bucket(tenor).weight(as_of, t)


def moved(
    market: Market,
    spots: Mapping[str, float],
    levels: Mapping[str, Mapping[str, Size]],
    correlations: Mapping[tuple[str, str], float],
    spreads: Mapping[str, Mapping[str, float]],
) -> Market:
    """The twin after shifts. `levels` is by kind of row and then name, and `spreads` by RR or BF."""
    for side, shifts in spreads.items():
        for name, shift in shifts.items():
            quoted = market.vol_name(name)
            size = _finite(shift, name) * (-1 if side == "RR" and quoted != name else 1)
            market = _replaced(market, {("vol", quoted): reshaped_vols(market, quoted, side, size)})
    edits = dict(_spot_rows(market, spots)) | _correlation_rows(market, correlations)
    for kind, sizes in levels.items():
        for given, amount in sizes.items():
            name = market.vol_name(given) if kind == "vol" else given
            if isinstance(amount, Bucket):
                # The parallel shift is made only to refuse a size that cannot be.
                _level_rows(market, kind, name, amount.size)
                others = [
                    q for q in edits.get(("shift", name), market.given("shift", name)) if q.point != kind
                ]
                edits["shift", name] = [*others, *_bucket_rows(market, kind, name, amount)]
            else:
                edits[kind, name] = _level_rows(market, kind, name, amount)
    return _replaced(market, edits)


def _replaced(market: Market, edits: Mapping[tuple[str, str], list[Quote]]) -> Market:
    """The market with all rows of some kinds and names replaced, each in its old place if it can be."""
    if not edits:
        return market
    new = {key: iter(rows) for key, rows in edits.items()}
    kept = [next(new[q.kind, q.name], None) if (q.kind, q.name) in new else q for q in market.quotes]
    return market.with_rows([*filter(None, kept), *(row for rows in new.values() for row in rows)])


def _finite(size: float, name: str) -> float:
    if not math.isfinite(size):
        raise PricingError(f"The shift of {name} is {size}: give a number.")
    return float(size)


def _spot_rows(market: Market, spots: Mapping[str, float]) -> Iterator[tuple[tuple[str, str], list[Quote]]]:
    for name, spot in spots.items():
        if _finite(spot, name) <= 0:
            raise PricingError(
                f"A shift takes spot {name} from {market.spot(name)} to {spot:g}: use a smaller one."
            )
        market.spot(name)
        quoted, level = (name, float(spot)) if market.given("spot", name) else (inverse(name), 1 / spot)
        yield ("spot", quoted), [replace(row, value=level) for row in market.given("spot", quoted)]


def _level_rows(market: Market, kind: str, name: str, size: float) -> list[Quote]:
    """A name's rates, yields or vols after a parallel shift. Spreads between vols stay."""
    if kind != "dividend":
        rows = market.required(kind, name)
    elif market.is_fx(name):
        raise PricingError(f"{name} is a pair, with no dividend: shift the rate of {name[:3]}.")
    else:
        market.spot(name)
        rows = market.rows(kind, name) or [Quote(market.as_of, kind, name, "1Y", "", 0.0)]
    size, highest = _finite(size, name), highest_level(kind, market.is_fx(name))
    shifted = []
    for row in rows:
        new = row if row.point.endswith(("RR", "BF")) else row.plus(size)
        if kind == "vol" and new is not row and new.number <= 0:
            raise PricingError(
                f"A shift takes {row.label} from {row.value} to {new.number:g}: use a smaller one."
            )
        if abs(new.number) > highest and abs(size) >= 1:
            raise PricingError(
                f"A shift of {size:g} takes {row.label} from {row.number:.2%} to {new.number:.2%}. "
                f"Shifts are decimals: for {size:g} points, write {size / 100:g}."
            )
        shifted.append(replace(new, origin="derived") if abs(new.number) > highest else new)
    return shifted


def _bucket_rows(market: Market, kind: str, name: str, bucket: Bucket) -> Iterator[Quote]:
    before = market.tenor_shift(kind, name)
    for tenor in TENORS:
        size = bucket.size * (tenor == bucket.tenor) + (before.at(market.years_to(tenor)) if before else 0.0)
        yield Quote(market.as_of, "shift", name, tenor, kind, float(size))


def _correlation_rows(
    market: Market, shifts: Mapping[tuple[str, str], float]
) -> dict[tuple[str, str], list[Quote]]:
    edits: dict[tuple[str, str], list[Quote]] = {}
    for (a, b), shift in shifts.items():
        before = market.correlation(a, b)
        after = before + _finite(shift, f"{a} with {b}")
        if abs(after) > 1 + 1e-12 or (shift and market.orientation(a, b)):
            raise PricingError(
                f"A shift takes the correlation of {a} with {b} from {before:g} to {after:g}, which cannot "
                "be: use a smaller one."
            )
        for first, second in ((a, b), (b, a)):
            for name in {first, inverse(first)} if market.is_fx(first) else {first}:
                rows = edits.setdefault(("correlation", name), list(market.given("correlation", name)))
                for index, row in enumerate(rows):
                    if sign := market.orientation(name, first) * market.orientation(row.point, second):
                        rows[index] = replace(row, value=sign * min(max(after, -1.0), 1.0))
    return edits


def later(market: Market, days: int) -> Market:
    """The twin `days` later. Quotes keep their dates, and fixings that are passed take today's spot."""
    as_of, today = market.as_of, market.as_of + timedelta(days)
    quotes = [quote for quote in market.quotes if quote.point != "forward_delta_from"]
    if days < 0 and (fixed := next((q for q in quotes if q.kind == "fixing" and q.as_of > today), None)):
        raise PricingError(f"The market cannot go back to {today}: it has the fixing of {fixed.as_of}.")
    for name in market.underlyings:
        passed = (day for step in range(days) if market.fixing(name, day := as_of + timedelta(step)) is None)
        quotes += [Quote(day, "fixing", name, "", "", market.spot(name), origin="assumed") for day in passed]
        if market.is_fx(name):
            # Pinned too, or tomorrow's 2Y quotes would be read as spot deltas.
            switch = str(market.forward_delta_from(name))
            quotes.append(Quote(as_of, "convention", name, "", "forward_delta_from", switch))
    rows = _rolled(quotes, as_of, today)
    return market.with_rows(sorted(rows, key=lambda q: (q.kind, q.name, q.expiry, q.point, q.as_of)), today)


def _rolled(quotes: list[Quote], as_of: date, today: date) -> Iterator[Quote]:
    """The rows as of another day, each pinned to its date. Expired ones go, but a curve keeps its last."""

    def curve(quote: Quote) -> tuple[str, str, str]:
        return quote.kind, quote.name, quote.point if quote.kind == "shift" else ""

    last: dict[tuple[str, str, str], date] = {}
    for quote in quotes:
        if quote.expiry and quote.kind != "cash_dividend":
            last[curve(quote)] = max(expiry_date(as_of, quote.expiry), last.get(curve(quote), as_of))
    for quote in quotes:
        if not quote.expiry:
            yield quote if quote.kind == "fixing" else replace(quote, as_of=today)
        elif (expiry := expiry_date(as_of, quote.expiry)) > today or expiry == last.get(curve(quote)):
            yield replace(quote, as_of=today, expiry=str(max(expiry, today + timedelta(1))))

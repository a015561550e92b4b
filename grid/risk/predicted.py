"""The P&L that a trade's Greeks foretold: a Taylor series in the moves of the market."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.lifecycle.position import resolve
from grid.market import Market
from grid.market.dates import DAYS_PER_YEAR, year_fraction
from grid.pricing import Problem
from grid.risk.steps import STEPS

# Where a job has both of these, the buckets stand in for the parallel measure.
_BY_BUCKET = {"vega": "bucket_vega", "rho": "bucket_rho"}


@dataclass(frozen=True)
class _Moves:
    """Each kind of quote's move, measured across its own step. `years` is the trade's life."""

    first: Market
    after: Mapping[str, Market]
    years: float

    def spot(self, name: str) -> float:
        """A fall by a cash dividend was foreseen. Theta has tomorrow's, and the later ones are added here."""
        times, amounts = self.first.cash_dividends(name)
        days = np.round(times * DAYS_PER_YEAR)
        gone_ex = amounts[(days > 1) & (days <= (self.after["spot"].as_of - self.first.as_of).days)].sum()
        return float(self.after["spot"].spot(name) + gone_ex - self.first.spot(name))

    def vol(self, name: str, t: float) -> float:
        return float(self.after["vol"].atm_vol(name, t) - self.after["spot"].atm_vol(name, t))

    def rate(self, currency: str, t: float) -> float:
        return (
            math.log(self.after["vol"].discount(currency, t) / self.after["rate"].discount(currency, t)) / t
        )

    def dividend(self, name: str, t: float) -> float:
        return math.log(self.after["rate"].forward(name, t) / self.after["dividend"].forward(name, t)) / t

    def correlation(self, a: str, b: str) -> float:
        return self.after["correlation"].correlation(a, b) - self.first.correlation(a, b)

    def spread(self, pair: str, which: int) -> float:
        """Of the 25-delta risk reversal (0) or butterfly (1), where both days quote it."""
        levels = []
        for market in (self.after["spot"], self.after["vol"]):
            quoted = [
                (s.time, both[which]) for s in market.smiles(pair) for d, *both in s.spreads if d == 0.25
            ]
            if not quoted:
                return 0.0
            sign = -1 if which == 0 and market.vol_name(pair) != pair else 1
            levels.append(sign * float(np.interp(self.years, *np.array(quoted).T)))
        return levels[1] - levels[0]

    def times(self, measure: str, name: str, other: str, bucket: str) -> float:
        """What a Greek is multiplied by."""
        t = self.first.years_to(bucket) if bucket else self.years
        terms = {
            "delta": lambda: self.spot(name),
            "gamma": lambda: self.spot(name) ** 2 / 2,
            "speed": lambda: self.spot(name) ** 3 / 6,
            "cross_gamma": lambda: self.spot(name) * self.spot(other),
            "vega": lambda: self.vol(name, t),
            "vanna": lambda: self.spot(name) * self.vol(name, t),
            "volga": lambda: self.vol(name, t) ** 2 / 2,
            "theta": lambda: year_fraction(self.first.as_of, self.after["time"].as_of),
            "rho": lambda: self.rate(name, t),
            "dividend": lambda: self.dividend(name, t),
            "correlation": lambda: self.correlation(name, other),
            "skew": lambda: self.spread(name, 0),
            "curvature": lambda: self.spread(name, 1),
        }
        return float(terms[measure.removeprefix("bucket_")]())


def predicted(
    first: Problem, greeks: Sequence[Sequence[Any]], markets: Mapping[str, Market]
) -> tuple[Floats, float] | None:
    """The forecast by replicate, and its bias; None if the markets do not show the moves.

    Each Greek is [measure, factor, factor2, bucket, bias, replicates].
    """
    if not all(step in markets for step in STEPS):
        return None
    position, measures = resolve(first), {greek[0] for greek in greeks}
    years = float(position.fixing_times[-1]) if position.live else 1.0
    moves, forecast, bias = _Moves(first.market, markets, years), np.zeros(1), 0.0
    try:
        for measure, factor, factor2, bucket, own_bias, replicates in greeks:
            if any(replicates) and _BY_BUCKET.get(measure) not in measures:
                weight = moves.times(measure, factor, factor2, bucket)
                forecast, bias = forecast + weight * np.array(replicates), bias + abs(weight) * own_bias
    except PricingError:
        return None
    return forecast, bias

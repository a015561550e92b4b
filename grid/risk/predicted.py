"""The P&L that a trade's Greeks foretold: a Taylor series in the moves of the market."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.core.measures import GREEKS
from grid.core.shifts import ShiftKind
from grid.lifecycle import Problem, resolve
from grid.market import Market
from grid.market.dates import DAYS_PER_YEAR, year_fraction
from grid.risk.explained_trade import FirstGreek
from grid.risk.steps import STEPS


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

    def weight(self, greek: FirstGreek) -> float:
        """What Taylor's series multiplies a Greek by: the moves of the quotes that it is a derivative in."""
        t, weight = self.first.years_to(greek.bucket) if greek.bucket else self.years, 1.0
        derivatives = GREEKS[greek.measure].derivatives
        # Each derivative is in the row's factor, unless the row names two and the measure has two.
        for (kind, order), name in zip(
            derivatives, (greek.factor, greek.factor2 or greek.factor), strict=False
        ):
            weight *= self._move(kind, name, greek.factor2, t) ** order / math.factorial(order)
        return weight

    def _move(self, kind: ShiftKind, name: str, other: str, t: float) -> float:
        moves: dict[ShiftKind, Callable[[], float]] = {
            "spot_level": lambda: self.spot(name),
            "vol": lambda: self.vol(name, t),
            "days": lambda: year_fraction(self.first.as_of, self.after["time"].as_of),
            "rate": lambda: self.rate(name, t),
            "dividend": lambda: self.dividend(name, t),
            "correlation": lambda: self.correlation(name, other),
            "skew": lambda: self.spread(name, 0),
            "curvature": lambda: self.spread(name, 1),
        }
        return float(moves[kind]())


def predicted(
    first: Problem, greeks: Sequence[FirstGreek], markets: Mapping[str, Market]
) -> tuple[Floats, float] | None:
    """The forecast by replicate, and its bias; None if the markets do not show the moves."""
    if not all(step in markets for step in STEPS):
        return None
    position = resolve(first)
    years = float(position.fixing_times[-1]) if position.live else 1.0
    moves, forecast, bias = _Moves(first.market, markets, years), np.zeros(1), 0.0
    # Where a job has a Greek both by tenor and in parallel, the tenors stand for it.
    by_tenor = {GREEKS[greek.measure].derivatives for greek in greeks if greek.bucket}
    try:
        for greek in greeks:
            if any(greek.replicates) and (greek.bucket or GREEKS[greek.measure].derivatives not in by_tenor):
                weight = moves.weight(greek)
                forecast, bias = (
                    forecast + weight * np.array(greek.replicates),
                    bias + abs(weight) * greek.bias,
                )
    except PricingError:
        return None
    return forecast, bias

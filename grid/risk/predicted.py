"""The P&L that a trade's Greeks foretold: a Taylor series in the moves of the market."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.core.measures import GREEKS
from grid.core.shifts import ShiftKind
from grid.lifecycle import Problem, resolve
from grid.market import Market
from grid.market.dates import DAYS_PER_YEAR, year_fraction
from grid.market.kinds import KINDS
from grid.risk.explained_trade import FirstGreek
from grid.risk.steps import STEPS


@dataclass(frozen=True)
class _Moves:
    """Each kind of quote's move, measured across its own step. `years` is the trade's life."""

    first: Market
    after: Mapping[str, Market]
    years: float

    def weight(self, greek: FirstGreek) -> float:
        """What Taylor's series multiplies a Greek by: the moves of the quotes that it is a derivative in."""
        t, weight = self.first.years_to(greek.bucket) if greek.bucket else self.years, 1.0
        # A second derivative is in the row's second factor, if it has one.
        names = greek.factor, greek.factor2 or greek.factor
        for (kind, order), name in zip(GREEKS[greek.measure].derivatives, names, strict=False):
            weight *= float(self._move(kind, name, greek.factor2, t)) ** order / math.factorial(order)
        return weight

    def _move(self, kind: ShiftKind, name: str, other: str, t: float) -> float:
        match kind:
            case "days":
                return year_fraction(self.first.as_of, self.after["time"].as_of)
            case "spot_level":
                return self._spot_move(name)
            case "skew" | "curvature":
                return self._spread_move(name, kind)
        before, after = self._around(kind)
        match kind:
            case "vol":
                return after.atm_vol(name, t) - before.atm_vol(name, t)
            case "correlation":
                return after.correlation(name, other) - before.correlation(name, other)
            case "dividend":  # a change of the cash dividends counts as the yield that it amounts to
                old, new = (each.forward(name, t) * each.funding(name, t) for each in (before, after))
                return math.log(old / new) / t
        return math.log(before.curve(kind, name).discount(t) / after.curve(kind, name).discount(t)) / t

    def _around(self, kind: str) -> tuple[Market, Market]:
        """The markets before and after the step that moves this kind of row."""
        index = STEPS.index(KINDS[kind].step)
        return self.after[STEPS[index - 1]], self.after[STEPS[index]]

    def _spot_move(self, name: str) -> float:
        """A fall by a cash dividend was foreseen. Theta has tomorrow's, and the later ones are added here."""
        times, amounts = self.first.cash_dividends(name)
        days = np.round(times * DAYS_PER_YEAR)
        gone_ex = amounts[(days > 1) & (days <= (self.after["spot"].as_of - self.first.as_of).days)].sum()
        return float(self.after["spot"].spot(name) + gone_ex - self.first.spot(name))

    def _spread_move(self, pair: str, kind: ShiftKind) -> float:
        """Of the 25-delta risk reversal or butterfly, where both days quote it."""

        def level(market: Market) -> float | None:
            sign = 1 if market.vol_name(pair) == pair else -1
            quoted = {
                smile.time: sign * spreads.risk_reversal if kind == "skew" else spreads.butterfly
                for smile in market.smiles(pair)
                for spreads in smile.spreads
                if spreads.delta == 0.25
            }
            return float(np.interp(self.years, list(quoted), list(quoted.values()))) if quoted else None

        before, after = map(level, self._around("vol"))
        return 0.0 if before is None or after is None else after - before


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
                forecast = forecast + weight * np.array(greek.replicates)
                bias += abs(weight) * greek.bias
    except PricingError:
        return None
    return forecast, bias

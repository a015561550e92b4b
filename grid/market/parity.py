"""Forwards and rates from put-call parity: call - put = discount * (forward - strike)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid.core.arrays import Floats
from grid.market.quote import Quote

# The strikes nearest the money set a forward. Further away one of the two options is illiquid, and
# an American one is worth its early exercise.
_NEAREST = 12
# A rate is a pillar of its own if its standard error is under the first; all expiries together must
# know theirs to the second.
_PILLAR_ERROR, _POOLED_ERROR = 0.001, 0.02
# A price with no spread is taken as good to this share of its strike.
_LEAST_WIDTH = 1e-9
_OUTLIER = 5.0


def bid_and_ask(quote: Quote) -> tuple[float, float]:
    """The bid and the ask. A lone price is both."""
    return (quote.number, quote.number) if quote.bid is None or quote.ask is None else (quote.bid, quote.ask)


class ParityReading(NamedTuple):
    """A forward with the half spread at which it trades, or a zero rate with its standard error."""

    value: float
    error: float


@dataclass(frozen=True)
class Synthetics:
    """Calls less puts of one expiry and root, with half the spread of each."""

    strikes: Floats
    prices: Floats
    widths: Floats

    @classmethod
    def of(cls, quotes: Sequence[Quote]) -> "Synthetics":
        puts = {quote.point: bid_and_ask(quote) for quote in quotes if quote.kind == "put"}
        both = [
            (float(q.point), *bid_and_ask(q), *puts[q.point])
            for q in quotes
            if q.kind == "call" and q.point in puts
        ]
        strikes, call_bid, call_ask, put_bid, put_ask = np.array(sorted(both)).reshape(-1, 5).T
        widths = (call_ask - call_bid + put_ask - put_bid) / 2 + _LEAST_WIDTH * strikes
        return cls(strikes, (call_bid + call_ask - put_bid - put_ask) / 2, widths)

    def where(self, keep: NDArray[np.bool_ | np.intp]) -> "Synthetics":
        return Synthetics(self.strikes[keep], self.prices[keep], self.widths[keep])

    def forward(self, discount: float) -> ParityReading | None:
        """None if no strike has a call and a put."""
        if not len(self.strikes):
            return None
        near = self.where(np.argsort(np.abs(self.prices) + self.widths)[:_NEAREST])
        forwards, widths = near.strikes + near.prices / discount, near.widths / discount
        misses = np.abs(forwards - np.sort(forwards)[len(forwards) // 2])
        weights = (misses <= np.maximum(widths, _OUTLIER * np.median(misses))) / widths**2
        forward = float(np.average(forwards, weights=weights))
        return ParityReading(forward, float(np.median(widths) + np.median(misses))) if forward > 0 else None

    def rate(self, years: float) -> ParityReading | None:
        """The zero rate that the slope by strike gives."""
        half = len(self.strikes) // 2
        if not half:
            return None
        # Medians find the line whatever a few stale quotes say; least squares then refines it.
        rise, run = self.prices[-half:] - self.prices[:half], self.strikes[-half:] - self.strikes[:half]
        levels = self.prices - np.median(rise / run) * self.strikes
        misses = np.abs(levels - np.median(levels))
        kept = self.where(misses <= np.maximum(self.widths, _OUTLIER * np.median(misses)))
        if len(kept.strikes) < 2:
            return None
        weights = kept.widths**-2
        x = kept.strikes - np.average(kept.strikes, weights=weights)
        y = kept.prices - np.average(kept.prices, weights=weights)
        discount = -float(weights @ (x * y) / (weights @ x**2))
        if discount <= 0:
            return None
        scatter = float(weights @ (y + discount * x) ** 2) / max(len(x) - 2, 1)
        # Market makers quote off one curve, so mids scatter less than their errors: hence the floor.
        error = math.sqrt(max(scatter, 0.1) / (weights @ x**2))
        return ParityReading(-math.log(discount) / years, error / discount / years)


def parity_rates(chains: Mapping[float, Synthetics]) -> dict[float, float]:
    """Zero rates by time: at each expiry that shows its own well, or else one flat rate, or none."""
    rates = {years: found for years, chain in chains.items() if (found := chain.rate(years))}
    if pillars := {years: rate for years, (rate, error) in rates.items() if error < _PILLAR_ERROR}:
        return pillars
    pooled = pooled_rate(rates.values())
    return {max(rates): pooled.value} if pooled and pooled.error < _POOLED_ERROR else {}


def pooled_rate(rates: Iterable[ParityReading | None]) -> ParityReading | None:
    """The mean of those rates that were found, each weighted by its precision."""
    if not (found := list(filter(None, rates))):
        return None
    values, errors = np.array(found).T
    return ParityReading(float(np.average(values, weights=errors**-2)), float((errors**-2).sum() ** -0.5))

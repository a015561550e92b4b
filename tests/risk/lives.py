"""Random trades of every product, each with a random market for every day of its life."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np

import grid
from tests.pricing.cases import autocallable, basket, day, digital, eurusd, fixings, market, option, tarf
from tests.products.trades import accumulator, barrier, note, pivot, touch

# A trade starts on day 0, a Monday, and fixes on the three Mondays that follow.
FIXINGS = (7, 14, 21)
LAST_DAY = 24
_QUOTES = [*basket(), *eurusd(usd=0.03)[:1], *eurusd(usd=0.03)[2:]]
_QUOTES += [("correlation", name, "", "EURUSD", 0.3) for name in ("S0", "S1")]
_SPOTS = {name: value for kind, name, _, _, value in _QUOTES if kind == "spot"}


class Forward(grid.PricedTrade):
    """For the engine of trades that price themselves."""

    product: Literal["own_forward"] = "own_forward"
    underlying: str
    strike: float
    delivery: date

    def next_date(self, market):
        return self.delivery

    def price(self, market):
        t, name = (self.delivery - market.as_of).days / 365, self.underlying
        return (
            self.notional
            * market.discount(market.currency(name), t)
            * (market.forward(name, t) - self.strike)
        )


def _paid(lag):
    return {"offsets": FIXINGS, "payment_dates": [day(n + lag) for n in FIXINGS]}


def _expiry(lag):
    return {"days": FIXINGS[-1], "payment_lag": lag}


_WATCHED = {"start_date": day(0)}
_NOTE = {"call_barrier": 1.02, "coupon_barrier": 0.99, "capital_barrier": 0.96}
# By name: a trade, from the days between a fixing and its payment, and a number near 1.
PRODUCTS = {
    "vanilla": lambda lag, near: option(strike=100 * near, **_expiry(lag)),
    "fx put paid in its first currency": lambda lag, near: option(
        underlying="EURUSD", option_type="put", strike=1.12 * near, currency="EUR", **_expiry(lag)
    ),
    "digital": lambda lag, near: digital(strike=100 * near, **_expiry(lag)),
    "knock-out": lambda lag, near: barrier(
        strike=95, upper_barrier=106 * near, rebate=1, **_WATCHED, **_expiry(lag)
    ),
    "daily knock-in": lambda lag, near: barrier(
        knock="in", strike=98, upper_barrier=104 * near, observation="daily", **_WATCHED, **_expiry(lag)
    ),
    "touch": lambda lag, near: touch(upper_barrier=105 * near, **_WATCHED, **_expiry(lag)),
    "tarf": lambda lag, near: tarf(strike=1.08 * near, target=0.04, leverage=2, **_paid(lag)),
    "pivot tarf": lambda lag, near: pivot(strike=1.07, upper_strike=1.13, target=0.05 * near, **_paid(lag)),
    "accumulator": lambda lag, near: accumulator(strike=99, knock_out=104 * near, **_paid(lag)),
    "note": lambda lag, near: note(initial_levels=[100 * near], **_NOTE, **_paid(lag)),
    "quanto note": lambda lag, near: note(initial_levels=[100 * near], currency="EUR", **_NOTE, **_paid(lag)),
    "worst-of": lambda lag, near: autocallable(initial_levels=[100 * near, 99], **_NOTE, **_paid(lag)),
    "own pricer": lambda lag, near: Forward(
        id="F", underlying="EURUSD", strike=1.1 * near, delivery=day(90), notional=1
    ),
}


@dataclass
class Life:
    product: str
    seed: int

    @cached_property
    def random(self):
        return np.random.default_rng([self.seed, list(PRODUCTS).index(self.product)])

    def __post_init__(self):
        self.lag = int(self.random.choice([0, 2]))
        self.trade = PRODUCTS[self.product](self.lag, 1 + self.random.uniform(-0.01, 0.01))
        steps = {
            name: self.random.normal(0, 0.003 if name == "EURUSD" else 0.008, LAST_DAY + 1) for name in _SPOTS
        }
        self.closes = {name: (_SPOTS[name] * np.exp(np.cumsum(steps[name]))).tolist() for name in _SPOTS}

    def awkward_days(self):
        """Each fixing, its eve and its payment, and one day drawn from all."""
        days = {n + shift for n in FIXINGS for shift in (-1, 0, self.lag)}
        return sorted({*days, int(self.random.integers(1, FIXINGS[-1]))})

    def spots(self, offset):
        """Those of noon, which are not the day's closes."""
        return {name: (closes[offset - 1] + closes[offset]) / 2 for name, closes in self.closes.items()}

    def market(self, offset, spots=None, *, closed=False):
        """With every close before that day, and if `closed` the day's own too."""
        spots = self.spots(offset) | (spots or {})
        quotes = [(*row[:4], spots[row[1]]) if row[0] == "spot" else row for row in _QUOTES]
        for name, closes in self.closes.items():
            quotes += fixings(name, dict(enumerate(closes[: offset + closed])))
        return market(*quotes, as_of=day(offset))

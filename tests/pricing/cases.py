"""Small markets and trades, closed forms that share no code with the product, and the way to compare."""

import csv
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit
from scipy.stats import norm

from grid import Autocallable, Digital, Tarf, Vanilla
from grid.core.settings import Settings
from grid.market import Market, Quote
from grid.risk import Problem, solve

TODAY = date(2024, 3, 4)

# The widest error that a user could work with, as a share of the measure's size. A test that cannot meet one
# needs more paths or a better reference, and never a wider share.
NEEDS = {
    # A mark must lie well inside the bid and offer, which are a percent or more of a premium apart.
    **dict.fromkeys(("price", "cashflow", "termination", "life"), 0.005),
    # Delta is traded every day, and a P&L is the same exposure times a move.
    **dict.fromkeys(("delta", "pnl", "time", "spot", "vol", "rate", "trades"), 0.01),
    # These are hedged less often, and in round lots.
    **dict.fromkeys(("vega", "rho", "bucket_vega", "bucket_rho", "dividend"), 0.02),
    # These are watched against limits, and explain the smaller part of a day's P&L.
    **dict.fromkeys(("gamma", "cross_gamma", "theta", "correlation", "skew", "curvature"), 0.05),
    # These only say how another Greek will change.
    **dict.fromkeys(("speed", "vanna", "volga"), 0.1),
}
# A note's price is mostly its principal, so it is held to this share of notional: a tenth of a usual margin.
NOTE_PRICE = 0.001


def day(offset):
    return TODAY + timedelta(offset)


def market(*rows, as_of=TODAY):
    """From (kind, name, expiry, point, value) rows; a fixing's expiry is its date."""
    return Market(
        Quote(expiry, kind, name, "", point, value)
        if kind == "fixing"
        else Quote(as_of, kind, name, expiry, point, value)
        for kind, name, expiry, point, value in rows
    )


def rate(currency, value):
    return "rate", currency, "1Y", "", value


def stock(name, spot, vol, dividend=0.0, currency="USD"):
    return [
        ("spot", name, "", "", spot),
        ("currency", name, "", "", currency),
        ("dividend", name, "1Y", "", dividend),
        ("vol", name, "1Y", "ATM", vol),
    ]


def eurusd(spot=1.1, vol=0.08, usd=0.04, eur=0.02, smile=False):
    rows = [("spot", "EURUSD", "", "", spot), rate("USD", usd), rate("EUR", eur)]
    quotes = {"ATM": vol, **({"25RR": -0.01, "25BF": 0.003, "10RR": -0.019, "10BF": 0.01} if smile else {})}
    return rows + [
        ("vol", "EURUSD", tenor, *quote) for tenor in ("1M", "3M", "1Y") for quote in quotes.items()
    ]


def basket(count=2, correlation=0.5):
    names = [f"S{index}" for index in range(count)]
    rows = [row for i, name in enumerate(names) for row in stock(name, 100.0 - i, 0.2 + 0.02 * i, 0.01)]
    pairs = [("correlation", a, "", b, correlation) for i, a in enumerate(names) for b in names[:i]]
    return [*rows, *pairs, rate("USD", 0.03)]


def fixings(name, levels):
    return [("fixing", name, day(offset), "", level) for offset, level in levels.items()]


def option(kind=Vanilla, days=91, **terms):
    usual = {"id": "O", "underlying": "S0", "option_type": "call", "strike": 100, "notional": 1}
    return kind(**{**usual, "expiry": day(days), **terms})


def digital(**terms):
    return option(Digital, **terms)


def tarf(offsets=range(7, 91, 7), **terms):
    usual = {
        "id": "T",
        "underlying": "EURUSD",
        "direction": "buy",
        "strike": 1.09,
        "notional": 1,
        "target": 0.1,
    }
    return Tarf(**{**usual, "last_payment": "exact", "fixing_dates": [day(n) for n in offsets], **terms})


def autocallable(offsets=(30, 120, 210, 300), count=2, **terms):
    usual = {"id": "A", "underlyings": [f"S{i}" for i in range(count)], "initial_levels": [100] * count}
    usual |= {
        "notional": 1,
        "coupon": 0.02,
        "coupon_barrier": 0.9,
        "call_barrier": 1.0,
        "capital_barrier": 0.7,
    }
    return Autocallable(**{**usual, "memory": True, "fixing_dates": [day(n) for n in offsets], **terms})


def result(trade, rows, **options):
    return solve(
        Problem(trade.to_json(), rows if isinstance(rows, Market) else market(*rows), Settings(**options))
    )


def greeks(trade, rows, **options):
    """Rows by name, such as "price" or "gamma S0"."""
    found = result(trade, rows, **options)
    assert not found.failed, found
    return {" ".join(filter(None, (row.measure, row.factor, row.factor2))): row for row in found.rows}


def price(trade, rows, **options):
    return greeks(trade, rows, greeks=(), **options)["price"]


class Estimate(NamedTuple):
    """A value that a test works out, with the half-width of its 95% interval."""

    measure: str
    value: float
    error: float

    @classmethod
    def of(cls, measure, replicates):
        count = len(replicates)
        error = stdtrit(count - 1, 0.975) * np.std(replicates, ddof=1) / np.sqrt(count)
        return cls(measure, np.mean(replicates), error)


def scaled(row, factor):
    return Estimate(row.measure, factor * row.value, abs(factor) * row.error)


def difference(measure, first, second, step):
    """(first - second) / step, replicate by replicate, so that the noise which two runs share cancels."""
    return Estimate.of(measure, np.subtract(first.replicates, second.replicates) / step)


def agree(found, expected, slack=0.0, *, size=None, within=None, times=2.0):
    """Asserts that two values are as close as their errors say, and that those errors are narrow enough.

    `found` is a row or an estimate, and `expected` may also be an exact number. They may differ by `times`
    their joint 95% error: with eight replicates, chance passes twice that about once in 500. `slack` adds
    what the errors leave out, such as the rounding of a published price.

    Neither the error nor the slack may be over the bound. That is the measure's share in NEEDS of the
    expected value, or of `size` where the value is near zero. `within` gives the bound as an amount instead.
    """
    value, error = getattr(expected, "value", expected), np.hypot(found.error, getattr(expected, "error", 0))
    bound = NEEDS[found.measure] * abs(value if size is None else size) if within is None else within
    compared = f"{found} against {value:.6g}, with a joint error of {error:.3g}"
    assert error <= bound, f"{compared}: the error is over {bound:.3g}"
    assert slack <= bound, f"{compared}: the slack is over {bound:.3g}"
    assert abs(found.value - value) <= times * error + slack, f"{compared}: it misses"


def black(spot, strike, t, vol, r=0.0, q=0.0, side=1, cash=False):
    d2 = (np.log(spot / strike) + (r - q - vol**2 / 2) * t) / (vol * np.sqrt(t))
    paid = np.exp(-r * t) * norm.cdf(side * d2)
    return (
        paid
        if cash
        else side * (spot * np.exp(-q * t) * norm.cdf(side * (d2 + vol * np.sqrt(t))) - strike * paid)
    )


def slope(function, x, step, order=1):
    """Five-point central differences, for closed forms."""
    weights = {1: (1, -8, 0, 8, -1), 2: (-1, 16, -30, 16, -1), 3: (-6, 12, 0, -12, 6)}[order]
    return sum(w * function(x + k * step) for k, w in enumerate(weights, -2)) / (12 * step**order)


def table(path):
    def number(text):
        try:
            return float(text)
        except ValueError:
            return text

    with path.open() as file:
        return [{name: number(text) for name, text in row.items()} for row in csv.DictReader(file)]

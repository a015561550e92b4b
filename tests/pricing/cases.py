"""Small markets and trades, and closed forms that share no code with the product."""

import csv
from datetime import date, timedelta

import numpy as np
from scipy.stats import norm

from grid import Autocallable, Digital, Tarf, Vanilla
from grid.core.settings import Settings
from grid.market import Market, Quote
from grid.risk import Problem, solve

TODAY = date(2024, 3, 4)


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


def agree(first, second, slack=0.0):
    """Within twice the 95% error, which chance passes about once in 500 with eight replicates."""
    values, errors = zip(
        *((getattr(x, "value", x), getattr(x, "error", 0.0)) for x in (first, second)), strict=True
    )
    assert abs(values[0] - values[1]) <= 2 * np.hypot(*errors) + slack, (values, errors)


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

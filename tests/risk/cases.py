"""What the tests of the risk measures share. Closed forms and small markets are the pricing tests'."""

from datetime import date
from typing import Literal

import grid
from grid.files.options import read_settings
from grid.market import Market
from grid.risk import Problem, solve
from tests.pricing.cases import basket, black, eurusd, market

SKEWED = [("vol", "S0", "1Y", str(strike), vol) for strike, vol in ((70, 0.28), (85, 0.235), (115, 0.18))]
QUANTO = [*basket(), *eurusd(usd=0.03), ("correlation", "S0", "", "EURUSD", 0.3)]
QUANTO += [("correlation", "S1", "", "EURUSD", -0.2)]


class Call(grid.PricedTrade):
    """A trade with its own pricer: Black's formula at the at-the-money vol."""

    product: Literal["own_call"] = "own_call"
    underlying: str
    strike: float
    expiry: date

    def next_date(self, market):
        return self.expiry

    def price(self, market):
        t, name = (self.expiry - market.as_of).days / 365, self.underlying
        undiscounted = black(market.forward(name, t), self.strike, t, market.atm_vol(name, t))
        return self.notional * market.discount(market.currency(name), t) * undiscounted


def scenarios(**shifts):
    """From each scenario's (kind, name, shift) rows."""
    columns = ("scenario", "kind", "name", "shift")
    return [dict(zip(columns, (name, *row), strict=True)) for name, rows in shifts.items() for row in rows]


def rows_of(trade, quotes, **options):
    """A trade's rows by name, such as "pnl crash" or "bucket_vega S0 1Y"."""
    on = quotes if isinstance(quotes, Market) else market(*quotes)
    found = solve(Problem(trade.to_json(), on, read_settings({"greeks": "price", **options}, on)))
    assert not found.failed, found
    return {" ".join(filter(None, (r.measure, r.factor, r.factor2, r.bucket))): r for r in found.rows}


def by_hand(quotes, shifts):
    """The rows after (kind, name, shift) edits, as a hand would make them in a file."""
    edited = []
    for kind, name, expiry, point, value in quotes:
        for shifted, target, amount in shifts:
            if kind == shifted and target in ("*", name) and not point.endswith(("RR", "BF")):
                value = value * (1 + amount) if kind == "spot" else value + amount
        edited.append((kind, name, expiry, point, value))
    return edited

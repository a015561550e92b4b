"""Vanilla and digital options."""

from datetime import date
from typing import Literal

from grid.core.names import Name
from grid.products.rule_trade import RuleTrade
from grid.products.structure import Numbers, Outcome
from grid.products.terms import Positive


class _European(RuleTrade):
    underlying: Name
    option_type: Literal["call", "put"]
    strike: Positive
    expiry: date

    @property
    def dates(self) -> tuple[date, ...]:
        return (self.expiry,)

    def terms(self, index: int) -> Numbers:
        return 1.0 if self.option_type == "call" else -1.0, self.strike, self.notional

    def levels(self, index: int) -> dict[str, float]:
        return {"strike": self.strike}

    def black_strike(self) -> float:
        return self.strike


class Vanilla(_European):
    """A European call or put on `notional` shares, or units of a pair's first currency."""

    product: Literal["vanilla"] = "vanilla"
    default_model = "black"

    @staticmethod
    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        side, strike, notional = terms
        return notional * max(side * (x - strike), 0.0), True, state, (0.0,)


class Digital(_European):
    """Pays its notional if the fixing is strictly past the strike."""

    product: Literal["digital"] = "digital"
    cash_payments = True

    @staticmethod
    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        side, strike, notional = terms
        return notional if side * (x - strike) > 0 else 0.0, True, state, (strike,)

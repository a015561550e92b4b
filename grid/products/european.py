"""Vanilla and digital options."""

from datetime import date
from typing import Literal, NamedTuple

from grid.core.names import Name
from grid.core.tuples import FloatTuple
from grid.products.rule_trade import RuleTrade
from grid.products.rules import RuleResult, named_rule
from grid.products.terms import Positive


class OptionTerms(NamedTuple):
    side: float  # 1 for a call, and -1 for a put
    strike: float
    notional: float


class _European(RuleTrade):
    underlying: Name
    option_type: Literal["call", "put"]
    strike: Positive
    expiry: date

    @property
    def dates(self) -> tuple[date, ...]:
        return (self.expiry,)

    def terms(self, index: int) -> OptionTerms:
        side = 1.0 if self.option_type == "call" else -1.0
        return OptionTerms(side=side, strike=self.strike, notional=self.notional)

    def levels(self, index: int) -> dict[str, float]:
        return {"strike": self.strike}

    def black_strike(self) -> float:
        return self.strike


class Vanilla(_European):
    """A European call or put on `notional` shares, or units of a pair's first currency."""

    product: Literal["vanilla"] = "vanilla"
    default_model = "black"

    @staticmethod
    @named_rule(terms=OptionTerms)
    def rule(x: float, state: FloatTuple, option: OptionTerms) -> RuleResult:
        payment = option.notional * max(option.side * (x - option.strike), 0.0)
        return RuleResult(payment, True, state, (0.0,))


class Digital(_European):
    """Pays its notional if the fixing is strictly past the strike."""

    product: Literal["digital"] = "digital"
    cash_payments = True

    @staticmethod
    @named_rule(terms=OptionTerms)
    def rule(x: float, state: FloatTuple, option: OptionTerms) -> RuleResult:
        payment = option.notional if option.side * (x - option.strike) > 0 else 0.0
        return RuleResult(payment, True, state, (option.strike,))

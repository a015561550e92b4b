"""FX target redemption forwards."""

import re
from typing import Literal

from pydantic import Field

from grid.names import Name
from grid.products.simulated import ScheduledTrade
from grid.products.structure import Numbers, Outcome
from grid.products.terms import ROUNDING, Currency, Level, NonNegative, Positive, at, present
from grid.products.trade import Problems

_TARGETS = ("target", "target_amount", "target_count")


class Tarf(ScheduledTrade):
    """A strip of forwards that ends when its gains reach a target."""

    product: Literal["tarf"] = "tarf"
    default_model = "slv"
    kinks = ("strike",)
    per_fixing_terms = ("strike", "notional", "leverage", "knock_in", "knock_out")

    underlying: Name
    direction: Literal["buy", "sell"]
    strike: Positive | tuple[Positive, ...]
    notional: float | tuple[float, ...]  # type: ignore[assignment]
    notional_currency: Currency | None = None
    leverage: NonNegative | tuple[NonNegative, ...] = 1.0
    knock_in: Level | tuple[Level, ...] = None
    knock_out: Level | tuple[Level, ...] = None
    target: Positive | None = None
    target_amount: Positive | None = None
    target_count: int | None = Field(None, ge=1)
    last_payment: Literal["exact", "full", "none"]

    @staticmethod
    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        side, strike, notional, leverage, knock_in, knock_out, target, per_rate, per_gain, exact, full = terms
        left = target - state[0]
        # The gain, in units of the rate, that reaches the target.
        needed = max(left - per_gain, 0.0) * (1.0 / max(per_rate, 1e-200))
        gain = side * (x - strike)
        knocked_out = (knock_out > 0) & (side * (x - knock_out) > 0)
        knocked_in = (knock_in == 0) | (side * (x - knock_in) < 0)
        reached = (gain > 0) & (gain >= needed - ROUNDING * strike)
        if knocked_out:
            paid = 0.0
        elif reached:
            paid = exact * needed + full * gain
        elif gain > 0:
            paid = gain
        else:
            paid = leverage * gain if knocked_in else 0.0
        counted = state[0] + (per_rate * gain + per_gain if gain > 0 else 0.0)
        jumps = (knock_out, strike + side * needed, knock_in)
        return notional * paid, not (knocked_out | reached), (counted,), jumps

    @property
    def _side(self) -> float:
        return 1.0 if self.direction == "buy" else -1.0

    @property
    def _target(self) -> float:
        return self.target or self.target_amount or self.target_count or 0.0

    def _first_currency_notional(self, index: int) -> float:
        in_second = self.notional_currency == self.underlying[3:]
        return at(self.notional, index) / (at(self.strike, index) if in_second else 1.0)

    def terms(self, index: int) -> Numbers:
        notional = self._first_currency_notional(index)
        return (
            self._side,
            at(self.strike, index),
            notional,
            at(self.leverage, index),
            at(self.knock_in, index) or 0.0,
            at(self.knock_out, index) or 0.0,
            self._target,
            1.0 if self.target else abs(notional) if self.target_amount else 0.0,
            1.0 if self.target_count else 0.0,
            self.last_payment == "exact",
            self.last_payment == "full",
        )

    def levels(self, index: int) -> dict[str, float]:
        return present(
            strike=at(self.strike, index),
            knock_in=at(self.knock_in, index),
            knock_out=at(self.knock_out, index),
        )

    def describe_state(self, state: Numbers) -> str:
        return f"{state[0]:,.10g} of its target of {self._target:,.10g} is used"

    def total_notional(self) -> float:
        return sum(abs(self._first_currency_notional(index)) for index in range(len(self.dates)))

    def problems(self) -> Problems:
        schedule = list(super().problems())
        yield from schedule
        yield from self._currency_problems()
        targets = [name for name in _TARGETS if getattr(self, name)]
        if not targets:
            yield "target", "is required: give target, target_amount or target_count"
        elif len(targets) > 1:
            yield targets[1], f"{targets[0]} is given too: keep one kind of target"
        elif self.target_count and self.last_payment == "exact":
            yield "last_payment", "exact has no meaning with target_count: use full or none"
        if isinstance(self.notional, tuple) and min(self.notional, default=0) < 0 < max(self.notional):
            yield "notional", "mixes signs: make every amount positive, or every one negative"
        if not schedule:
            yield from self._level_problems()

    def _currency_problems(self) -> Problems:
        if not re.fullmatch(r"[A-Z]{6}", self.underlying):
            yield "underlying", f"{self.underlying!r} is not a currency pair: write one such as EURUSD"
            return
        pair = self.underlying[:3], self.underlying[3:]
        for name in ("currency", "notional_currency"):
            if getattr(self, name) not in (None, *pair):
                yield name, f"{getattr(self, name)} is not in {self.underlying}: use {' or '.join(pair)}"

    def _level_problems(self) -> Problems:
        for name, side in (("knock_out", self._side), ("knock_in", -self._side)):
            varies = isinstance(getattr(self, name), tuple) or isinstance(self.strike, tuple)
            for index in range(len(self.dates) if varies else 1):
                level, strike = at(getattr(self, name), index), at(self.strike, index)
                if level and side * (level - strike) < 0:
                    where = "over" if side > 0 else "under"
                    yield (
                        name,
                        f"to {self.direction}, it belongs {where} the strike {strike:g}, not at {level:g}",
                    )
                    break

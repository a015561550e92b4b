"""Target redemption forwards. This is the plain TARF; tarf_parts.py has its options."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from grid.core.names import Name
from grid.products.knock_out import knock_out_watches
from grid.products.rule_trade import ScheduledTrade, start_of
from grid.products.structure import Numbers, Outcome, Part, Rule, Structure
from grid.products.subclasses import keeps_plain_payoff, unusable_terms
from grid.products.tarf_checks import BAND_TERMS, band_side, tarf_problems
from grid.products.tarf_parts import Band, with_bands, with_knock_out
from grid.products.terms import ROUNDING, Currency, Level, NonNegative, OneOrMore, Positive, at, present
from grid.products.trade import Contradictions

# The terms that need more than the plain rule.
_OPTIONS = (
    "pivot", "upper_strike", "loss_strike", *BAND_TERMS, "knock_out_observation", "knock_out_payment",
    "knocked_out", "start_date",
)  # fmt: skip


class Tarf(ScheduledTrade):
    """A strip of forwards that ends when its gains reach a target."""

    product: Literal["tarf"] = "tarf"
    default_model = "slv"
    kinks = ("strike", "loss_strike", "upper_strike")
    per_fixing_terms = ("strike", "notional", "leverage", "knock_in", "knock_out")

    underlying: Name
    direction: Literal["buy", "sell"] | None = None
    strike: Positive | tuple[Positive, ...] | None = None
    notional: float | tuple[float, ...]  # type: ignore[assignment]
    notional_currency: Currency | None = None
    leverage: NonNegative | tuple[NonNegative, ...] = 1.0
    loss_strike: Level | tuple[Level, ...] = None
    pivot: Positive | tuple[Positive, ...] | None = None
    upper_strike: Positive | tuple[Positive, ...] | None = None
    band_edges: Annotated[tuple[Positive, ...] | None, OneOrMore] = None
    band_slopes: Annotated[tuple[float, ...] | None, OneOrMore] = None
    band_strikes: Annotated[tuple[NonNegative, ...] | None, OneOrMore] = None
    band_amounts: Annotated[tuple[float, ...] | None, OneOrMore] = None
    band_counts: Annotated[tuple[NonNegative, ...] | None, OneOrMore] = None
    knock_in: Level | tuple[Level, ...] = None
    knock_out: Level | tuple[Level, ...] = None
    knock_out_observation: Literal["fixings", "continuous"] = "fixings"
    knock_out_payment: Literal["none", "remaining"] = "none"
    knocked_out: bool = False
    start_date: date | None = None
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
    def _plain_only(self) -> bool:
        return keeps_plain_payoff(type(self), Tarf, _OPTIONS)

    @property
    def _side(self) -> float:
        if self.direction:
            return 1.0 if self.direction == "buy" else -1.0
        return band_side(self.band_slopes or (1.0,)) or 1.0

    @property
    def _target(self) -> float:
        return self.target or self.target_amount or self.target_count or 0.0

    @property
    def _has_bands(self) -> bool:
        return not self._plain_only and bool(self.band_slopes or self.pivot or self.loss_strike)

    @property
    def _has_knock_out_part(self) -> bool:
        """Whether the knock-out is more than the plain rule can apply."""
        if self._plain_only or not self.knock_out:
            return False
        return self._has_bands or self.knock_out_observation != "fixings" or self.knock_out_payment != "none"

    def _structure(self) -> Structure:
        rule: Rule = type(self).rule
        if self._plain_only:
            return Structure(rule)
        for part in self._parts():
            rule = part.wrap(rule)
        watches = knock_out_watches(self, self._side, at(self.knock_out, 0))
        return Structure(rule, watches, start=start_of(self, self.start_date))

    def _parts(self) -> Iterator[Part]:
        """The features that this TARF has, from the innermost out."""
        if self._has_bands:
            yield Part(
                lambda rule: with_bands(rule, len(self._bands(0))),
                lambda index: tuple(number for band in self._bands(index) for number in band),
            )
        if self._has_knock_out_part:
            yield Part(with_knock_out, self._knock_out_terms)

    def _bands(self, index: int) -> list[Band]:
        """The general form. A pivot and a loss strike are each two bands."""
        if self.band_slopes and self.band_strikes:
            edges, count = (0.0, *(self.band_edges or ()), math.inf), len(self.band_slopes)
            amounts, counts = self.band_amounts or (0.0,) * count, self.band_counts or (1.0,) * count
            columns = edges[:-1], edges[1:], self.band_slopes, self.band_strikes, amounts, counts
            return [Band(*band) for band in zip(*columns, strict=True)]
        strike, leverage = self._strike(index), at(self.leverage, index)
        if (pivot := at(self.pivot, index)) and (upper_strike := at(self.upper_strike, index)):
            return [
                Band(0.0, pivot, 1.0, strike, leverage=leverage),
                Band(pivot, math.inf, -1.0, upper_strike, leverage=leverage),
            ]
        # Losses begin strictly past the loss strike, or past a knock-in that is further out.
        loss_strike = at(self.loss_strike, index) or strike
        knock_in = at(self.knock_in, index) or loss_strike
        if self._side > 0:
            edge = math.nextafter(min(knock_in, loss_strike), 0.0)
            return [
                Band(0.0, edge, 1.0, loss_strike, leverage=leverage),
                Band(edge, math.inf, 1.0, strike, leverage=0.0),
            ]
        edge = max(knock_in, loss_strike)
        return [
            Band(0.0, edge, -1.0, strike, leverage=0.0),
            Band(edge, math.inf, -1.0, loss_strike, leverage=leverage),
        ]

    def _knock_out_terms(self, index: int) -> Numbers:
        level, notional = at(self.knock_out, index) or 0.0, self._first_currency_notional(index)
        # Reaching a continuous level touches it. A fixing must be past its level.
        margin = -ROUNDING * level if self.knock_out_observation == "continuous" else 0.0
        # A target_amount already includes the notional, all but its sign.
        per_unused = notional if self.target or not notional else math.copysign(1.0, notional)
        return self._side, level, margin, per_unused if self.knock_out_payment == "remaining" else 0.0

    def _strike(self, index: int) -> float:
        """With bands there is none, and any level of the right size will do: see with_bands."""
        return at(self.strike, index) or max((*(self.band_strikes or ()), *(self.band_edges or ()))) or 1.0

    def _first_currency_notional(self, index: int) -> float:
        in_second = self.notional_currency == self.underlying[3:]
        return at(self.notional, index) / (self._strike(index) if in_second else 1.0)

    def terms(self, index: int) -> Numbers:
        notional = self._first_currency_notional(index)
        terms: Numbers = (
            self._side,
            self._strike(index),
            notional,
            at(self.leverage, index),
            at(self.knock_in, index) or 0.0,
            0.0 if self._has_knock_out_part else at(self.knock_out, index) or 0.0,
            self._target,
            1.0 if self.target else abs(notional) if self.target_amount else 0.0,
            1.0 if self.target_count else 0.0,
            self.last_payment == "exact",
            self.last_payment == "full",
        )
        for part in self._parts():
            terms = part.terms(index) + terms
        return terms

    def levels(self, index: int) -> dict[str, float]:
        names = ["strike", "knock_in", "knock_out"]
        if not self._has_bands:
            return present(**{name: at(getattr(self, name), index) for name in names})
        names += ["loss_strike", "pivot", "upper_strike"]
        levels = {name: at(getattr(self, name), index) for name in names}
        levels |= {f"band_edge_{number}": edge for number, edge in enumerate(self.band_edges or (), 1)}
        return present(**levels)

    def initial_state(self) -> Numbers:
        return (1.0, 0.0) if self._has_knock_out_part else (0.0,)

    def describe_state(self, state: Numbers) -> str:
        used = state[1] if self._has_knock_out_part else state[0]
        return f"{used:,.10g} of its target of {self._target:,.10g} is used"

    def total_notional(self) -> float:
        return sum(abs(self._first_currency_notional(index)) for index in range(len(self.dates)))

    def problems(self) -> Contradictions:
        schedule = list(super().problems())
        yield from schedule
        yield from tarf_problems(self, has_dates=not schedule, has_options=not self._plain_only)
        if self._plain_only:
            yield from unusable_terms(self, Tarf, _OPTIONS)

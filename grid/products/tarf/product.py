"""From a TARF's term sheet to its rule, the rule's terms at each fixing, and its state."""

import math
from typing import Literal

from grid.core.names import second_currency
from grid.core.tuples import ABSENT, FloatTuple, flat
from grid.products.knock_out import knock_out_watches, knocked_out_at
from grid.products.rule_trade import Observation, start_of
from grid.products.rules import NamedRule, named_rule
from grid.products.state import Accrual, Count, Flag
from grid.products.structure import Structure
from grid.products.subclasses import has_own_payoff, unusable_terms
from grid.products.tarf.checks import band_side, tarf_problems
from grid.products.tarf.rules import (
    Band,
    KnockOut,
    TarfState,
    TarfTerms,
    plain_tarf,
    with_bands,
    with_knock_out,
)
from grid.products.tarf.term_sheet import TARF_OPTIONS, TarfSheet
from grid.products.terms import ROUNDING, at, present
from grid.products.trade import Contradictions


class Tarf(TarfSheet):
    """A strip of forwards that ends when its gains reach a target."""

    product: Literal["tarf"] = "tarf"
    default_model = "slv"
    kinks = ("strike", "loss_strike", "upper_strike")

    rule = staticmethod(named_rule(terms=TarfTerms, state=TarfState(ABSENT, 0.0))(plain_tarf))

    @property
    def _plain_only(self) -> bool:
        return has_own_payoff(type(self), TARF_OPTIONS)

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
    def _has_full_knock_out(self) -> bool:
        """Whether the knock-out is more than the plain rule can apply."""
        if self._plain_only or not self.knock_out:
            return False
        return self._has_bands or self.knock_out_observation != "fixings" or self.knock_out_payment != "none"

    def _structure(self) -> Structure:
        if self._plain_only:
            return Structure(type(self).rule)
        terms, slots = self._named_terms(0), self._state_slots()
        rule: NamedRule = with_bands(len(terms.bands)) if terms.bands else plain_tarf
        if terms.full_knock_out:
            rule = with_knock_out(rule)
        return Structure(
            named_rule(terms=terms, state=slots)(rule),
            knock_out_watches(self, self._side, at(self.knock_out, 0), slots.untouched),
            start=start_of(self, self.start_date),
        )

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

    def _full_knock_out(self, index: int) -> KnockOut:
        level, notional = at(self.knock_out, index) or 0.0, self._first_currency_notional(index)
        # Reaching a continuous level touches it. A fixing must be past its level.
        margin = -ROUNDING * level if self.knock_out_observation == "continuous" else 0.0
        # A target_amount already includes the notional, all but its sign.
        per_unused = notional if self.target or not notional else math.copysign(1.0, notional)
        return KnockOut(level, margin, per_unused if self.knock_out_payment == "remaining" else 0.0)

    def _strike(self, index: int) -> float:
        """With bands there is none, and any level of the right size will do: see with_bands."""
        return at(self.strike, index) or max((*(self.band_strikes or ()), *(self.band_edges or ()))) or 1.0

    def _first_currency_notional(self, index: int) -> float:
        in_second = self.notional_currency == second_currency(self.underlying)
        return at(self.notional, index) / (self._strike(index) if in_second else 1.0)

    def _named_terms(self, index: int) -> TarfTerms:
        notional, full_knock_out = self._first_currency_notional(index), self._has_full_knock_out
        return TarfTerms(
            side=self._side,
            strike=self._strike(index),
            notional=notional,
            leverage=at(self.leverage, index),
            knock_in=at(self.knock_in, index) or 0.0,
            knock_out=0.0 if full_knock_out else at(self.knock_out, index) or 0.0,
            target=self._target,
            per_rate=1.0 if self.target else abs(notional) if self.target_amount else 0.0,
            per_gain=1.0 if self.target_count else 0.0,
            pays_exact=self.last_payment == "exact",
            pays_full=self.last_payment == "full",
            bands=tuple(self._bands(index)) if self._has_bands else ABSENT,
            full_knock_out=self._full_knock_out(index) if full_knock_out else ABSENT,
        )

    def terms(self, index: int) -> FloatTuple:
        return flat(self._named_terms(index))

    def levels(self, index: int) -> dict[str, float]:
        names = ["strike", "knock_in", "knock_out"]
        if not self._has_bands:
            return present(**{name: at(getattr(self, name), index) for name in names})
        names += ["loss_strike", "pivot", "upper_strike"]
        levels = {name: at(getattr(self, name), index) for name in names}
        levels |= {f"band_edge_{number}": edge for number, edge in enumerate(self.band_edges or (), 1)}
        return present(**levels)

    def _declared_state(self) -> TarfState:
        counts = self.band_counts or () if self._has_bands else ()
        used: Count | Accrual = Accrual(0.0, self._target)
        if self.target_count and all(count.is_integer() for count in counts):
            # The gain that completes the count ends the trade.
            used = Count(self.target_count - 1)
        return TarfState(untouched=Flag(initial=True) if self._has_full_knock_out else ABSENT, used=used)

    def describe_state(self, state: FloatTuple) -> str:
        return f"{self._named_state(state).used:,.10g} of its target of {self._target:,.10g} is used"

    def _why_it_ended(self, fixing: Observation, x: float) -> str:
        if level := fixing.levels.get("knock_out"):
            past = self._side * (x - level)
            if past > 0 or (past == 0 and self.knock_out_observation == "continuous"):
                return knocked_out_at(level)
        return "it reached its target"

    def total_notional(self) -> float:
        return sum(abs(self._first_currency_notional(index)) for index in range(len(self.dates)))

    def problems(self) -> Contradictions:
        schedule = list(super().problems())
        yield from schedule
        yield from tarf_problems(self, has_dates=not schedule, has_options=not self._plain_only)
        if self._plain_only:
            yield from unusable_terms(self, Tarf, TARF_OPTIONS)

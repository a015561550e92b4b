"""What an engine needs to know of a trade besides its dates: its rule, state, barriers and basket."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from grid.core.tuples import FloatTuple
from grid.products.rules import Rule, RuleResult
from grid.products.state import StateVariable
from grid.products.terms import ROUNDING


@dataclass(frozen=True, slots=True)
class Watch:
    """A barrier on x that is observed between fixings: at each daily close, or else continuously.

    Its `slot` of the trade's state holds the chance that it is untouched so far. Before each fixing up to
    `until`, the engine multiplies that by the chance of no touch strictly between the last fixing and this
    one. The rule checks the fixing itself.

    A watch that pays at the hit is its trade's only one, and has a `hit_slot` too. To that the engine adds
    the chance of a first touch in the period, with the interest from the touch to the fixing.
    """

    lower: float | None
    upper: float | None
    daily: bool
    until: date | None = None
    slot: int = 0
    hit_slot: int | None = None
    # Whether x must go past a level to touch it, rather than reach it.
    strict: bool = False
    # The rest serve the replay of the past. `term` names the level in messages. `record` is the term in
    # which a book records a past touch, and `recorded` is whether it does.
    term: str = "barrier"
    record: str = ""
    recorded: bool = False
    # Whether a touch ends the trade at its next fixing, with a payment that is linear in x.
    ends: bool = False

    @property
    def pays_at_hit(self) -> bool:
        return self.hit_slot is not None

    def runs_on(self, day: date) -> bool:
        return self.until is None or day <= self.until

    def touched_by(self, x: float) -> bool:
        margin = -ROUNDING if self.strict else ROUNDING
        under = self.lower is not None and x <= self.lower * (1 + margin)
        return under or (self.upper is not None and x >= self.upper * (1 - margin))


class WatchStart(NamedTuple):
    """The first day whose close counts for the watches; with None, all do. If the book does not give it in
    `term`, it is an estimate."""

    day: date | None = None
    term: str = "start_date"
    given: bool = True


@dataclass(frozen=True, slots=True)
class Structure:
    """`weights` make x the weighted sum of the performances, not the worst of them. `strike_date` is given
    when that day's closes are the references."""

    rule: Rule
    watches: tuple[Watch, ...] = ()
    weights: FloatTuple | None = None
    strike_date: date | None = None
    start: WatchStart = field(default_factory=WatchStart)
    # Whether a mix of two states is worth the same mix of their values. Jumps of the state can then be
    # smoothed.
    linear: bool = False
    # The variables of the state by name, in the order of their slots. It is None if the product does not
    # declare them, and empty if its rule keeps no state.
    state: dict[str, StateVariable] | None = field(default=None, hash=False)
    # The fixings at which the issuer chooses whether to call.
    issuer_dates: frozenset[date] = frozenset()

    def apply(self, x: float, state: FloatTuple, terms: FloatTuple) -> RuleResult:
        """Runs the rule, and names what it gives."""
        return RuleResult(*self.rule(x, state, terms))

    def x_at(self, levels: Iterable[float], references: Iterable[float]) -> float:
        """At these levels of the underlyings: the worst performance, or the weighted sum of them all."""
        performances = [level / reference for level, reference in zip(levels, references, strict=True)]
        if not self.weights:
            return min(performances)
        return sum(weight * one for weight, one in zip(self.weights, performances, strict=True))

    def slot(self, name: str) -> int:
        """The place of a declared variable in the flat state."""
        return list(self.state or ()).index(name)

    def forward_start(self, today: date) -> date | None:
        """The coming date whose closes become the references, and from which the watches run."""
        return self.strike_date if self.strike_date and self.strike_date > today else None

"""What the kernel needs to know of a trade besides its dates: its rule, its barriers and its basket."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from grid.products.terms import ROUNDING

Numbers = tuple[float, ...]
# (payment, alive, state, jumps). `alive` is a truth value, or the chance of going on.
Outcome = tuple[float, float, Numbers, Numbers]
Rule = Callable[[float, Numbers, Numbers], Outcome]


@dataclass(frozen=True, slots=True)
class Watch:
    """A barrier on x that is observed between fixings: at each daily close, or else continuously.

    Slot i of the trade's state belongs to its watch i, and holds the chance that it is untouched so far.
    Before each fixing up to `until`, the kernel multiplies that slot by the chance of no touch strictly
    between the last fixing and this one. The rule checks the fixing itself.

    A watch that `pays_at_hit` is its trade's only one, and has a second slot. To that the kernel adds the
    chance of a first touch in the period, with the interest from the touch to the fixing.
    """

    lower: float | None
    upper: float | None
    daily: bool
    until: date | None = None
    pays_at_hit: bool = False
    # Whether x must go past a level to touch it, rather than reach it.
    strict: bool = False
    # The rest serve the replay of the past. `term` names the level in messages. `record` is the term in
    # which a book records a past touch, and `recorded` is whether it does.
    term: str = "barrier"
    record: str = ""
    recorded: bool = False
    # Whether a touch ends the trade at its next fixing, with a payment that is linear in x.
    ends: bool = False

    def runs_on(self, day: date) -> bool:
        return self.until is None or day <= self.until

    def touched_by(self, x: float) -> bool:
        margin = -ROUNDING if self.strict else ROUNDING
        under = self.lower is not None and x <= self.lower * (1 + margin)
        return under or (self.upper is not None and x >= self.upper * (1 - margin))


class Start(NamedTuple):
    """The first day whose close counts for the watches; with None, all do. If the book does not give it in
    `term`, it is an estimate."""

    day: date | None = None
    term: str = "start_date"
    given: bool = True


class Part(NamedTuple):
    """An optional feature of a product: what it makes of a rule, and the terms that it adds at a fixing."""

    wrap: Callable[[Rule], Rule]
    terms: Callable[[int], Numbers]


@dataclass(frozen=True, slots=True)
class Structure:
    """`weights` make x the weighted sum of the performances, not the worst of them. `strike_date` is given
    when that day's closes are the references."""

    rule: Rule
    watches: tuple[Watch, ...] = ()
    weights: Numbers | None = None
    strike_date: date | None = None
    start: Start = field(default_factory=Start)
    # Whether a mix of two states is worth the same mix of their values. Jumps of the state can then be
    # smoothed.
    linear: bool = False

    def forward_start(self, today: date) -> date | None:
        """The coming date whose closes become the references, and from which the watches run."""
        return self.strike_date if self.strike_date and self.strike_date > today else None

"""What the kernel needs to know of a trade besides its dates: its rule, its barriers and its basket."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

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

    def touched_by(self, x: float) -> bool:
        margin = -ROUNDING if self.strict else ROUNDING
        under = self.lower is not None and x <= self.lower * (1 + margin)
        return under or (self.upper is not None and x >= self.upper * (1 - margin))


@dataclass(frozen=True, slots=True)
class Structure:
    """`weights` make x the weighted sum of the performances, not the worst of them. `strike_date` is given
    when that day's closes are the references."""

    rule: Rule
    watches: tuple[Watch, ...] = ()
    weights: Numbers | None = None
    strike_date: date | None = None

    def forward_start(self, today: date) -> date | None:
        """The coming date whose closes become the references, and from which the watches run."""
        return self.strike_date if self.strike_date and self.strike_date > today else None

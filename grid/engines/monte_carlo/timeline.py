"""The time steps of a simulation."""

from dataclasses import dataclass

import numpy as np

from grid.core import limits
from grid.core.arrays import Floats, Ints
from grid.core.errors import PricingError
from grid.market.dates import DAYS_PER_YEAR

# Short steps come at least this often, unless --steps-per-year says otherwise.
STEPS_PER_YEAR = 52
# A smile is as steep, in deviations, over a day as over a year. So besides the yearly rate, a trade takes
# this many short steps evenly spaced in the root of time; stocks have the steeper smiles.
ROOT_STEPS = {"fx": 32, "equity": 64}
# A period takes at least this many short steps for a length of time equal to its own date.
_EARLY_STEPS = 4


@dataclass(frozen=True)
class Timeline:
    """The edges of the steps, in days from today. The other two fields index them."""

    days: Floats
    # The fixings.
    ends: Ints
    # Every edge that belongs to a date: today, the fixings, and those that a watched barrier needs.
    dated: Ints

    @classmethod
    def of(cls, fixings: Floats, cuts: Floats) -> "Timeline":
        """One step from each date to the next."""
        days = np.unique(np.concatenate([[0.0], fixings, cuts]))
        return cls(days, np.searchsorted(days, fixings), np.arange(len(days)))

    @property
    def times(self) -> Floats:
        return self.days / DAYS_PER_YEAR

    @property
    def steps(self) -> int:
        return len(self.days) - 1

    def split(self, parts: Ints) -> "Timeline":
        """Each step cut into so many equal parts."""
        edges = np.append(0, np.cumsum(parts))
        if edges[-1] > limits.MAX_STEPS:
            raise PricingError(
                f"The trade would take {edges[-1]:,} time steps, and the limit is {limits.MAX_STEPS:,}. "
                "Lower --steps-per-year."
            )
        return Timeline(
            np.interp(np.arange(edges[-1] + 1), edges, self.days), edges[self.ends], edges[self.dated]
        )

    def days_later(self, count: int) -> "Timeline":
        """The same steps some days nearer, to meet the same random numbers. Those that are over go."""
        dates = self.days[self.dated]
        days = np.interp(self.days, dates, np.maximum(dates - count, 0.0))
        over = int(np.count_nonzero(days == 0)) - 1
        return Timeline(
            days[over:], self.ends[self.ends > over] - over, self.dated[self.dated >= over] - over
        )


def in_short_steps(dates: Timeline, is_fx: bool, steps_per_year: int | None, odd: bool) -> Timeline:
    """Asking for twice the usual rate halves every step. With `odd`, no edge falls midway between dates."""
    times = dates.times
    # The clock counts steps: it runs as the root of time until that is slower than the yearly rate.
    pace = ROOT_STEPS["fx" if is_fx else "equity"] / np.sqrt(times[-1])
    knee = (pace / (2 * STEPS_PER_YEAR)) ** 2
    clock = pace * np.sqrt(np.minimum(times, knee)) + STEPS_PER_YEAR * np.maximum(times - knee, 0.0)
    usual = np.ceil(np.maximum(np.diff(clock), _EARLY_STEPS * np.diff(times) / times[1:]) - 1e-9)
    counts = np.ceil(usual * (steps_per_year or STEPS_PER_YEAR) / STEPS_PER_YEAR - 1e-9).astype(np.int64)
    even = dates.split(counts | odd)
    if odd:
        return even
    ticks, bend = np.interp(np.arange(even.steps + 1), even.dated, clock), pace * np.sqrt(knee)
    days = DAYS_PER_YEAR * (
        (np.minimum(ticks, bend) / pace) ** 2 + np.maximum(ticks - bend, 0.0) / STEPS_PER_YEAR
    )
    days[even.dated] = dates.days
    return Timeline(days, even.ends, even.dated)

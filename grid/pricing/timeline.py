"""The time steps of a simulation."""

from dataclasses import dataclass

import numpy as np

from grid import limits
from grid.arrays import Floats, Ints
from grid.errors import PricingError

# A smile is as steep, in deviations, over a day as over a year. So besides the yearly rate, a trade takes
# this many steps evenly spaced in the root of time; stocks have the steeper smiles.
ROOT_STEPS = {"fx": 32, "equity": 64}
# A period takes at least this many steps for a length of time equal to its own date.
_EARLY_STEPS = 4


@dataclass(frozen=True)
class Timeline:
    """`times` start at 0, and `ends` index the fixings among them."""

    times: Floats
    ends: Ints

    def a_day_later(self) -> "Timeline":
        """The same steps a day nearer, so that they meet the same random numbers. Tomorrow's fixing goes."""
        first, day = float(self.times[self.ends[0]]), 1 / 365
        times = np.where(self.times <= first, self.times * (1 - day / first), self.times - day)
        return Timeline(times, self.ends[1:] if first <= day else self.ends)


def build_timeline(fixings: Floats, is_fx: bool, usual_rate: int, asked_rate: int | None) -> Timeline:
    """With no usual rate, one step a period. Asking for twice the usual rate halves every step."""
    dates = np.append(0.0, fixings)
    if not usual_rate:
        return Timeline(dates, np.arange(1, len(dates)))
    # The clock counts steps: it runs as the root of time until that is slower than the yearly rate.
    pace = ROOT_STEPS["fx" if is_fx else "equity"] / np.sqrt(fixings[-1])
    knee = (pace / (2 * usual_rate)) ** 2
    clock = pace * np.sqrt(np.minimum(dates, knee)) + usual_rate * np.maximum(dates - knee, 0.0)
    usual = np.ceil(np.maximum(np.diff(clock), _EARLY_STEPS * np.diff(dates) / fixings) - 1e-9)
    counts = np.ceil(usual * (asked_rate or usual_rate) / usual_rate - 1e-9).astype(np.int64)
    if counts.sum() > limits.MAX_STEPS:
        raise PricingError(
            f"The trade would take {counts.sum():,} time steps, and the limit is {limits.MAX_STEPS:,}. "
            "Lower --steps-per-year."
        )
    ends = np.cumsum(counts)
    ticks, bend = np.interp(np.arange(ends[-1] + 1), np.append(0, ends), clock), pace * np.sqrt(knee)
    times = (np.minimum(ticks, bend) / pace) ** 2 + np.maximum(ticks - bend, 0.0) / usual_rate
    times[ends] = fixings
    return Timeline(times, ends)

"""The time steps of a simulation."""

from dataclasses import dataclass

import numpy as np

from grid import limits
from grid.arrays import Floats, Ints
from grid.errors import PricingError

# A smile is as steep, in deviations, over a day as over a year. So an early period takes at least this
# many steps for a length of time equal to its own date, and the whole trade at least that many.
EARLY_STEPS = 4
LEAST_STEPS = 16
GRADING = 1.0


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


def build_timeline(fixings: Floats, usual_rate: int, asked_rate: int | None) -> Timeline:
    """With no usual rate, one step a period. Asking for twice the usual rate halves every step."""
    if not usual_rate:
        return Timeline(np.append(0.0, fixings), np.arange(1, len(fixings) + 1))
    starts = np.append(0.0, fixings[:-1])
    rates = np.maximum(np.maximum(EARLY_STEPS / fixings, LEAST_STEPS / fixings[-1]), usual_rate)
    counts = np.ceil((fixings - starts) * rates * (asked_rate or usual_rate) / usual_rate - 1e-9).astype(
        np.int64
    )
    if counts.sum() > limits.MAX_STEPS:
        raise PricingError(
            f"The trade would take {counts.sum():,} time steps, and the limit is {limits.MAX_STEPS:,}. "
            "Lower --steps-per-year."
        )
    ends = np.cumsum(counts)
    times = np.interp(np.arange(ends[-1] + 1), np.append(0, ends), np.append(0.0, fixings))
    times[: ends[0]] = fixings[0] * (np.arange(ends[0]) / ends[0]) ** GRADING
    return Timeline(times, ends)

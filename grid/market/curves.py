"""Curves that are linear in time between their pillars once multiplied by time."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from grid.arrays import Floats

Time = TypeVar("Time", float, Floats)


@dataclass(frozen=True)
class Curve:
    """Zero rates, yields or implied variances by time; flat before the first pillar and after the last."""

    times: Floats
    levels: Floats

    def level(self, t: Time) -> Time:
        inside = np.clip(t, self.times[0], self.times[-1])
        level: Time = np.interp(inside, self.times, self.levels * self.times) / inside
        return level

    def discount(self, t: Time) -> Time:
        factor: Time = np.exp(-self.level(t) * t)
        return factor

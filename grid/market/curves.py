"""Curves that are linear in time between their pillars once multiplied by time."""

from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np

from grid.core.arrays import Floats

Time = TypeVar("Time", float, Floats)


@dataclass(frozen=True, eq=False)
class TenorShift:
    """A shift that is linear in time between tenors, and flat outside them."""

    times: Floats
    sizes: Floats

    def at(self, t: Time) -> Time:
        return cast(Time, np.interp(t, self.times, self.sizes))

    @property
    def peak(self) -> float:
        return float(self.sizes[np.abs(self.sizes).argmax()])


@dataclass(frozen=True)
class Curve:
    """Zero rates, yields or implied variances by time; flat before the first pillar and after the last."""

    times: Floats
    levels: Floats
    shift: TenorShift | None = None

    def level(self, t: Time) -> Time:
        inside = np.clip(t, self.times[0], self.times[-1])
        level: Time = np.interp(inside, self.times, self.levels * self.times) / inside
        return level + self.shift.at(t) if self.shift else level

    def discount(self, t: Time) -> Time:
        factor: Time = np.exp(-self.level(t) * t)
        return factor

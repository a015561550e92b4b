"""Reference prices under constant vol and rates., with no Monte Carlo and none of the product's code."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(200)


@dataclass(frozen=True)
class Lognormal:
    spot: float
    vol: float
    rate: float
    income: float

    @property
    def drift(self):
        return self.rate - self.income - self.vol**2 / 2

    def _images(self, lower, upper):
        """Starting points and weights of the free motions whose densities sum to zero on the barriers."""
        low, high = (np.log(level / self.spot) if level else None for level in (lower, upper))
        if lower and upper:
            turns = 2 * (high - low) * np.arange(-6, 7)
            starts, signs = np.append(turns, 2 * high + turns), np.repeat([1.0, -1.0], len(turns))
        elif lower or upper:
            starts, signs = np.array([0.0, 2 * (low if lower else high)]), np.array([1.0, -1.0])
        else:
            starts, signs = np.zeros(1), np.ones(1)
        return starts, signs * np.exp(self.drift * starts / self.vol**2)

    def untouched(self, t, lower=None, upper=None, over=None, under=None, power=0):
        """The mean of S^power over the paths that touch no barrier, and end between `over` and `under`."""
        first, last = max(lower or 1e-99, over or 1e-99), min(upper or 1e99, under or 1e99)
        starts, weights = self._images(lower, upper)
        variance = self.vol**2 * t
        means = np.log(self.spot) + starts + self.drift * t
        below = [ndtr((np.log(end) - means - power * variance) / np.sqrt(variance)) for end in (first, last)]
        moments = np.exp(power * means + power**2 * variance / 2)
        return float(weights @ (moments * (below[1] - below[0]))) if first < last else 0.0

    def knock_out(self, t, side, strike, lower=None, upper=None):
        """A call if `side` is 1, and a put if -1. With no barrier it is the vanilla."""
        money = {"over" if side > 0 else "under": strike}
        asset, cash = (self.untouched(t, lower, upper, power=power, **money) for power in (1, 0))
        return np.exp(-self.rate * t) * side * (asset - strike * cash)

    def no_touch(self, t, lower=None, upper=None):
        return np.exp(-self.rate * t) * self.untouched(t, lower, upper)

    def one_touch(self, t, lower=None, upper=None, at_hit=False):
        value = np.exp(-self.rate * t) - self.no_touch(t, lower, upper)
        if not at_hit:
            return value
        # Paying at the hit adds the interest for each moment by which the touch has already come.
        earlier = [self.one_touch(moment, lower, upper) for moment in t * (_NODES + 1) / 2]
        return value + self.rate * t / 2 * float(_WEIGHTS @ earlier)

    def strip(self, times, edges, fixing, states=1):
        """A trade's value as a function of spot, by backward quadrature over the cells between `edges`.

        `fixing(levels, later)` gives the value by [cell, state] at a fixing, from the value of the later
        ones. The trade starts in state 0. Jumps must lie on edges.
        """
        levels = (edges[1:] + edges[:-1]) / 2

        def chances(spots, t):
            gaps = np.log(edges / spots[:, None]) - self.drift * t
            return np.exp(-self.rate * t) * np.diff(ndtr(gaps / (self.vol * np.sqrt(t))))

        value = fixing(levels, np.zeros((len(levels), states)))
        for period in np.diff(times)[::-1]:
            value = fixing(levels, chances(levels, period) @ value)
        return lambda spot: float(chances(np.array([spot]), times[0])[0] @ value[:, 0])

"""Black's formula for out-of-the-money options per unit of forward, and its inverse."""

import numpy as np

from grid.core.arrays import Floats

_LEAST_DEVIATION, _MOST_DEVIATION, _HALVINGS = 1e-7, 12.0, 56


def time_value(k: Floats, deviation: Floats) -> Floats:
    """The price of the call at k = log(strike / forward) > 0, and otherwise of the put."""
    from scipy.special import ndtr  # slow to import, and most markets have no option prices

    side, d1 = np.where(k > 0, 1.0, -1.0), deviation / 2 - k / deviation
    return np.asarray(side * (ndtr(side * d1) - np.exp(k) * ndtr(side * (d1 - deviation))))


def implied_deviation(k: Floats, price: Floats) -> Floats:
    """The deviation, vol times the root of time, that gives each time value, by bisection."""
    low = np.full(np.broadcast(k, price).shape, np.log(_LEAST_DEVIATION))
    width = np.log(_MOST_DEVIATION / _LEAST_DEVIATION)
    for _ in range(_HALVINGS):
        width /= 2
        low += width * (time_value(k, np.exp(low + width)) < price)
    return np.asarray(np.exp(low))

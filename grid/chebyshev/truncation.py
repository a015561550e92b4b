"""How far an interpolant's derivative is from the function's, judged by its Chebyshev coefficients."""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from grid.chebyshev.barycentric import chebyshev_points
from grid.core.arrays import Floats


@cache
def _to_coefficients(count: int) -> Floats:
    return np.asarray(np.linalg.inv(chebyshev.chebvander(chebyshev_points(count), count - 1)), float)


@lru_cache(maxsize=256)
def _aliased(count: int, order: int, x: tuple[float, ...]) -> Floats:
    """The error at x in differentiating each of the first two polynomials that the nodes miss.

    On the nodes, T[count - 1 + j] cannot be told from T[count - 1 - j].
    """
    series = np.zeros((count + 2, 2))
    for j in (1, 2):
        series[count - 1 + j, j - 1], series[abs(count - 1 - j), j - 1] = 1.0, -1.0
    return np.asarray(np.abs(chebyshev.chebval(np.array(x), chebyshev.chebder(series, order))), float)


def coefficients(values: Floats) -> Floats:
    """The interpolant's Chebyshev coefficients, from values at Chebyshev points along the first axis."""
    return (_to_coefficients(len(values)) @ values.reshape(len(values), -1)).reshape(values.shape)


def truncation_error(sizes: Floats, least_decay: float, order: int, x: Floats) -> Floats:
    """An estimate for each x in [-1, 1], from the sizes[degree, x] of three or more coefficients.

    The coefficients are extrapolated at the rate at which the last ones fall, but no faster than
    `least_decay` a degree. One that is small by chance is first raised to what the one before predicts.
    """
    envelope = sizes[1:].copy()
    envelope[1:] = np.maximum(envelope[1:], least_decay * sizes[1:-1])
    last = envelope[-1]
    spans = [span for span in (2, 3) if span < len(envelope)] or [1]
    rates = [(last / np.maximum(envelope[-1 - span], last + 1e-300)) ** (1 / span) for span in spans]
    decay = np.maximum(np.min(rates, axis=0), least_decay)
    first, second = _aliased(len(sizes), order, tuple(x.tolist()))
    error: Floats = last * decay * (first + decay * second)
    return error

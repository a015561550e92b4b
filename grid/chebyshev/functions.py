"""Chebyshev derivatives of any function."""

import math
from collections.abc import Callable

import numpy as np

from grid.chebyshev.barycentric import chebyshev_points
from grid.chebyshev.differentiation import derivative_weights
from grid.core import limits
from grid.core.errors import InputError


def derivatives(
    function: Callable[[float], float], x: float, half_width: float, *, order: int = 2, nodes: int = 7
) -> tuple[float, ...]:
    """The value and the derivatives up to `order` at x, from `nodes` calls within x ± half_width.

    A Monte Carlo pricer should use the same random numbers at every call.
    """
    if not (math.isfinite(x) and 0 < half_width < math.inf):
        raise InputError(f"Give a finite x and a positive half_width, not {x} and {half_width}.")
    if not 0 <= order < nodes <= limits.MAX_NODES:
        raise InputError(
            f"Order {order} needs from {max(order, 0) + 1} to {limits.MAX_NODES} nodes, not {nodes}."
        )
    points = chebyshev_points(nodes)
    values = []
    for node in (x + half_width * points).tolist():
        values.append(float(function(node)))
        if not math.isfinite(values[-1]):
            raise InputError(
                f"The function gives {values[-1]} at {node}: narrow half_width to where it is finite."
            )
    return tuple(
        float(derivative_weights(points, m, np.zeros(1))[0] @ values) / half_width**m
        for m in range(order + 1)
    )

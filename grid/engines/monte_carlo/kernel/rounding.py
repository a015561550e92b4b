"""A jump and a kink, rounded off in a way that leaves averages almost unchanged.

A jump or a kink in a path's value makes gamma noisy, because the few paths that cross it between two nodes
carry all of it. Here each is averaged over u from -1 to 1 with the weight

    K(u) = 315 / 2048 * (1 - u²)² * (15 - 110 u² + 143 u⁴),

whose moments from the first to the fifth are zero. So an average against any smooth density changes only in
the sixth order: by about 1e-5 of the jump, if the half-width is that density's deviation. To do so the
rounded curve must overshoot a little on each side.
"""

from grid.engines.monte_carlo.kernel.compiler import inline
from grid.engines.monte_carlo.kernel.elementary import clip, larger, polynomial

# K's coefficients of u⁰, u², ... u⁸. Its first and second integrals follow, with their highest powers first.
_KERNEL = [315 / 2048 * n for n in (15, -140, 378, -396, 143)]
_RISE = tuple(c / (2 * j + 1) for j, c in enumerate(_KERNEL))[::-1]
_BEND = tuple(c / ((2 * j + 1) * (j + 1)) for j, c in enumerate(_KERNEL))[::-1]
_AT_THE_KINK = 1 - sum(_BEND)


@inline
def smooth_rise(u: float) -> float:
    """A jump from 0 to 1 at zero, spread from u = -1 to 1."""
    u = clip(u, 1.0)
    return 0.5 + u * polynomial(_RISE, u * u)


@inline
def soft_larger(a: float, b: float, width: float) -> float:
    """The larger of two numbers, with the kink spread over gaps of up to `width` between them."""
    gap = abs(a - b)
    square = gap * gap * (1 / (width * width))
    rounded = width * (_AT_THE_KINK + square * polynomial(_BEND, square))
    return 0.5 * (a + b + rounded) if gap < width else larger(a, b)

"""Smoothing the jumps of a trade's state, such as a missed coupon entering memory.

What such a jump is worth depends on the rest of the path, so it cannot be swapped for its probability as a
payment's is. But a note's value is linear in its state: half a remembered coupon is worth half as much. So
the state may rise smoothly across the level, over a short range of the common normal, in place of jumping.
"""

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import inline
from grid.engines.monte_carlo.kernel.elementary import larger, smaller
from grid.engines.monte_carlo.kernel.rounding import smooth_rise
from grid.engines.monte_carlo.kernel.rows import fill
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.kernel.survival import LEVEL, NORMAL, SIDE


@inline
def smooth_state_jump(
    jump: Floats, change: Floats, edges: Floats, count: int, width: float, common: Floats, x: Floats,
    work: Floats, state: Floats,
) -> None:  # fmt: skip
    """`jump` has the level and its normal, and `change[slot]` is what crossing it adds to the state."""
    fill(work, width)
    # The whole rise must lie where the trade survives, or its moments would not cancel.
    for index in range(count):
        for p in range(BLOCK):
            gap = abs(edges[index, NORMAL, p] - jump[NORMAL, p])
            work[p] = smaller(work[p], gap if edges[index, SIDE, p] else width)
    for p in range(BLOCK):
        rise = smooth_rise((common[p] - jump[NORMAL, p]) / larger(work[p], 1e-12))
        work[p] = rise - (1.0 if x[p] > jump[LEVEL, p] else 0.0)
    for slot in range(state.shape[0]):
        for p in range(BLOCK):
            state[slot, p] += change[slot, p] * work[p]

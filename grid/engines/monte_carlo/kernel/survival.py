"""Drawing a step's common normal from the values at which the trade survives.

A path that might end at a fixing goes on from a draw that survives, and its weight is multiplied by the
chance of that (Glasserman and Staum 2001; Alm, Harrach, Harrach and Keller 2013). A small move of spot then
changes the weight a little, where it would have ended the path or not.

Survival begins or ends at *edges*, in any number and order. In the normal's cumulative probability v, the
surviving mass under v is

    alive_under * v + sum over edges of side * max(v - chance_under_the_edge, 0).
"""

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import inline
from grid.engines.monte_carlo.kernel.elementary import larger, normal_cdf, normal_quantile, smaller
from grid.engines.monte_carlo.kernel.payoff import NUDGE
from grid.engines.monte_carlo.kernel.rows import copy
from grid.engines.monte_carlo.kernel.sizes import BLOCK

# Rows of an edge: its level of x, 1 where survival begins and -1 where it ends, the common normal there, and
# the chance of a lower one.
LEVEL, SIDE, NORMAL, UNDER = range(4)
EDGE_ROWS = 4


@inline
def survival_chance(edges: Floats, count: int, alive_under: Floats, out: Floats) -> None:
    copy(alive_under, out)
    for index in range(count):
        edge = edges[index]
        for p in range(BLOCK):
            out[p] += edge[SIDE, p] * (1 - edge[UNDER, p])


@inline
def draw_survivor(
    edges: Floats, count: int, alive_under: Floats, chance: Floats, plain: Floats, work: Floats, drawn: Floats
) -> None:
    """Turns plain normals into surviving ones, in place in `plain`. `drawn` gets their probabilities."""
    for p in range(BLOCK):
        plain[p] = normal_cdf(plain[p]) * chance[p]
        drawn[p] = plain[p] * alive_under[p]
    for index in range(count):
        edge = edges[index]
        for p in range(BLOCK):
            work[p] = plain[p] - alive_under[p] * edge[UNDER, p]
        for other in range(count):
            if other != index:
                for p in range(BLOCK):
                    work[p] -= edges[other, SIDE, p] * larger(edge[UNDER, p] - edges[other, UNDER, p], 0.0)
        # `work` is the mass that is left to place from this edge on.
        for p in range(BLOCK):
            begins = (edge[SIDE, p] > 0) & (work[p] >= 0)
            drawn[p] = larger(drawn[p], edge[UNDER, p] + work[p] if begins else 0.0)
    for p in range(BLOCK):
        plain[p] = normal_quantile(drawn[p])


@inline
def keep_inside(edges: Floats, count: int, drawn: Floats, x: Floats) -> None:
    """A table and its inverse differ by a hair, which must not take a survivor across an edge."""
    for index in range(count):
        edge = edges[index]
        for p in range(BLOCK):
            side, level, value = edge[SIDE, p], edge[LEVEL, p], x[p]
            bound = level * (1 + side * NUDGE)
            value = larger(value, bound) if (side > 0) & (edge[UNDER, p] <= drawn[p]) else value
            x[p] = smaller(value, bound) if (side < 0) & (edge[UNDER, p] >= drawn[p]) else value

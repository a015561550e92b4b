"""The path loop of `auto`: jumps integrated, survival conditioned, and each node's shift faded out.

At a fixing, each jump of the payment is replaced by its size times its probability. The path then goes on
from a draw conditioned on survival, and carries the chance of survival as a weight (Glasserman and Staum
2001; Alm, Harrach, Harrach and Keller 2013). Early normals are tilted so that a shifted node's paths rejoin
the centre's, and the likelihood ratio joins the weight. None of this changes the expectation.
"""

from grid.arrays import Floats, Ints
from grid.simulation.compiler import inline, kernel
from grid.simulation.elementary import exp, larger, normal_cdf, normal_quantile, smaller
from grid.simulation.law import call_advance, land, threshold
from grid.simulation.payoff import EDGE, JUMP, LEVEL, call_settle, call_survey
from grid.simulation.raw import begin
from grid.simulation.rows import all_zero, exponentiate, fill, logarithms, multiply
from grid.simulation.sizes import BLOCK

# Rows of scratch. LOW and HIGH bound the surviving ζ; UNDER_LOW and UNDER_HIGH are the chances under them.
X, PAYMENT, WEIGHT, WORK, COMMON, LOW, HIGH, UNDER_LOW, UNDER_HIGH, UNDER, LOG_LEVEL = range(11)
SCRATCH_ROWS = 11
_FAR = 40.0


@inline
def _tilt(
    z: Floats,
    tilts: Floats,
    first: int,
    last: int,
    common: int,
    tilted: Floats,
    scratch: Floats,
    mass: Floats,
) -> None:
    """Tilts a period's normals, all but its last ζ, and weighs the paths by the likelihood ratio."""
    weight, log_ratio = scratch[WEIGHT], scratch[WORK]
    fill(log_ratio, 0.0)
    for row in range(first, last):
        tilt, plain, out = 0.0 if row == common else tilts[row], z[row], tilted[row]
        for p in range(BLOCK):
            out[p] = plain[p] + tilt
            log_ratio[p] -= tilt * (plain[p] + 0.5 * tilt)
    for p in range(BLOCK):
        gained = weight[p] * (exp(log_ratio[p]) - 1)
        mass[p] += gained
        weight[p] += gained


@inline
def _integrate_jumps(
    law: Floats, skewed: bool, shifts: Floats, per_unit: bool, fading: bool, jumps: Floats, scratch: Floats
) -> bool:
    """Swaps each jump's indicator for its probability, and bounds survival. False if every path survives."""
    x, payment, common, log_level = scratch[X], scratch[PAYMENT], scratch[WORK], scratch[LOG_LEVEL]
    low, high, under = scratch[LOW], scratch[HIGH], scratch[UNDER]
    under_low, under_high = scratch[UNDER_LOW], scratch[UNDER_HIGH]
    if per_unit:
        multiply(payment, x)
    fill(under_low, 0.0)
    fill(under_high, 1.0)
    if fading:
        fill(low, -_FAR)
        fill(high, _FAR)
    bounded = False
    for index in range(jumps.shape[0]):
        level, jump, edge = jumps[index, LEVEL], jumps[index, JUMP], jumps[index, EDGE]
        ends = not all_zero(edge)
        if not ends and all_zero(jump):
            continue
        if per_unit:
            multiply(jump, level)
        logarithms(level, log_level)
        threshold(law, skewed, log_level, shifts, common)
        for p in range(BLOCK):
            under[p] = normal_cdf(common[p])
        for p in range(BLOCK):
            payment[p] += jump[p] * ((0.0 if x[p] > level[p] else 1.0) - under[p])
        if ends:
            bounded = True
            for p in range(BLOCK):
                under_low[p] = larger(under_low[p], edge[p] * under[p])
                under_high[p] = smaller(under_high[p], 1 + edge[p] * (1 - under[p]))
        if ends and fading:
            for p in range(BLOCK):
                at, side = common[p], edge[p]
                low[p] = larger(low[p], at if side > 0 else -_FAR)
                high[p] = smaller(high[p], at if side < 0 else _FAR)
    return bounded


@inline
def _survive(plain: Floats, tilt: float, bounded: bool, scratch: Floats, mass: Floats) -> None:
    """Draws ζ from the tilted normal within the surviving interval, and updates the weights."""
    weight, common, work = scratch[WEIGHT], scratch[COMMON], scratch[WORK]
    low, high, under_low, under_high = scratch[LOW], scratch[HIGH], scratch[UNDER_LOW], scratch[UNDER_HIGH]
    if tilt != 0:
        for p in range(BLOCK):
            mass[p] -= weight[p] * (under_high[p] - under_low[p])
        for p in range(BLOCK):
            under_low[p], under_high[p] = normal_cdf(low[p] - tilt), normal_cdf(high[p] - tilt)
    if bounded:
        for p in range(BLOCK):
            work[p] = under_low[p] + normal_cdf(plain[p]) * (under_high[p] - under_low[p])
            weight[p] *= under_high[p] - under_low[p]
        for p in range(BLOCK):
            common[p] = normal_quantile(work[p])
    else:
        for p in range(BLOCK):
            common[p] = plain[p]
    if tilt != 0:
        for p in range(BLOCK):
            weight[p] *= exp(-tilt * (common[p] + 0.5 * tilt))
            common[p] += tilt
            mass[p] += weight[p]


@kernel
def march_smoothed(
    advance: int, coefficients: Floats, tables: Floats, loadings: Floats, model_state: Floats, law: Floats,
    skewed: bool, settle: int, trade_state: Floats, initial: Floats, weights: Floats,
    ends: Ints, terms: Floats, discounts: Floats, shifts: Floats, per_unit: bool,
    normals: Floats, factors: int, scratch: Floats, sums: Floats,
    survey: int, jumps: Floats, tilts: Floats, tilted: Floats,
) -> None:  # fmt: skip
    x, payment, weight, value, mass = scratch[X], scratch[PAYMENT], scratch[WEIGHT], sums[0], sums[1]
    for block in range(normals.shape[0]):
        z = normals[block]
        begin(initial, model_state, trade_state, weights[block], weight)
        for fixing in range(ends.shape[0]):
            first, last = ends[fixing - 1] if fixing else 0, ends[fixing]
            common = (last - 1) * factors
            fading = common < tilts.shape[0]
            if fading:
                _tilt(z, tilts, first * factors, last * factors, common, tilted, scratch, mass)
            call_advance(
                advance,
                (first, last, coefficients, tables, loadings, tilted if fading else z, model_state, law),
            )
            land(law, skewed, z[common], shifts[fixing], model_state, x)
            exponentiate(x)
            call_survey(survey, (x, terms[fixing], trade_state, payment, jumps))
            bounded = _integrate_jumps(law, skewed, shifts[fixing], per_unit, fading, jumps, scratch)
            discount = discounts[fixing]
            for p in range(BLOCK):
                value[p] += discount * weight[p] * payment[p]
            if fixing == ends.shape[0] - 1:
                break
            if bounded or fading:
                _survive(z[common], tilts[common] if fading else 0.0, bounded, scratch, mass)
                land(law, skewed, scratch[COMMON], shifts[fixing], model_state, x)
                exponentiate(x)
            call_settle(settle, (x, terms[fixing], trade_state, payment, weight))
            if all_zero(weight):
                break

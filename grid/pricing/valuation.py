"""A trade's price alone, in one call, with what is needed to give an error to the difference of two."""

from dataclasses import dataclass

import numpy as np

from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.greeks.estimates import node_prices
from grid.greeks.noise import noise_of
from grid.greeks.parts import CHECKED, STEP_ERRORS, breaks_its_jumps
from grid.lifecycle.position import Position, resolve
from grid.lifecycle.problem import Problem
from grid.pricing.calibrations import Load
from grid.pricing.pricers import pricer_of

# The kernel's own approximations, as a share of the notional.
PRECISION = 1e-9


@dataclass(frozen=True)
class Valuation:
    """`prices` are by replicate. `step_errors[approximation, replicate]` have signs, and so can cancel.

    `warnings` are those of the calibrations and the model. The position has its own.
    """

    position: Position
    prices: Floats
    step_errors: Floats
    warnings: tuple[str, ...]


def valuation(problem: Problem, points: int, load: Load) -> Valuation:
    """From this many paths in each replicate: the same as a job's price takes."""
    position = resolve(problem)
    sums, warnings = pricer_of(position).sums([()], range(points), load)
    if breaks_its_jumps(sums[0] / points):
        return valuation(problem.unsmoothed(), points, load)
    if not np.isfinite(sums).all():
        raise PricingError(
            "Its price is not a finite number. Check the trade's terms and the market's units."
        )
    prices = node_prices([()], {(): sums[0] / points})[0]
    step_errors = sums[0, STEP_ERRORS] / np.maximum(sums[0, CHECKED], 1.0)
    return Valuation(position, prices, step_errors, tuple(warnings))


def size_of(position: Position) -> float:
    """Its whole notional, in the payment currency."""
    return position.trade.total_notional() * (
        1.0 if position.pays_cash else position.spots[position.names[0]]
    )


def step_bias(step_errors: Floats) -> float:
    """From [approximation, replicate]: what noise cannot account for, added as independent errors are."""
    return float(np.sqrt(np.maximum(step_errors.mean(axis=1) ** 2 - noise_of(step_errors) ** 2, 0.0).sum()))

"""Node prices to a Greek, its noise and its bias."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from grid.chebyshev import coefficients, contract, truncation_error
from grid.core.arrays import Floats
from grid.core.replicates import REPLICATES, beyond_noise, combined_bias, noise_of
from grid.engines.engine import Accuracy
from grid.engines.nodes import Node, NodePrice
from grid.greeks.axes import Axis
from grid.greeks.profile import Profile
from grid.greeks.quote_axes import typical_move
from grid.greeks.stencils import Stencil
from grid.market.dates import DAYS_PER_YEAR

# With this factor on the extrapolated bias, errors hold digitals' exact Greeks at any distance from the
# strike.
_SAFETY = 1.3
# A Greek is near zero when a typical move of its factors, over the trade's life, moves this share of
# notional.
_FLOOR = 0.005
# The share by which a few operations in floating point can move a number.
_LAST_DIGITS = 1e-15


@dataclass(frozen=True)
class Estimate:
    """A stencil's value and errors. Each array has a number for each of the stencil's spots."""

    stencil: Stencil
    # [spot, replicate]
    replicates: Floats
    # The three parts of the bias: that of interpolating along each axis, the engine's, and its rounding.
    axis_biases: dict[Axis, Floats]
    engine_bias: Floats
    rounding: Floats
    # The size under which the value counts as near zero.
    floor: float

    @cached_property
    def value(self) -> Floats:
        value: Floats = self.replicates.mean(axis=1)
        return value

    @cached_property
    def noise(self) -> Floats:
        return noise_of(self.replicates)

    @cached_property
    def bias(self) -> Floats:
        return sum(self.axis_biases.values(), self.rounding + self.engine_bias)

    @cached_property
    def size(self) -> Floats:
        """What errors are measured against."""
        return np.maximum(np.abs(self.value), self.floor)

    @property
    def accuracy(self) -> Accuracy:
        return Accuracy(self.stencil.measure.name, self.value, self.noise, self.bias, self.size, self.floor)


def estimate(stencil: Stencil, prices: Mapping[Node, NodePrice], profile: Profile) -> Estimate:
    own, shape = [prices[node] for node in stencil.nodes], [axis.size for axis, _ in stencil.terms]
    tensor = np.array([price.replicates for price in own]).reshape(*shape, REPLICATES)
    weights = [axis.weights(order, stencil.places(axis)) for axis, order in stencil.terms]
    # Taking off one node's price first makes the Greeks of a constant exactly zero.
    changes = tensor - own[0].replicates if stencil.derivatives else tensor
    # Nodes are days apart, and results are per year.
    unit = float(DAYS_PER_YEAR) ** sum(order for axis, order in stencil.derivatives if axis.kind == "days")
    replicates = unit * contract(changes, weights)
    # The most that an error of 1 in every node's price can add up to.
    gain = unit * contract(np.ones_like(tensor[..., :1]), [np.abs(rows) for rows in weights])[:, 0]
    rounding = _precision(stencil, profile) * profile.notional_at_risk * gain
    if profile.engine.is_exact and stencil.derivatives:
        last_digits = _LAST_DIGITS * max(profile.notional_at_risk, float(np.abs(tensor).max())) * gain
        is_zero = np.abs(replicates[:, 0]) < last_digits
        replicates[is_zero], rounding = 0.0, np.where(is_zero, last_digits, np.maximum(rounding, last_digits))
    axis_biases = {}
    if profile.settings.method.adapts and profile.position.feels_spot:
        for index, (axis, order) in enumerate(stencil.terms):
            if axis.size > 2:
                along_it = contract(changes, weights, keep=index)
                axis_biases[axis] = unit * _axis_bias(along_it, axis, order, stencil.places(axis))
    else:
        rounding = np.zeros_like(rounding)
    engine_bias = unit * _engine_bias(own, shape, weights) + np.zeros_like(rounding)
    return Estimate(stencil, replicates, axis_biases, engine_bias, rounding, _floor(stencil, profile))


def _precision(stencil: Stencil, profile: Profile) -> float:
    moves_quotes = any(not axis.is_spot for axis, _ in stencil.terms)
    return profile.engine.precision + moves_quotes * profile.outlook.quote_precision


def _engine_bias(prices: Sequence[NodePrice], shape: list[int], weights: list[Floats]) -> Floats | float:
    """The engine's biases pass through the same formula as the prices."""
    causes = dict.fromkeys(cause for price in prices for cause in price.biases)
    if not causes:
        return 0.0
    none = np.zeros(REPLICATES)
    tensor = np.array([[price.biases.get(cause, none) for cause in causes] for price in prices])
    by_spot = contract(tensor.reshape(*shape, -1), weights).reshape(-1, len(causes), REPLICATES)
    return combined_bias(by_spot.swapaxes(0, 1))


def _axis_bias(prices: Floats, axis: Axis, order: int, at: tuple[float, ...]) -> Floats:
    """From the prices along one axis, by [node, spot, replicate]. Noise is not taken for shape."""
    sizes = beyond_noise(coefficients(prices))
    # The rate for a jump blurred by a normal whose deviation is the axis's scale.
    least_decay = min(axis.half_width / (2 * axis.scale * math.sqrt(axis.size)), 1.0)
    error = truncation_error(sizes, least_decay, order, np.array(axis.to_unit(at)))
    return _SAFETY * error / float(axis.half_width**order)


def _floor(stencil: Stencil, profile: Profile) -> float:
    floor = _FLOOR * profile.notional_at_risk
    for axis, order in stencil.derivatives:
        floor /= typical_move(axis, profile) ** order
    return max(floor, 1e-300)

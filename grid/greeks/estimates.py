"""Node prices to a Greek, its noise and its interpolation bias."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from grid.chebyshev import coefficients, contract, truncation_error
from grid.core.arrays import Floats
from grid.greeks.axes import Axis, Node
from grid.greeks.exposure import Exposure
from grid.greeks.noise import noise_of
from grid.greeks.parts import CHECKED, EXCESS, KNOWN, SIMULATED, STEP_ERRORS
from grid.greeks.stencils import Stencil

_DAYS = 365.0
# With this factor on the extrapolated bias, errors hold digitals' exact Greeks at any distance from the
# strike.
_SAFETY = 1.3
# The kernel's own approximations, as a share of the notional.
_PRECISION = 1e-9
# A Greek is near zero when one deviation of its factors, over the trade's life, moves this share of notional.
_FLOOR = 0.005


@dataclass(frozen=True)
class Estimate:
    """A stencil's value by [spot, replicate], and the bias of each axis by spot."""

    stencil: Stencil
    replicates: Floats
    biases: dict[Axis, Floats]
    rounding: Floats
    # [approximation, spot]: how far each of the time steps' approximations may have moved the value.
    step_errors: Floats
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
        return sum(self.biases.values(), self.rounding + self.step_bias)

    @cached_property
    def step_bias(self) -> Floats:
        """The approximations have separate causes, so their errors add as independent ones do."""
        bias: Floats = np.linalg.norm(self.step_errors, axis=0)
        return bias

    @property
    def size(self) -> Floats:
        """What errors are measured against."""
        return np.maximum(np.abs(self.value), self.floor)


def node_prices(nodes: list[Node], means: Mapping[Node, Floats]) -> Floats:
    """Prices by [node, replicate].

    The excess weight has mean zero, and carries the noise that a likelihood ratio would add to a constant
    payoff. Taking it off, times the node's own price, is a control variate.
    """
    stacked = np.array([means[node] for node in nodes])
    level = (stacked[:, SIMULATED].mean(axis=1) / (1 + stacked[:, EXCESS].mean(axis=1)))[:, None]
    prices: Floats = stacked[:, SIMULATED] - level * stacked[:, EXCESS] + stacked[:, KNOWN]
    return prices


def _beyond_noise(replicates: Floats) -> Floats:
    """The mean over the last axis, less what its noise could account for."""
    mean = replicates.mean(axis=-1)
    beyond: Floats = np.sqrt(np.maximum(mean**2 - noise_of(replicates) ** 2, 0.0)) * np.sign(mean)
    return beyond


def _step_errors(stencil: Stencil, means: Mapping[Node, Floats], weights: list[Floats]) -> Floats:
    stacked = np.array([means[node] for node in stencil.nodes])
    moved = stacked[:, STEP_ERRORS] / np.maximum(stacked[:, CHECKED, None], 1e-300)
    if not moved.any():
        return np.zeros((len(STEP_ERRORS), len(stencil.ladder_spots) or 1))
    tensor = moved.reshape(*(axis.size for axis, _ in stencil.terms), -1)
    return _beyond_noise(contract(tensor, weights).reshape(-1, *moved.shape[1:])).T


def _axis_bias(profile: Floats, axis: Axis, order: int, at: tuple[float, ...]) -> Floats:
    """From the prices along one axis, by [node, spot, replicate]. Noise is not taken for shape."""
    sizes = np.abs(_beyond_noise(coefficients(profile)))
    # The rate for a jump blurred by a normal whose deviation is the axis's scale.
    least_decay = min(axis.half_width / (2 * axis.scale * math.sqrt(axis.size)), 1.0)
    error = truncation_error(sizes, least_decay, order, np.array(axis.to_unit(at)))
    return _SAFETY * error / float(axis.half_width**order)


def _floor(stencil: Stencil, exposure: Exposure) -> float:
    floor, root = _FLOOR * exposure.size, math.sqrt(exposure.years)
    vols = {factor.name: factor.vol for factor in exposure.factors}
    for axis, order in stencil.terms:
        vol = vols.get(axis.name, max(vols.values()))
        move = {"spot": axis.centre * vol * root, "vol": vol, "rate": vol / root, "day": exposure.years}
        move |= {"dividend": vol / root, "correlation": 1.0, "skew": vol, "curvature": vol}
        floor /= move[axis.kind] ** order
    return max(floor, 1e-300)


def estimate(stencil: Stencil, means: Mapping[Node, Floats], exposure: Exposure, with_bias: bool) -> Estimate:
    prices = node_prices(stencil.nodes, means)
    tensor = prices.reshape(*(axis.size for axis, _ in stencil.terms), -1)
    weights = [axis.weights(order, stencil.places(axis)) for axis, order in stencil.terms]
    # Taking off one node's price first makes the Greeks of a constant exactly zero.
    changes = tensor - prices[0] if any(order for _, order in stencil.terms) else tensor
    unit = _DAYS if stencil.measure == "theta" else 1.0
    replicates = unit * contract(changes, weights)
    biases, rounding = {}, np.zeros(len(replicates))
    if with_bias:
        gain = contract(np.ones_like(tensor[..., :1]), [np.abs(rows) for rows in weights])[:, 0]
        # Nodes that differ only in spot share the layout of their tables.
        laid_out_anew = any(axis.kind != "spot" for axis, _ in stencil.terms)
        rounding += unit * (_PRECISION + laid_out_anew * exposure.table_precision) * exposure.size * gain
        for index, (axis, order) in enumerate(stencil.terms):
            if axis.size > 2:
                profile = contract(changes, weights, keep=index)
                biases[axis] = _axis_bias(profile, axis, order, stencil.places(axis))
    step_errors = unit * _step_errors(stencil, means, weights)
    return Estimate(stencil, replicates, biases, rounding, step_errors, _floor(stencil, exposure))

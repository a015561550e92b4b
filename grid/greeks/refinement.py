"""What to do next, on the evidence: more nodes where their bias dominates, and otherwise more effort."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grid.core.limits import UNRESOLVED
from grid.core.settings import Settings
from grid.engines.engine import Remedies
from grid.greeks.axes import Axis
from grid.greeks.domains import Domain
from grid.greeks.estimates import Estimate
from grid.greeks.profile import Profile

# Five nodes double to 9 and then 17. More would amplify the noise more than narrowing them does.
_MOST_REFINEMENTS, _MOST_NODES = 3, 17
# The estimate of bias is cautious, so it must pass the noise by this factor.
_DOMINANT = 1.5
# Shares of a Greek's size: a bias that is not worth more nodes, and one that earns a warning.
_NEGLIGIBLE, _NOTABLE_BIAS = 2e-4, 0.02


def next_domain(domain: Domain, estimates: Sequence[Estimate], profile: Profile) -> Domain:
    """The domain itself when it is done."""
    settings = profile.settings
    if domain.refinements < _MOST_REFINEMENTS and (biased := _biased(estimates, settings)):
        piece = profile.position.ladder_name if len(domain.ladder_spots) > 1 else ""
        axes = tuple(
            _finer(axis, axis.name == piece, settings) if axis.name in biased else axis
            for axis in domain.axes
        )
        if axes != domain.axes:
            return replace(domain, axes=axes, refinements=domain.refinements + 1)
    accuracies = [estimate.accuracy for estimate in estimates]
    return replace(domain, effort=profile.engine.next_effort(domain.effort, accuracies))


def _finer(axis: Axis, is_piece: bool, settings: Settings) -> Axis:
    """Nested nodes, which keep every price so far; failing that, half the width."""
    if not settings.nodes and 2 * axis.size - 1 <= (3 if is_piece else 1) * _MOST_NODES:
        return axis._replace(size=2 * axis.size - 1)
    if is_piece or isinstance(settings.width, float):
        return axis
    least = settings.width[0] * axis.centre if settings.width else 0.0
    return axis.narrowed(max(axis.half_width / 2, least))


def _biased(estimates: Sequence[Estimate], settings: Settings) -> set[str]:
    """The underlyings whose interpolation is the main error, and is too large to leave.

    Finer nodes add noise to every Greek on them, so a Greek's bias is weighed against the noisiest one's
    noise, each as the change in value that it stands for. A bias that alone nearly fills a tolerance is
    always too large.
    """
    biases: dict[str, float] = {}
    noises: dict[str, float] = {}
    for estimate in estimates:
        unit = math.prod(axis.scale**order for axis, order in estimate.stencil.terms)
        allowed = (settings.tolerance / 3 if settings.tolerance else _NEGLIGIBLE) * estimate.size
        for axis, bias in estimate.axis_biases.items():
            if axis.is_spot:
                excess = float(np.where(bias > allowed + estimate.rounding, bias, 0.0).max())
                if settings.tolerance and np.any(bias > np.maximum(2 * allowed, estimate.noise / 2)):
                    excess = math.inf
                biases[axis.name] = max(biases.get(axis.name, 0.0), unit * excess)
                if all(other == axis for other, _ in estimate.stencil.derivatives):
                    noises[axis.name] = max(noises.get(axis.name, 0.0), unit * float(estimate.noise.max()))
    return {name for name, bias in biases.items() if bias > _DOMINANT * noises.get(name, 0.0)}


def shortfall(estimate: Estimate, index: int, tolerance: float | None, remedies: Remedies) -> str:
    """Why the final number at one of its spots should be read with care, if it should."""
    noise, bias, size = estimate.noise[index], estimate.bias[index], estimate.size[index]
    from_engine = estimate.engine_bias[index] > bias / 2
    if tolerance and noise + bias > tolerance * size:
        remains = remedies.bias_remains if from_engine else "interpolation bias remains"
        return f"Tolerance not met: {remedies.exhausted or remains}."
    if bias > max(noise, _NOTABLE_BIAS * size):
        if from_engine:
            return f"Not resolved: {remedies.bias_too_large}"
        return "Not resolved: the price is too sharp for its nodes. Try more --nodes or a smaller --width."
    if noise + bias > UNRESOLVED * size:
        return f"Not resolved: its error is over {UNRESOLVED:.0%} of its size. {remedies.smaller_error}"
    return ""

"""What to do next, on the evidence: more nodes where bias dominates, more paths where noise is too high."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grid.core.settings import NAMED_GREEKS, Settings
from grid.engines.monte_carlo.kernel.sizes import REPLICATES
from grid.greeks.axes import Axis
from grid.greeks.domains import Domain
from grid.greeks.effort import MOST_GROWTH, PATH_CAP, UNRESOLVED, growth_for, has_pilot, piloted_paths
from grid.greeks.estimates import Estimate
from grid.greeks.exposure import Exposure

# Five nodes double to 9 and then 17. More would amplify the noise more than narrowing them does.
_MOST_REFINEMENTS, _MOST_NODES = 3, 17
# The estimate of bias is cautious, so it must pass the noise by this factor.
_DOMINANT = 1.5
# Shares of a Greek's size: a bias that is not worth more nodes, and one that earns a warning.
_NEGLIGIBLE, _NOTABLE_BIAS = 2e-4, 0.02
_MAIN_MEASURES = ("price", "delta", "gamma")


def _finer(axis: Axis, piece: bool, settings: Settings) -> Axis:
    """Nested nodes, which keep every price so far; failing that, half the width."""
    if not settings.nodes and 2 * axis.size - 1 <= (3 if piece else 1) * _MOST_NODES:
        return axis._replace(size=2 * axis.size - 1)
    if piece or isinstance(settings.width, float):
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
        for axis, bias in estimate.biases.items():
            if axis.kind == "spot":
                excess = float(np.where(bias > allowed + estimate.rounding, bias, 0.0).max())
                if settings.tolerance and np.any(bias > np.maximum(2 * allowed, estimate.noise / 2)):
                    excess = math.inf
                biases[axis.name] = max(biases.get(axis.name, 0.0), unit * excess)
                if not any(order for other, order in estimate.stencil.terms if other != axis):
                    noises[axis.name] = max(noises.get(axis.name, 0.0), unit * float(estimate.noise.max()))
    return {name for name, bias in biases.items() if bias > _DOMINANT * noises.get(name, 0.0)}


def _growth(estimates: Sequence[Estimate], settings: Settings, tolerance: float) -> int:
    """The factor by which the paths should grow to meet the tolerance."""
    worst = 1.0
    for estimate in estimates:
        allowed = tolerance * estimate.size
        # Where bias alone is too large, paths help only until the noise is under it.
        room = np.where(
            estimate.bias < allowed, np.maximum(allowed - estimate.bias, allowed / 20), estimate.bias
        )
        worst = max(worst, float((estimate.noise / room).max()))
    return int(min(growth_for(worst, settings), MOST_GROWTH))


def _piloted_points(
    domain: Domain, estimates: Sequence[Estimate], exposure: Exposure, settings: Settings
) -> int:
    """Buckets and the like do not count: most are near zero, and there are many."""
    counted = [estimate for estimate in estimates if estimate.stencil.measure not in NAMED_GREEKS]
    noises = [float((estimate.noise / estimate.size).max()) for estimate in counted]
    main = max(
        noise for noise, one in zip(noises, counted, strict=True) if one.stencil.measure in _MAIN_MEASURES
    )
    # The floor on a size is far over the price of a short option or of one on a peg, which must still be
    # right.
    price = estimates[0]
    main = max(main, float((price.noise / np.maximum(np.abs(price.value), price.floor / 100)).max()))
    return piloted_paths(domain.points * REPLICATES, main, noises, exposure, settings) // REPLICATES


def next_domain(
    domain: Domain, estimates: Sequence[Estimate], exposure: Exposure, settings: Settings
) -> Domain:
    """The domain itself when it is done."""
    if domain.refinements < _MOST_REFINEMENTS and (biased := _biased(estimates, settings)):
        axes = tuple(
            _finer(axis, len(domain.ladder_spots) > 1 and axis.name == exposure.ladder, settings)
            if axis.name in biased
            else axis
            for axis in domain.axes
        )
        if axes != domain.axes:
            return replace(domain, axes=axes, refinements=domain.refinements + 1)
    if settings.tolerance:
        points = domain.points * _growth(estimates, settings, settings.tolerance)
        return replace(domain, points=min(points, PATH_CAP // REPLICATES))
    if has_pilot(settings) and exposure.path_seconds:
        return replace(domain, points=_piloted_points(domain, estimates, exposure, settings))
    return domain


def caveat(noise: float, bias: float, step_bias: float, size: float, paths: int, settings: Settings) -> str:
    """Why a final number should be read with care, if it should. `step_bias` is part of `bias`."""
    from_steps = step_bias > bias / 2
    if settings.tolerance and noise + bias > settings.tolerance * size:
        cause = "the time steps' bias remains" if from_steps else "interpolation bias remains"
        return (
            f"Tolerance not met: {f'the cap of {PATH_CAP:,} paths was hit' if paths >= PATH_CAP else cause}."
        )
    if bias > max(noise, _NOTABLE_BIAS * size):
        if from_steps:
            return "Not resolved: the smile is too steep for its time steps. Try --steps-per-year 500."
        return "Not resolved: the price is too sharp for its nodes. Try more --nodes or a smaller --width."
    if noise + bias > UNRESOLVED * size:
        return f"Not resolved: its error is over {UNRESOLVED:.0%} of its size. Use more paths."
    return ""

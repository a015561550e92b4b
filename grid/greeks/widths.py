"""How wide a domain to interpolate over. Half-widths here are shares of spot."""

import math

import numpy as np

from grid.core.settings import Settings
from grid.greeks.effort import USUAL_PATHS, expected_paths
from grid.greeks.exposure import Exposure, Factor

# The paper's own values: its multiple of the deviation, and its bounds for currency pairs and for stocks.
_PAPER_ALPHA = 1.5
_PAPER_BOUNDS = {True: (0.0075, 0.05), False: (0.03, 0.1)}
# A level this many deviations away no longer shapes the price.
_OUT_OF_SIGHT = 3.0
# Past this share of spot, a price is no polynomial even with no level in sight.
_WIDEST = 0.25
# The bias that a width may cost at the usual paths, as a share of gamma. Narrow nodes cost smooth paths next
# to no noise, and paths that jump a great deal.
_BIAS = {"european": 2e-7, "smooth": 0.0005, "kinks": 0.003, "jumps": 0.006}
# A European option has next to no noise, so it takes more nodes as well.
_EUROPEAN_NODES = 9


def paper_half_width(factor: Factor, spot: float, settings: Settings) -> float:
    """The time- and state-adaptive rule, equation 12 of Maran, Pallavicini and Scoleri (2021)."""
    if isinstance(settings.width, float):
        return settings.width
    least, most = settings.width or _PAPER_BOUNDS[factor.is_fx]
    by_time = _PAPER_ALPHA * factor.next_deviation
    by_distance = min(
        (max(abs(level / spot - 1) - by_time, 0.0) / 2 for level in factor.next_levels), default=0.0
    )
    return min(max(by_distance + by_time, least), most)


def smooth_scale(factor: Factor, spot: float) -> float:
    """The move in log spot over which the price changes its shape.

    A level on a coming date is blurred by that date's deviation, and counts for less once out of sight.
    """
    distances = np.nan_to_num(np.abs(np.log(factor.levels / spot)).min(axis=1))
    scales = factor.deviations + np.maximum(distances - _OUT_OF_SIGHT * factor.deviations, 0.0) / 2
    return min(float(scales.min()), factor.smoothest, _WIDEST)


def auto_nodes(exposure: Exposure, settings: Settings) -> int:
    """Where narrow nodes add little noise, five do as well as seven. The evidence may ask for more later."""
    if exposure.path_shape == "european":
        return settings.nodes or _EUROPEAN_NODES
    jumps = exposure.path_shape == "jumps" and expected_paths(settings) > USUAL_PATHS / 4
    wide = jumps or "speed" in settings.greeks
    return settings.nodes or (7 if wide else 5)


def auto_half_width(scale: float, count: int, exposure: Exposure, settings: Settings) -> float:
    """The width at which a blurred jump's interpolation bias stays under the expected noise.

    It is rounded to a short menu, so that trades share their shifted markets.
    """
    if isinstance(settings.width, float):
        return settings.width
    shape = "kinks" if settings.nodes and exposure.path_shape == "european" else exposure.path_shape
    bias = _BIAS[shape] * min((USUAL_PATHS / expected_paths(settings)) ** 0.7, 10.0)
    # Gamma's error comes from the first even Chebyshev polynomial that the nodes miss. This is its size for
    # a half-width of one deviation, as a share of the largest gamma.
    missed = count + count % 2
    per_width = 20 * (missed - 2) / (2**missed * math.sqrt(math.factorial(missed)) * missed**0.75)
    width = min(scale * (bias / per_width) ** (1 / (missed - 2)), _WIDEST, 3 * scale)
    width = 2 ** (round(4 * math.log2(width)) / 4)
    return min(max(width, settings.width[0]), settings.width[1]) if settings.width else float(width)

"""How wide a domain to interpolate over. Half-widths here are shares of spot."""

import math

import numpy as np

from grid.core.settings import Settings
from grid.greeks.profile import Profile, Underlying

# The paper's own values: its multiple of the deviation, and its bounds for currency pairs and for stocks.
_PAPER_ALPHA = 1.5
_PAPER_FX_BOUNDS, _PAPER_STOCK_BOUNDS = (0.0075, 0.05), (0.03, 0.1)
# A level this many deviations away no longer shapes the price.
_OUT_OF_SIGHT = 3.0
# Past this share of spot, a price is no polynomial even with no level in sight.
_WIDEST = 0.25


def paper_half_width(underlying: Underlying, spot: float, settings: Settings) -> float:
    """The time- and state-adaptive rule, equation 12 of Maran, Pallavicini and Scoleri (2021)."""
    if isinstance(settings.width, float):
        return settings.width
    least, most = settings.width or (_PAPER_FX_BOUNDS if underlying.is_fx else _PAPER_STOCK_BOUNDS)
    by_time = _PAPER_ALPHA * underlying.next_deviation
    by_distance = min(
        (max(abs(level / spot - 1) - by_time, 0.0) / 2 for level in underlying.next_levels), default=0.0
    )
    return min(max(by_distance + by_time, least), most)


def smooth_scale(underlying: Underlying, spot: float) -> float:
    """The move in log spot over which the price changes its shape.

    A level on a coming date is blurred by that date's deviation, and counts for less once out of sight.
    """
    distances = np.nan_to_num(np.abs(np.log(underlying.levels / spot)).min(axis=1))
    scales = underlying.deviations + np.maximum(distances - _OUT_OF_SIGHT * underlying.deviations, 0.0) / 2
    return min(float(scales.min()), underlying.smooth_deviation, _WIDEST)


def adapted_half_width(scale: float, count: int, profile: Profile) -> float:
    """The width at which a blurred jump's interpolation bias is what the engine's outlook allows.

    It is rounded to a short menu, so that trades share their shifted markets.
    """
    asked = profile.settings.width
    if isinstance(asked, float):
        return asked
    # Gamma's error comes from the first even Chebyshev polynomial that the nodes miss. This is its size for
    # a half-width of one deviation, as a share of the largest gamma.
    missed = count + count % 2
    per_width = 20 * (missed - 2) / (2**missed * math.sqrt(math.factorial(missed)) * missed**0.75)
    width = min(scale * (profile.outlook.gamma_bias / per_width) ** (1 / (missed - 2)), _WIDEST, 3 * scale)
    width = 2 ** (round(4 * math.log2(width)) / 4)
    least, most = asked or (0.0, math.inf)
    return float(min(max(width, least), most))

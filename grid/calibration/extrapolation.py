"""The surface past the last quoted expiry.

The aim is the last smile, with its at-the-money vol held and its wings widening as time goes on:

    vol(t, k) = vol(T, k / sqrt(1 + (t - T) / doubling))

where T is the last expiry. A smile that kept its width would soon hold an arbitrage. Dupire's formula gives
the local variance of that aim, which is kept within bounds, and the implied vols are then solved from it.
So the surface is a diffusion's here too, even where the aim itself is not free of arbitrage.
"""

import math

import numpy as np

from grid.calibration.axis import CENTRE, POINTS, MoneynessAxis, RowSplines, spline_weights
from grid.core import limits
from grid.core.arrays import Floats
from grid.market import Market
from grid.market.dates import DAYS_PER_YEAR

# The solver's times past T are T plus 1, 1.3, 1.3², ... days, from the first that is this share of T.
# They are then the same dates tomorrow, so theta sees no change of grid.
_GROWTH, _FIRST_OFFSET = 1.3, 0.08
# A smile's width is the k at which log vol has moved by about this much. An index's is one deviation.
_LOG_VOL_MOVE = 0.3
# Local vol stays between these multiples of the implied vol at the same point.
_LOWEST_LOCAL_VOL, _HIGHEST_LOCAL_VOL = 0.4, 3.0
_LEVEL_CORRECTIONS = 2
# Near this total variance no skew can last without arbitrage, so local vol is blended into a flat one.
_FLAT_VARIANCE = 12.0
# A trade is warned past twice the last expiry, if that is also a month past it.
_FAR_MULTIPLE, _FAR_YEARS = 2.0, 1 / 12
# A lone quote this long is the usual way to ask for a flat surface.
_FLAT_SURFACE_YEARS = 0.49


def times_beyond(last: float) -> Floats:
    """The solver's times from the last expiry, included, to past the end of any trade."""
    days = DAYS_PER_YEAR * np.array([_FIRST_OFFSET * last, limits.MAX_YEARS + 1])
    first, end = np.ceil(np.log(days) / math.log(_GROWTH))
    offsets: Floats = _GROWTH ** np.arange(first, max(end, first + 2) + 1) / DAYS_PER_YEAR
    return np.asarray(last + np.append(0.0, offsets))


def extrapolated(axis: MoneynessAxis, start: Floats, times: Floats, by_delta: bool) -> tuple[Floats, Floats]:
    """Total variances at times[1:] and the local variance of each step, from the last smile's `start`."""
    variance = start / times[0]
    # Tomorrow a smile by delta is a day narrower, and one by strike is as wide as today's. Each choice of
    # the doubling time leaves tomorrow's far vols where today's are.
    doubling = times[0] if by_delta else _width(axis, variance) ** 2 / variance[CENTRE]
    rows = RowSplines(np.log(variance)[None])

    def aim(t: Floats) -> Floats:
        k = axis.k / np.sqrt(1 + (t[:, None] - times[0]) / doubling)
        log_variance = rows.at(np.zeros(k.shape, np.int64), spline_weights(axis.position(k), POINTS - 1))
        return np.asarray(t[:, None] * np.exp(log_variance))

    middles, wanted = (times[1:] + times[:-1]) / 2, aim(times)
    local = _bounded_dupire(axis, aim(middles), np.diff(wanted, axis=0) / np.diff(times)[:, None], middles)
    skew_kept = 1 / (1 + (wanted[1:, CENTRE, None] / _FLAT_VARIANCE) ** 4)
    local = variance[CENTRE] * (local / variance[CENTRE]) ** skew_kept
    totals = [start]
    for step in range(len(local)):
        before, target = totals[-1], wanted[step + 1, CENTRE]
        try:
            after, local[step] = _step(axis, before, times[step : step + 2], local[step], target)
        except ValueError:
            # Decades out at a coin's vol, every option is worth its limit and the equation is singular.
            # That must not cost the shorter trades their surface.
            after, local[step] = before + target - before[CENTRE], variance[CENTRE]
        totals.append(after)
    return np.array(totals[1:]), local


def _step(
    axis: MoneynessAxis, before: Floats, span: Floats, local: Floats, target: float
) -> tuple[Floats, Floats]:
    """The next total variances, and `local` scaled to take the at-the-money one to `target`."""
    from grid.calibration.implied_pde import total_variances

    after = total_variances(axis, before, span, local)[0]
    for _ in range(_LEVEL_CORRECTIONS):
        local = local * np.clip((target - before[CENTRE]) / (after[CENTRE] - before[CENTRE]), 0.5, 2.0)
        after = total_variances(axis, before, span, local)[0]
    return after, local


def _width(axis: MoneynessAxis, variance: Floats) -> float:
    """The k at which the root mean square slope of log vol from -k to k, times k, is _LOG_VOL_MOVE."""
    squares = np.diff(np.log(variance) / 2) ** 2 / np.diff(axis.k)
    k = axis.k[CENTRE + 1 :]
    moves = np.sqrt(k * np.cumsum(squares[CENTRE:] + squares[CENTRE - 1 :: -1]) / 2)
    return float(np.interp(_LOG_VOL_MOVE, moves, k))


def _bounded_dupire(axis: MoneynessAxis, total: Floats, growth: Floats, times: Floats) -> Floats:
    """Local variance, by rows, from total variance and its growth in time; see implied_pde for g."""
    x = np.pad(np.log(total), ((0, 0), (1, 1)), mode="edge")
    slope, bend = (sum(stencil[:, j] * x[:, j : j + POINTS] for j in range(3)) for stencil in axis.stencils)
    lead = 1 - axis.k * slope / 2
    g = lead * np.abs(lead) + total * bend / 2 + total * slope**2 * (0.25 - total / 16)
    variance = total / times[:, None]
    # `ratio` is implied over local variance. Fourth powers round off its bounds, which keeps vega smooth.
    ratio = np.maximum(g, 0) * variance / np.maximum(growth, 1e-6 * variance)
    return np.asarray(variance * (1 / (ratio**4 + _HIGHEST_LOCAL_VOL**-8) + _LOWEST_LOCAL_VOL**8) ** 0.25)


def extrapolation_warnings(market: Market, name: str, years: float) -> tuple[str, ...]:
    """A warning if a trade that lasts this long outlives the vol quotes of `name` by far."""
    smiles = market.smiles(name)
    last = smiles[-1]
    if len(smiles) == last.size == 1 and last.time > _FLAT_SURFACE_YEARS:
        return ()
    if years <= max(_FAR_MULTIPLE * last.time, last.time + _FAR_YEARS):
        return ()
    return (
        f"The trade outlives the vol quotes of {name}, whose last expiry is {last.expiry}. Later vols are "
        f"extrapolated, with the at-the-money vol held at {last.atm_vol:.2%}: add a later quote.",
    )

"""The fit of a surface: a smooth, positive local vol from each expiry to the next, shortest first.

The implied vols are those of that diffusion, so they hold no arbitrage whatever the quotes do.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from grid.calibration.axis import POINTS, MoneynessAxis
from grid.calibration.buckets import shifted_by_tenor
from grid.calibration.extrapolation import extrapolated, times_beyond
from grid.calibration.least_squares import Loss, minimise
from grid.calibration.shape import Shape
from grid.calibration.surface import QuoteFit, Surface
from grid.calibration.targets import Targets, rough_pillars
from grid.core import limits
from grid.core.arrays import Floats
from grid.core.blas import single_threaded
from grid.core.errors import PricingError
from grid.market import Market
from grid.market.smiles import NOTABLE_MOVE, Smile

# The solver's first step ends at this share of the first expiry. Later ones are even in log time, and
# longer before the first expiry.
_FIRST_STEP, _LOG_STEP, _FIRST_LOG_STEP, _LEAST_STEPS = 1 / 32, 0.12, 0.3, 3
# Where ATM total variance falls, the forward vol becomes this share of the vol before it.
_LEAST_FORWARD_VOL = 0.01
# A notable move is worth a warning on every trade. This far from the money, it takes ten times as much.
_FAR_DEVIATIONS = 2.0
# Any chain has a few quotes that no smooth surface meets. More than this share is worth a warning.
_USUAL_SHARE_OUTSIDE = 0.02


@lru_cache(maxsize=64)
@single_threaded()
def fit_surface(market: Market, name: str) -> Surface:
    """The arbitrage-free surface nearest to an underlying's quotes; a smooth function of them."""
    if market.vol_name(name) != name:
        return _mirrored(fit_surface(market, market.vol_name(name)))
    if shift := market.tenor_shift("vol", name):
        before = market.with_rows(q for q in market.quotes if (q.kind, q.point) != ("shift", "vol"))
        base = fit_surface(before, name)
        if not shift.peak:
            return base
        return shifted_by_tenor(base, fit_surface(before.shifted(vols={name: shift.peak}), name), shift)
    smiles = market.smiles(name)
    # Vols are flat past the axis, so it ends where even the longest trade, at a wing's vol, never gets.
    reach = 2 + 30 * smiles[-1].atm_vol * math.sqrt(limits.MAX_YEARS)
    axis = MoneynessAxis(scale=1.5 * smiles[0].atm_vol * math.sqrt(smiles[0].time), reach=reach)
    expiries = np.array([smile.time for smile in smiles])
    periods = _periods(expiries)
    try:
        if any(smile.size > 1 for smile in smiles):
            implied, local, fits = _fit_smiles(smiles, axis, periods)
        else:
            implied, local, fits = _fit_term_structure(smiles, axis, periods)
    except ValueError as error:
        raise PricingError(f"The vols of {name} cannot be fitted: {error}. Check those quotes.") from None
    times = np.concatenate([[0.0], *(period[1:] for period in periods)])
    return Surface(axis, expiries, times, implied, local, tuple(fits), _warnings(name, smiles, fits))


def _periods(expiries: Floats) -> list[Floats]:
    """The solver's times from each expiry to the next, ends included, and then past any trade's end."""

    def steps(start: float, end: float, log_step: float) -> Floats:
        return np.geomspace(start, end, max(_LEAST_STEPS, math.ceil(math.log(end / start) / log_step)) + 1)

    return [
        np.append(0.0, steps(_FIRST_STEP * expiries[0], expiries[0], _FIRST_LOG_STEP)),
        *(steps(start, end, _LOG_STEP) for start, end in pairwise(expiries)),
        times_beyond(expiries[-1]),
    ]


def _fit_term_structure(
    smiles: Sequence[Smile], axis: MoneynessAxis, periods: list[Floats]
) -> tuple[Floats, Floats, list[QuoteFit]]:
    """One quote an expiry: flat smiles, with total variance linear in time."""
    implied, local, fits = [], [], []
    variance = smiles[0].atm_vol ** 2
    for smile, period in zip([*smiles, None], periods, strict=True):
        start, end = period[0], period[-1]
        wanted = smile.atm_vol**2 if smile else variance
        forward = max(wanted + (wanted - variance) * start / (end - start), _LEAST_FORWARD_VOL**2 * variance)
        implied.append(forward + (variance - forward) * start / period[1:])
        local += [forward] * (len(period) - 1)
        variance = float(implied[-1][-1])
        if smile:
            strike = smile.forward * math.exp(rough_pillars(smile)[0][0])
            point = f"{strike:.10g}" if smile.atm is None else "ATM"
            bid, ask = next(iter(smile.bids_and_asks.values()), (None, None))
            fits.append(QuoteFit(smile.expiry, point, strike, smile.atm_vol, math.sqrt(variance), bid, ask))
    across = np.ones_like(axis.k)
    return np.outer(np.concatenate(implied), across), np.outer(local, across), fits


def _fit_smiles(
    smiles: Sequence[Smile], axis: MoneynessAxis, periods: list[Floats]
) -> tuple[Floats, Floats, list[QuoteFit]]:
    from grid.calibration.implied_pde import total_variances  # numba is slow to import

    totals, local, fits = [np.zeros((1, POINTS))], [], []
    for smile, period in zip(smiles, periods, strict=False):
        try:
            targets = Targets(smile, smiles, axis)
            variance = _fit_period(smile, targets, axis, totals[-1][-1], period)
            totals.append(total_variances(axis, totals[-1][-1], period, variance))
            fits += targets.fits(np.sqrt(totals[-1][-1] / smile.time))
        except ValueError as error:
            raise ValueError(f"at the expiry {smile.expiry}, {error}") from None
        local += [variance] * (len(period) - 1)
    by_delta = not next(smile for smile in reversed(smiles) if smile.size > 1).by_strike
    later_totals, later_local = extrapolated(axis, totals[-1][-1], periods[-1], by_delta)
    times = np.concatenate([period[1:] for period in periods])
    # Where there is next to no density, the solver's error can exceed the true rise in variance.
    rising = np.maximum.accumulate(np.vstack([*totals[1:], later_totals]))
    return rising / times[:, None], np.vstack([*local, later_local]), fits


def _fit_period(smile: Smile, targets: Targets, axis: MoneynessAxis, start: Floats, times: Floats) -> Floats:
    """The local variance that takes the total variances `start` nearest to the next expiry's quotes."""
    from grid.calibration.implied_pde import advance

    shape = Shape(axis.k, targets.low, targets.high, targets.deviation, 12 if smile.size < 10 else 24)

    def loss(coefficients: Floats) -> Loss | None:
        log_vol, jacobian = shape.log_vol(coefficients)
        local = smile.atm_vol**2 * np.exp(2 * log_vol)
        solved = advance(axis.k, axis.stencils, start, times, local, 2 * jacobian)
        if solved is None:
            return None
        vols = np.sqrt(solved[0][-1] / smile.time)
        try:
            misses = targets.loss(np.column_stack([vols, solved[1] / (2 * smile.time * vols)[:, None]]))
        except ValueError:
            return None
        return misses + shape.cost(coefficients)

    log_vol, _ = shape.log_vol(minimise(loss, np.zeros(shape.size)))
    return smile.atm_vol**2 * np.exp(2 * log_vol)


def _warnings(name: str, smiles: Sequence[Smile], fits: Sequence[QuoteFit]) -> tuple[str, ...]:
    sided = [fit for fit in fits if fit.bid is not None]
    return _spread_warnings(name, sided) + _move_warnings(name, smiles, [f for f in fits if f.bid is None])


def _spread_warnings(name: str, fits: Sequence[QuoteFit]) -> tuple[str, ...]:
    outside = sum(fit.moved for fit in fits)
    if outside <= _USUAL_SHARE_OUTSIDE * len(fits):
        return ()
    return (
        f"A smooth surface free of arbitrage passes outside the bid and ask of {outside:,} of {name}'s "
        f"{len(fits):,} vols; `chebgrid check` lists them.",
    )


def _move_warnings(name: str, smiles: Sequence[Smile], fits: Sequence[QuoteFit]) -> tuple[str, ...]:
    by_expiry = {smile.expiry: smile for smile in smiles}

    def material(fit: QuoteFit) -> bool:
        smile = by_expiry[fit.expiry]
        deviations = abs(math.log(fit.strike / smile.forward)) / (fit.quoted * math.sqrt(smile.time))
        return deviations < _FAR_DEVIATIONS or abs(fit.fitted - fit.quoted) > 10 * NOTABLE_MOVE

    moved = [fit for fit in fits if fit.moved]
    if not any(map(material, moved)):
        return ()
    worst = max(moved, key=lambda fit: abs(fit.fitted - fit.quoted))
    return (
        f"A smooth surface free of arbitrage moved {len(moved)} of {name}'s {len(fits)} vols by over "
        f"{100 * NOTABLE_MOVE:g} points, most of all {worst.point} of {worst.expiry}, from "
        f"{worst.quoted:.2%} to {worst.fitted:.2%}; `chebgrid check` lists them.",
    )


def _mirrored(surface: Surface) -> Surface:
    """The inverse pair's surface: a call on one is a put on the other."""
    sides = str.maketrans("CP", "PC")
    fits = [
        replace(
            fit,
            point=fit.point.translate(sides) if fit.point[-1].isalpha() else f"{1 / fit.strike:.10g}",
            strike=1 / fit.strike,
        )
        for fit in surface.fits
    ]
    fits.sort(key=lambda fit: (fit.expiry, fit.strike))
    return replace(surface, implied=surface.implied[:, ::-1], local=surface.local[:, ::-1], fits=tuple(fits))

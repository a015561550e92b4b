"""What one expiry's quotes ask of a smile, and how closely."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grid.calibration.axis import POINTS, MoneynessAxis, spline_matrix, to_coefficients
from grid.calibration.least_squares import Loss, squares
from grid.calibration.surface import QuoteFit
from grid.core.arrays import Floats
from grid.market.smiles import Smile

# Tolerances are shares of the ATM vol: for clean quotes, for the noisiest, and for a borrowed shape.
_CLEAN, _NOISY, _BORROWED = 5e-5, 5e-3, 1e-2
# The tolerance is this share of the quotes' scatter, since some of that is real shape.
_SCATTER_SHARE = 0.5
# Beyond this many deviations a quote has little vega, and its tolerance widens.
_LIQUID = 2.0
# A miss of more tolerances than this counts by its size, not its square, so a bad quote moves alone.
_OUTLIER = 4.0
# A quote with a bid and an ask is pulled gently to its middle. Neighbouring middles err together, so the
# tolerance, in half spreads, is this times the root of their number.
_MIDDLE = 0.05
# From _EDGE of the way to its bid or ask it is pushed back with a tolerance of _WALL half spreads. The corner
# is rounded over _ROUNDING.
_EDGE, _WALL, _ROUNDING = 0.75, 0.02, 0.05


def _strangle(k: Floats, deviations: Floats) -> tuple[float, Floats]:
    """The price of a put and a call per unit of forward, and each one's derivative by its deviation."""
    price, d1 = 0.0, deviations / 2 - k / deviations
    for sign, strike, d, deviation in zip((-1, 1), np.exp(k), d1, deviations, strict=True):
        in_money = [math.erfc(-sign * x / math.sqrt(2)) / 2 for x in (d, d - deviation)]
        price += sign * (in_money[0] - strike * in_money[1])
    return price, np.exp(-(d1**2) / 2) / math.sqrt(2 * math.pi)


def _scatter(z: Floats, vols: Floats, weights: Floats) -> float:
    """The quotes' noise: the root mean square of their fourth differences, which a cubic leaves at zero."""
    if len(z) < 7:
        return 0.0
    windows = np.arange(len(z) - 4)[:, None] + np.arange(5)
    gaps = z[windows][:, :, None] - z[windows][:, None, :] + np.eye(5)
    stencil = 1 / gaps.prod(axis=2)
    noise = (stencil * vols[windows]).sum(axis=1) / np.linalg.norm(stencil, axis=1)
    # Across several deviations a true smile is no cubic, so such a window says nothing of noise.
    trust = weights[2:-2] / (1 + ((z[4:] - z[:-4]) / _LIQUID) ** 6)
    return math.sqrt(trust @ noise**2 / (1 + trust.sum()))


def rough_pillars(smile: Smile) -> tuple[Floats, Floats]:
    """Log-moneyness and vol of each quote, by rising strike, taking butterflies as the smile's own."""
    root, atm, rule = math.sqrt(smile.time), smile.atm_vol, smile.convention
    pillars = [(math.log(strike / smile.forward), vol) for strike, vol in smile.by_strike.items()]
    if smile.atm is not None:
        pillars.append((rule.atm_strike(atm * root), atm))
    wings = [
        (sign * spreads.delta, atm + spreads.butterfly + sign * spreads.risk_reversal / 2)
        for spreads in smile.spreads
        for sign in (-1, 1)
    ]
    pillars += [(rule.strike(delta, vol * root), vol) for delta, vol in (*smile.by_delta.items(), *wings)]
    k, vols = np.array(sorted(pillars)).T
    return k, vols


def borrowed_pillars(smile: Smile, smiles: Sequence[Smile]) -> tuple[Floats, Floats]:
    """Wings for an expiry with one quote: its neighbours' smiles, in deviations from the forward."""
    z = np.array([-1.3, -0.7, 0.7, 1.3])
    (own_k,), (own_vol,) = rough_pillars(smile)
    deviation = own_vol * math.sqrt(smile.time)
    full = [other for other in smiles if other.size > 1]
    shapes = []
    for other in full:
        scale = other.atm_vol * math.sqrt(other.time)
        vols = np.interp(np.append(z, own_k / deviation) * scale, *rough_pillars(other))
        shapes.append(vols[:-1] / vols[-1])
    ratios = [np.interp(smile.time, [other.time for other in full], column) for column in np.array(shapes).T]
    return z * deviation, own_vol * np.array(ratios)


class Targets:
    """One expiry's quotes as residuals. A smile is an array of vols on the axis, then their derivatives."""

    def __init__(self, smile: Smile, smiles: Sequence[Smile], axis: MoneynessAxis) -> None:
        self._smile, self._axis, self._root = smile, axis, math.sqrt(smile.time)
        atm = smile.atm_vol
        self.deviation = atm * self._root
        k = np.log(np.array(list(smile.by_strike)) / smile.forward)
        vols = np.array(list(smile.by_strike.values()))
        widening = np.hypot(1, (k / (vols * self._root * _LIQUID)) ** 3)
        scatter = _SCATTER_SHARE * _scatter(k / self.deviation, vols, widening**-2) / atm
        noise = math.hypot(_CLEAN, _NOISY * math.tanh(scatter / _NOISY))
        tolerances = noise * widening * vols
        self._points = [f"{strike:.10g}" for strike in smile.by_strike]
        if smile.atm is not None:
            self._points.append("ATM")
            k = np.append(k, smile.convention.atm_strike(self.deviation))
            vols, tolerances = np.append(vols, atm), np.append(tolerances, noise * atm)
        strikes: list[float | str] = [*smile.by_strike, "ATM"]
        sides = {i: both for i, strike in enumerate(strikes) if (both := smile.bids_and_asks.get(strike))}
        self._sided = np.array(list(sides), np.int64)
        self._bids, self._asks = np.array(list(sides.values())).reshape(-1, 2).T
        self._half_spreads = np.hypot((self._asks - self._bids) / 2, _CLEAN * atm)
        tolerances[self._sided] = _MIDDLE * math.sqrt(len(self._sided)) * self._half_spreads
        if smile.size == 1:
            wings, wing_vols = borrowed_pillars(smile, smiles)
            k, vols = np.append(k, wings), np.append(vols, wing_vols)
            tolerances = np.append(tolerances, _BORROWED * wing_vols)
        self._k, self._vols = k, vols
        self._tolerances = np.append(tolerances, np.full(len(smile.deltas), _CLEAN * atm))
        self._fixed = self._reader(k)
        reach = np.append(k, rough_pillars(smile)[0]) / self.deviation
        # The span holds the quotes and the forward, and is a smooth function of both.
        self.low = -self.deviation * float(np.logaddexp(-reach.min(), 0.5))
        self.high = self.deviation * float(np.logaddexp(reach.max(), 0.5))

    def _reader(self, k: Floats, order: int = 0) -> Floats:
        return spline_matrix(self._axis.position(k), POINTS - 1, order)

    def _at_deltas(self, spline: Floats, deltas: Sequence[float]) -> tuple[Floats, Floats]:
        """The strikes whose deltas, at their own vols, are as given; and the smile there."""

        def strikes(vols: Floats) -> Floats:
            pairs = zip(deltas, (vols * self._root).tolist(), strict=True)
            return np.array([self._smile.convention.strike(*pair) for pair in pairs])

        vols = np.full(len(deltas), self._smile.atm_vol)
        for _ in range(30):
            k = strikes(vols)
            found = self._reader(k) @ spline
            skew = self._reader(k, 1) @ spline[:, 0] * self._axis.rate(k)
            feedback = np.maximum(1 - skew * (strikes(vols + 1e-7) - k) / 1e-7, 0.1)
            step = (found[:, 0] - vols) / feedback
            vols = np.maximum(vols + step, vols / 2)
            if np.abs(step).max() < 1e-7:
                return k, np.column_stack([vols, found[:, 1:] / feedback[:, None]])
        raise ValueError("the smile is too steep for its deltas to have strikes")

    def _butterfly_miss(self, spline: Floats, delta: float, fly: float, wings: Floats) -> Floats:
        vol = self._smile.atm_vol + fly
        if not self._smile.convention.broker:
            miss: Floats = wings.mean(axis=0)
            miss[0] -= vol
            return miss
        k = np.array([self._smile.convention.strike(sign * delta, vol * self._root) for sign in (-1, 1)])
        found = self._reader(k) @ spline
        quoted, quoted_vegas = _strangle(k, np.full(2, vol * self._root))
        price, vegas = _strangle(k, found[:, 0] * self._root)
        miss = np.append((price - quoted) / self._root, vegas @ found[:, 1:])
        return np.asarray(miss / quoted_vegas.sum())

    def _misses(self, smile: Floats) -> tuple[Floats, Floats, Floats]:
        """Each quote's miss in vol with its derivatives; and the strikes and vols of the delta pillars."""
        spline = to_coefficients() @ smile
        misses = self._fixed @ spline
        misses[:, 0] -= self._vols
        if not (deltas := self._smile.deltas):
            return misses, np.empty(0), np.empty(0)
        k, found = self._at_deltas(spline, deltas)
        rows, single = found.copy(), len(self._smile.by_delta)
        rows[:single, 0] -= list(self._smile.by_delta.values())
        for i, spreads in zip(range(single, len(k), 2), self._smile.spreads, strict=True):
            reversal = found[i + 1] - found[i]
            reversal[0] -= spreads.risk_reversal
            butterfly = self._butterfly_miss(spline, spreads.delta, spreads.butterfly, found[i : i + 2])
            rows[i], rows[i + 1] = butterfly - reversal / 2, butterfly + reversal / 2
        return np.vstack([misses, rows]), k, found[:, 0]

    def loss(self, smile: Floats) -> Loss:
        misses = self._misses(smile)[0]
        scaled = misses / self._tolerances[:, None]
        loss = squares(scaled[:, 0], scaled[:, 1:], _OUTLIER)
        return loss + self._wall_loss(misses[self._sided]) if len(self._sided) else loss

    def _wall_loss(self, misses: Floats) -> Loss:
        """The cost of nearing a bid or an ask: a softplus, so that it is smooth in the quotes."""
        centres = (self._bids + self._asks) / 2
        position = (misses[:, 0] + self._vols[self._sided] - centres) / self._half_spreads
        past = (np.array([position, -position]) - _EDGE) / _ROUNDING
        above, below = np.logaddexp(0, past)
        slope = (1 + np.tanh(past / 2)).sum(axis=0) / 2 / (_WALL * self._half_spreads)
        return squares((above - below) * _ROUNDING / _WALL, slope[:, None] * misses[:, 1:], _OUTLIER)

    def fits(self, vols: Floats) -> list[QuoteFit]:
        misses, wing_k, wing_vols = self._misses(vols[:, None])
        smile, fixed, shown = self._smile, len(self._k), len(self._points)
        points = [*self._points, *(f"{abs(d) * 100:.0f}{'C' if d > 0 else 'P'}" for d in smile.deltas)]
        strikes = smile.forward * np.exp(np.append(self._k[:shown], wing_k))
        quoted = np.append(self._vols[:shown], wing_vols - misses[fixed:, 0])
        fitted = np.append(self._vols[:shown] + misses[:shown, 0], wing_vols)
        rows = zip(points, strikes.tolist(), quoted.tolist(), fitted.tolist(), strict=True)
        fits = [QuoteFit(smile.expiry, *row) for row in rows]
        for index, bid, ask in zip(self._sided, self._bids.tolist(), self._asks.tolist(), strict=True):
            fits[index] = replace(fits[index], bid=bid, ask=ask)
        return sorted(fits, key=lambda fit: (fit.strike, fit.point))

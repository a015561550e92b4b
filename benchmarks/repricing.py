"""Vanillas under local vol and SLV against Black on the same surface, and that surface against its quotes.

python -m benchmarks.repricing [--paths N] [--only TEXT]
"""

import argparse
import os
from datetime import timedelta
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from grid import Vanilla, read_market
from grid.calibration import fit_surface
from grid.core.settings import Settings
from grid.market import Market, Quote
from grid.market.dates import year_fraction
from grid.risk import Problem, solve

# The 10-delta put, at the money and the 10-delta call, in deviations.
WINGS = (-1.28, 0, 1.28)


def black_call(k, deviation):
    """Per unit of forward."""
    d1 = deviation / 2 - k / deviation
    return ndtr(d1) - np.exp(k) * ndtr(d1 - deviation)


def black_vega(k, vol, t):
    deviation = vol * np.sqrt(t)
    return np.sqrt(t / (2 * np.pi)) * np.exp(-((deviation / 2 - k / deviation) ** 2) / 2)


def pillars(surface, t, deviations=(-1.28, -0.67, 0, 0.67, 1.28)):
    """Log-moneyness from about the 10-delta put to the 10-delta call."""
    k = np.zeros(len(deviations))
    for _ in range(20):
        deviation = surface.vol(t, k) * np.sqrt(t)
        k = deviation * (np.array(deviations) + deviation / 2)
    return k


def snapshots(*kinds):
    """Each reference market that is given as vols, by its file's name."""
    folder = os.environ.get("CHEBGRID_REFERENCE_DATA")
    if not folder:
        raise SystemExit("Set CHEBGRID_REFERENCE_DATA to the folder that holds data/market.")
    paths = [
        path for kind in kinds or ["market"] for path in sorted(Path(folder, "data", kind).glob("*.csv"))
    ]
    return {path.stem: read_market(path) for path in paths if "chain" not in path.stem}


def with_slv(market, name, **values):
    rows = [Quote(market.as_of, "slv", name, "", point, value) for point, value in values.items()]
    return Market([*market.quotes, *rows])


def fit_misses(market, name):
    """Fitted less quoted vols in points, between the 10-delta strikes, from one week to two years."""
    fits = fit_surface(market, name).fits
    t = np.array([year_fraction(market.as_of, fit.expiry) for fit in fits])
    strikes, quoted, fitted = np.array([(fit.strike, fit.quoted, fit.fitted) for fit in fits]).T
    deviation = quoted * np.sqrt(t)
    delta = ndtr(deviation / 2 - np.log(strikes / market.forward(name, t)) / deviation)
    inside = (np.abs(delta - 0.5) <= 0.4) | np.array([fit.point in ("10P", "10C") for fit in fits])
    return 100 * (fitted - quoted)[inside & (t >= 7 / 365) & (t < 2.01)]


def expiries(market, name):
    """In days: from one to half as far again as the last quote."""
    return sorted({1, 7, 30, 365, round(1.5 * 365 * fit_surface(market, name).expiries[-1])})


def simulation_misses(market, name, days, **options):
    """Simulated less Black's prices of the options in WINGS, and their errors, as shares of Black's."""
    t, surface, found = days / 365, fit_surface(market, name), []
    forward, discount = market.forward(name, t), market.discount(market.currency(name), t)
    for k in pillars(surface, t, WINGS):
        call = black_call(k, surface.vol(t, k) * np.sqrt(t))
        black = discount * forward * (call if k > 0 else call + np.expm1(k))
        terms = {"option_type": "call" if k > 0 else "put", "strike": forward * np.exp(k), "notional": 1}
        trade = Vanilla(id="V", underlying=name, expiry=market.as_of + timedelta(days), **terms)
        row = solve(Problem(trade.to_json(), market, Settings(greeks=(), **options))).rows[0]
        if row.value is None:
            raise RuntimeError(row.message)
        found.append((row.value / black - 1, row.error / black))
    return np.array(found).T


def _cell(market, name, **options):
    """The option whose miss is furthest past its error."""
    days = expiries(market, name)
    misses, errors = 100 * np.hstack([simulation_misses(market, name, each, **options) for each in days])
    worst = (np.abs(misses) - errors).argmax()
    return f"{round(misses[worst], 2) + 0:+.2f} ± {errors[worst]:.2f} ({days[worst // len(WINGS)]}D)"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--paths", type=int)
    parser.add_argument("--only", default="", help="the snapshots whose names hold this text")
    options = parser.parse_args()
    print("| Snapshot | Fit RMS, vol points | Local vol, % | SLV, % |\n" + "|---" * 4 + "|")
    for label, market in snapshots("market", "hard").items():
        if options.only in label:
            (name,) = market.underlyings
            fit = np.sqrt(np.mean(fit_misses(market, name) ** 2))
            cells = [_cell(market, name, model=model, paths=options.paths) for model in ("local_vol", "slv")]
            print(f"| {label} | {fit:.3f} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

"""Simulated vanillas against the fitted surface, and that surface against its quotes, on real snapshots.

python -m benchmarks.repricing [--paths N] [--steps-per-year N] [--only TEXT]
"""

import argparse
import os
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from grid import Vanilla, read_market
from grid.calibration import fit_surface
from grid.market import Market, Quote
from grid.market.dates import add_tenor, year_fraction
from grid.pricing import Problem, solve
from grid.settings import Settings

TENORS = ("1W", "1M", "3M", "6M", "1Y", "2Y")
MIXINGS = (0.3, 0.6, 1.0)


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


def snapshots():
    """Each reference market by its file's name."""
    folder = os.environ.get("CHEBGRID_REFERENCE_DATA")
    if not folder:
        raise SystemExit("Set CHEBGRID_REFERENCE_DATA to the folder that holds data/market.")
    return {path.stem: read_market(path) for path in sorted(Path(folder, "data", "market").glob("*.csv"))}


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


def simulation_misses(market, name, tenor, **options):
    """Simulated less fitted vols at the five pillars, and their 95% errors, in points."""
    expiry = add_tenor(market.as_of, tenor)
    t, surface = year_fraction(market.as_of, expiry), fit_surface(market, name)
    forward, k = market.forward(name, t), pillars(surface, t)
    unit, vols = forward * market.discount(market.currency(name), t), surface.vol(t, k)
    settings, found = Settings(greeks=(), **options), []
    for strike in forward * np.exp(k):
        side = "call" if strike > forward else "put"
        trade = Vanilla(id="V", underlying=name, option_type=side, strike=strike, expiry=expiry, notional=1)
        row = solve(Problem(trade.to_json(), market, settings)).rows[0]
        if row.value is None:
            raise RuntimeError(row.message)
        found.append((row.value / unit + max(1 - strike / forward, 0), row.error / unit))
    calls, errors = np.array(found).T
    per_point = black_vega(k, vols, t) / 100
    return (calls - black_call(k, vols * np.sqrt(t))) / per_point, errors / per_point


def _cell(market, name, **options):
    misses, errors = np.hstack([simulation_misses(market, name, tenor, **options) for tenor in TENORS])
    worst = np.abs(misses).argmax()
    return f"{misses[worst]:+.3f} ± {errors[worst]:.3f} ({TENORS[worst // 5]})"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--paths", type=int, default=2**17)
    parser.add_argument("--steps-per-year", type=int)
    parser.add_argument("--only", default="", help="the snapshots whose names hold this text")
    options = vars(parser.parse_args())
    only = options.pop("only")
    print("Vol points. The worst of 30 simulated vanillas, with its 95% error and its expiry.\n")
    print("| Snapshot | Fit RMS | Local vol | " + " | ".join(f"SLV, mixing {m:g}" for m in MIXINGS) + " |")
    print("|---" * (3 + len(MIXINGS)) + "|")
    for label, market in snapshots().items():
        if only not in label:
            continue
        (name,) = market.underlyings
        cells = [label, f"{np.sqrt(np.mean(fit_misses(market, name) ** 2)):.3f}"]
        cells.append(_cell(market, name, model="local_vol", **options))
        for mixing in MIXINGS:
            mixed = with_slv(market, name, mixing=mixing)
            cells.append(_cell(mixed, name, model="slv", **options) if market.is_fx(name) else "")
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()

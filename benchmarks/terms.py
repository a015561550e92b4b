"""How much less gamma error `auto` has than `paper` at equal paths, near a barrier or a fixing.

python -m benchmarks.terms [--paths N] [--seeds N]

The model is Black, so that closed forms and quadrature give the true gamma. Errors are root mean squares
over the spots and seeds. Nothing is timed.
"""

import argparse
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from benchmarks.lognormal import Lognormal
from grid.core.settings import Settings
from grid.market import Market, Quote
from grid.products import Accumulator, Barrier, Tarf, Touch
from grid.risk import Problem, solve

TODAY = date(2026, 3, 16)
MODEL = Lognormal(spot=1.1, vol=0.08, rate=0.04, income=0.02)
COMMON = {"id": "T", "underlying": "EURUSD", "notional": 1.0, "model": "black"}
CELL = 0.00025
# Fine cells where the trades' levels are, and coarse ones out to eight deviations.
EDGES = np.concatenate(
    [np.linspace(0.6, 0.95, 175, False), np.linspace(0.95, 1.3, 1400, False), np.linspace(1.3, 2.1, 401)]
)


def market(spot):
    rows = [("spot", "EURUSD", "", "", spot), ("vol", "EURUSD", "1Y", "ATM", MODEL.vol)]
    rows += [("rate", "USD", "1Y", "", MODEL.rate), ("rate", "EUR", "1Y", "", MODEL.income)]
    return Market(Quote(TODAY, *row) for row in rows)


def barrier(days):
    terms = {"option_type": "call", "strike": 1.1, "upper_barrier": 1.2, "knock": "out"}
    trade = Barrier(**COMMON, **terms, expiry=TODAY + timedelta(days))
    return trade, lambda spot: replace(MODEL, spot=spot).knock_out(days / 365, 1, 1.1, upper=1.2)


def touch(days):
    trade = Touch(**COMMON, touch_type="one", pay_at="hit", upper_barrier=1.2, expiry=TODAY + timedelta(days))
    return trade, lambda spot: replace(MODEL, spot=spot).one_touch(days / 365, upper=1.2, at_hit=True)


def accumulator(first):
    days = np.arange(26) * 7 + first
    dates = [TODAY + timedelta(int(day)) for day in days]
    trade = Accumulator(
        **COMMON, direction="buy", strike=1.085, leverage=2, knock_out=1.14, fixing_dates=dates
    )

    def fixing(levels, later):
        paid = (levels - 1.085) * np.where(levels < 1.085, 2, 1)
        return (levels < 1.14)[:, None] * (paid[:, None] + later)

    return trade, MODEL.strip(days / 365, EDGES, fixing)


def pivot(first, target):
    days = np.arange(12) * 30 + first
    terms = {"strike": 1.06, "pivot": 1.11, "upper_strike": 1.16, "leverage": 2, "last_payment": "exact"}
    trade = Tarf(**COMMON, **terms, target=target, fixing_dates=[TODAY + timedelta(int(day)) for day in days])
    used = np.linspace(0, target, round(target / CELL) + 1)

    def fixing(levels, later):
        gains = np.minimum(levels - 1.06, 1.16 - levels)
        return np.array([
            np.where(used + gain < target, gain + np.interp(used + gain, used, row), target - used)
            if gain > 0 else 2 * gain + row
            for gain, row in zip(gains, later, strict=True)
        ])  # fmt: skip

    return trade, MODEL.strip(days / 365, EDGES, fixing, len(used))


UNDER_THE_BARRIER = (1.17, 1.18, 1.19, 1.195, 1.198)
CASES = {
    "Up-and-out call, a week from expiry": (lambda: barrier(7), UNDER_THE_BARRIER),
    "Up-and-out call, six months from expiry": (lambda: barrier(182), UNDER_THE_BARRIER),
    "One-touch, a week from expiry": (lambda: touch(7), UNDER_THE_BARRIER),
    "One-touch, six months from expiry": (lambda: touch(182), UNDER_THE_BARRIER),
    "Accumulator, a day from a fixing": (lambda: accumulator(1), (1.125, 1.133, 1.138, 1.142, 1.147)),
    "Accumulator, a week from a fixing": (lambda: accumulator(7), (1.12, 1.13, 1.138, 1.145, 1.155)),
    "Pivot TARF, new, two days from a fixing": (lambda: pivot(2, 0.15), (1.06, 1.085, 1.11, 1.135, 1.16)),
    "Pivot TARF, near its target": (lambda: pivot(2, 0.03), (1.08, 1.088, 1.11, 1.128, 1.135)),
}


def gamma_error(trade, exact, spots, seeds, **options):
    misses = []
    for number, spot in enumerate(spots):
        step = 1e-4
        truth = (exact(spot + step) - 2 * exact(spot) + exact(spot - step)) / step**2
        for seed in range(number * seeds + 1, (number + 1) * seeds + 1):
            result = solve(Problem(trade.to_json(), market(spot), Settings(seed=seed, **options)))
            if result.failed:
                raise RuntimeError(result)
            misses.append(next(row.value for row in result.rows if row.measure == "gamma") - truth)
    return float(np.sqrt(np.mean(np.square(misses))))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--paths", type=int, default=2**15)
    parser.add_argument("--seeds", type=int, default=6, help="how many at each of five spots")
    options = parser.parse_args()
    print("| Trade | `paper` | `auto` | Less gamma error |\n|---|---|---|---|")
    for name, (build, spots) in CASES.items():
        case = (*build(), spots, options.seeds)
        paper, auto = (gamma_error(*case, method=method, paths=options.paths) for method in ("paper", "auto"))
        print(f"| {name} | {paper:.3g} | {auto:.3g} | {paper / auto:.1f}x |", flush=True)


if __name__ == "__main__":
    main()

"""The real error of delta and gamma for the same CPU, on a real smile: chebgrid, the paper, and finmc.

python -m benchmarks.headline [--seeds N] [--plot FILE]

The note is `one_5d`: an autocallable on the S&P 500's smile, five days before a call date with spot beside
the barrier. Its exact Greeks come from a finite-difference solver. finmc bumps and reprices on common random
numbers. It is given chebgrid's local vols for nothing, and the best of three bumps with hindsight.
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np
from finmc.models.localvol import LVMC
from finmc.utils.interp import UniformGridInterp
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks.smiles import load, run
from grid import fit_surface
from grid.calibration import local_vol
from grid.engines.monte_carlo import models
from grid.market.dates import year_fraction

NOTE = "one_5d"
BUMPS = (0.0025, 0.005, 0.01)
PATHS = (2**13, 2**15, 2**17)
# finmc's arrays hold every path, so it is quickest in batches that fit the cache.
BATCH = 2**13


def table_caches():
    """Every bounded cache that the models define, whatever its name. Unbounded ones hold compiled code."""
    prefix = f"{models.__name__}."
    return {
        member
        for name, module in list(sys.modules.items())
        if name.startswith(prefix)
        for member in vars(module).values()
        if hasattr(member, "cache_info") and member.__module__ == name and member.cache_info().maxsize
    }


def chebgrid(method, paths, seed):
    """Every run builds its tables anew, as a trade on a new market would."""
    notes, market, _ = load()
    caches = table_caches()
    for cache in caches:
        cache.cache_clear()
    rows, seconds = run(notes[NOTE], market, method=method, paths=paths, seed=seed)
    if not any(cache.cache_info().misses for cache in caches):
        raise SystemExit(
            "The models keep their tables where `table_caches` does not look: they went untimed."
        )
    return rows[1].value, rows[2].value, seconds


class Finmc:
    """The note's price at one spot, by Euler steps that are daily to the first fixing and weekly after it."""

    def __init__(self, move):
        notes, market, _ = load()
        self.note, (name,) = notes[NOTE], notes[NOTE].underlyings
        self.times = np.array([year_fraction(market.as_of, day) for day in self.note.dates])
        self.discounts = market.discount(market.currency(name), self.times)
        self.forwards = market.forward(name, self.times) * (1 + move) / self.note.initial_levels[0]
        table = local_vol(fit_surface(market, name), np.log1p(move))
        self.grid, self.edges = UniformGridInterp(xmin=-2.0, xmax=1.0, dx=0.001), table.times[1:-1]
        self.vols = [np.sqrt(np.interp(self.grid.x_vec, table.k, row)) for row in table.variance]
        self.out = np.empty(BATCH)

    def vol(self, point):
        time, moneyness = point
        self.grid.interp(moneyness, self.vols[np.searchsorted(self.edges, time + 0.5 / 365)], self.out)
        return self.out

    def batch(self, seed):
        # Forwards of 1 and no rates leave the path's moneyness, to which the real ones are applied below.
        flat = {
            "USD": ("ZERO_RATES", np.array([[9.0, 0.0]])),
            "X": ("FORWARDS", np.array([[0.0, 1], [9.0, 1]])),
        }
        settings = {"PATHS": BATCH, "TIMESTEP": 1 / 365 + 1e-9, "SEED": seed}
        model = LVMC({"MC": settings, "BASE": "USD", "ASSETS": flat, "LV": {"ASSET": "X", "VOL": self.vol}})
        model.reset()
        note, alive, missed, value = self.note, np.ones(BATCH, bool), np.zeros(BATCH), 0.0
        for time, forward, discount in zip(self.times, self.forwards, self.discounts, strict=True):
            model.advance(time)
            model.timestep = 7 / 365 + 1e-9
            x, owed = forward * model.get_value("X"), missed + note.coupon
            earned, called = x >= note.coupon_barrier, x >= note.call_barrier
            principal = np.where(x < note.capital_barrier, x, 1.0) if time == self.times[-1] else called
            value += discount * (alive * (earned * owed + principal)).mean()
            alive, missed = alive & ~called, ~earned * owed
        return value


def finmc(pricers, bump, paths, seed):
    began, seeds = process_time(), range(1000 * seed, 1000 * seed + paths // BATCH)
    down, same, up = (np.mean(list(map(pricers[move].batch, seeds))) for move in (-bump, 0.0, bump))
    step = bump * load()[1].spot("A")
    return (up - down) / (2 * step), (up - 2 * same + down) / step**2, process_time() - began


def curve(engine, seeds):
    """For each number of paths: the CPU seconds, and the RMS misses of delta and gamma as shares of them."""
    exact, points = np.array([load()[2][NOTE, measure][0] for measure in ("delta", "gamma")]), []
    engine(PATHS[0], 0)
    for paths in PATHS:
        runs = np.array([engine(paths, seed) for seed in range(1, seeds + 1)])
        points.append([runs[:, 2].mean(), *np.sqrt(((runs[:, :2] / exact - 1) ** 2).mean(axis=0))])
    return np.array(points)


def at_seconds(points, seconds):
    """Read from a straight line through the logarithms."""
    lines = np.polyfit(np.log(points[:, 0]), np.log(points[:, 1:]), 1)
    return np.exp(lines[0] * np.log(seconds) + lines[1])


def plot(curves, path):
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for column, (axes, title) in enumerate(zip(figure.subplots(1, 2), ("Delta", "Gamma"), strict=True), 1):
        for label, points in curves.items():
            axes.loglog(points[:, 0], 100 * points[:, column], "o-", label=label)
        axes.set(title=title, xlabel="CPU seconds", ylabel="Real error, % of the Greek")
        axes.grid(alpha=0.3)
        for axis, ticks in ((axes.xaxis, (1, 2, 5)), (axes.yaxis, (1,))):
            axis.set_major_locator(LogLocator(subs=ticks))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=16)
    parser.add_argument("--plot", type=Path, default=Path("build/accuracy.png"))
    options = parser.parse_args()
    auto, paper = (curve(partial(chebgrid, m), options.seeds) for m in ("auto", "paper"))
    seconds = auto[-1, 0]
    pricers = {move: Finmc(move) for move in (0.0, *BUMPS, *(-bump for bump in BUMPS))}
    bumped = [curve(partial(finmc, pricers, bump), options.seeds) for bump in BUMPS]
    best = bumped[0].copy()
    for column in (1, 2):
        best[:, column] = min(bumped, key=lambda points: at_seconds(points, seconds)[column - 1])[:, column]
    curves = {"chebgrid": auto, "The paper's method": paper, "Bump and reprice, in finmc": best}
    print(f"| In {seconds:.2f} CPU s | Delta's error | Gamma's error |\n|---|---|---|")
    for label, points in curves.items():
        delta, gamma = at_seconds(points, seconds)
        print(f"| {label} | {delta:.2%} | {gamma:.1%} |")
    plot(curves, options.plot)


if __name__ == "__main__":
    main()

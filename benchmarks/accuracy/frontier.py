"""Root-mean-square gamma error and CPU seconds, by method and path count, each spot run on its own."""

import math
from itertools import count

import numpy as np

from benchmarks.accuracy.cases import load, rms

AUTO_PATHS = (2**8, 2**9, 2**10, 2**11, 2**12, 2**13, 2**15)
BUMPS = (0.0025, 0.005, 0.01, 0.02, 0.04)
STANDARD, LONG = 2**15, 2**20


def measure(trade_id, model, spots):
    """(error, seconds) by method and then paths. Every run has its own seed."""
    case, seeds = load(trade_id, model), count(1)
    spots = case.spots(spots)
    truth = {spot: case.exact[spot]["gamma", case.name] for spot in spots}
    if model == "slv":
        # No exact ladder exists, so a long run stands in. Its own error counts against every method.
        truth = {s: case.gammas(case.run([s], paths=2**18, seed=next(seeds))[0])[0].value for s in spots}

    def point(repeats, **options):
        runs = [(spot, *case.run([spot], seed=next(seeds), **options)) for spot in spots * repeats]
        errors = [case.gammas(rows)[0].value - truth[spot] for spot, rows, _ in runs]
        return rms(errors), float(np.mean([seconds for *_, seconds in runs]))

    black = model == "black"
    curves = {
        "auto": {paths: point(4 if black else 2, paths=paths) for paths in AUTO_PATHS},
        "paper": {
            STANDARD: point(8 if black else 3, method="paper", paths=STANDARD),
            LONG: point(2 if black else 1, method="paper", paths=LONG),
        },
    }
    if black:
        curves["fd3"] = {
            paths: min(point(repeats, method="fd3", paths=paths, bump=bump) for bump in BUMPS)
            for paths, repeats in ((STANDARD, 4), (2**18, 1))
        }
    paths = STANDARD
    while curves["auto"][paths][0] > curves["paper"][LONG][0] and paths < LONG:
        paths *= 4
        curves["auto"][paths] = point(1, paths=paths)
    return curves


def seconds_to_reach(curve, error):
    """Read off a straight line, in logs, between the last point that misses the error and the next."""
    points = list(curve.values())
    missed = [index for index, (found, _) in enumerate(points) if found > error]
    if not missed:
        return points[0][1]
    if missed[-1] == len(points) - 1:
        return math.inf
    (high, before), (low, after) = points[missed[-1] : missed[-1] + 2]
    return before * (after / before) ** (math.log(high / error) / math.log(high / low))


def table(model, results):
    lines = [
        f"| `{model}` | `fd3` | `paper` | `auto` | Less error "
        "| `paper` at 1,048,576 | Its CPU s | `auto`'s | Less CPU |",
        "|---" * 9 + "|",
    ]
    gains = []
    for trade_id, curves in results.items():
        paper, auto, (error, seconds) = (
            curves["paper"][STANDARD][0],
            curves["auto"][STANDARD][0],
            curves["paper"][LONG],
        )
        needed = seconds_to_reach(curves["auto"], error)
        gains.append((paper / auto, seconds / needed))
        differences = f"{curves['fd3'][STANDARD][0]:.3g}" if "fd3" in curves else ""
        lines.append(
            f"| {trade_id} | {differences} | {paper:.3g} | {auto:.3g} | {gains[-1][0]:.0f}x "
            f"| {error:.3g} | {seconds:.2f} | {needed:.3f} | {gains[-1][1]:.0f}x |"
        )
    errors, times = np.prod(gains, axis=0) ** (1 / len(gains))
    return "\n".join([*lines, f"| Geometric mean | | | | **{errors:.0f}x** | | | | **{times:.0f}x** |"])


def plot(results, path):
    import matplotlib.pyplot as plt

    columns = max(map(len, results.values()))
    figure, panels = plt.subplots(
        len(results), columns, figsize=(2.7 * columns, 2.6 * len(results)), squeeze=False
    )
    for row, (model, trades) in zip(panels, results.items(), strict=True):
        for panel in row[len(trades) :]:
            panel.axis("off")
        row[0].set_ylabel("RMS gamma error")
        for panel, (trade_id, curves) in zip(row, trades.items(), strict=False):
            for method, curve in curves.items():
                errors, seconds = zip(*curve.values(), strict=True)
                panel.loglog(seconds, errors, "o-", markersize=3, label=method)
            panel.set(title=f"{trade_id}, {model}", xlabel="CPU seconds")
            panel.grid(alpha=0.3)
            panel.tick_params(which="minor", labelleft=False, labelbottom=False)
    panels[0, 0].legend(loc="center right", fontsize="small")
    figure.tight_layout()
    figure.savefig(path, dpi=90)

"""The paper's table 2 and figure 4: errors of a digital's delta and gamma against Black's formulas."""

import numpy as np

import grid
from benchmarks.paper import cases

PATHS = 300_000
# Caption: options, and the published mean, deviation and maximum of delta's error and then of gamma's.
METHODS = {
    "3 points, 0.25%": ({"method": "fd3", "bump": 0.0025}, (0.04, 0.05, 0.3, 30.3, 39.8, 275.4)),
    "3 points, 1%": ({"method": "fd3", "bump": 0.01}, (0.17, 0.17, 0.65, 6.6, 8.6, 43.9)),
    "7 points, 1%": ({"method": "fd7", "bump": 0.01}, (0.03, 0.03, 0.17, 5.19, 6.75, 40.3)),
    "Chebyshev, 3.32%": ({"method": "paper", "width": 0.0332}, (0.03, 0.04, 0.18, 3.03, 3.93, 20.6)),
    "auto": ({"method": "auto"}, ()),
}
_COLOURS = ("#b7cde8", "#3f9b6d", "#8a63b8", "#d9661f", "#18222f")


def errors(run, caption, seed, ladder):
    """Spots, and the signed errors of delta and gamma at them."""
    trade, options = cases.option(grid.Digital), METHODS[caption][0]
    found = run(trade, cases.flat_market(), paths=PATHS, seed=seed, ladder=f"STOCK={ladder}", **options)
    (spots, deltas, _), (_, gammas, _) = found.ladder("delta", "STOCK"), found.ladder("gamma", "STOCK")
    return np.array([spots, *(np.array([deltas, gammas]) - cases.exact_digital(spots))])


def measure(run, size):
    """By method, an array over seed, (spot, delta's error, gamma's error) and ladder point."""
    ladder, seeds = f"0.9:1.1:{size.digital_spots}", range(1, size.digital_seeds + 1)
    return {caption: np.array([errors(run, caption, seed, ladder) for seed in seeds]) for caption in METHODS}


def table(measured):
    headings = [f"{statistic} ε({greek})" for greek in "ΔΓ" for statistic in ("Mean", "Std", "Max")]
    lines = []
    for caption, found in measured.items():
        sizes = np.abs(found[:, 1:])
        by_seed = np.stack([sizes.mean(2), sizes.std(2), sizes.max(2)], axis=2).reshape(len(found), -1)
        cells = [f"{ours:.3g}" for ours in by_seed.mean(0)]
        if published := METHODS[caption][1]:
            cells = [f"{ours} ({theirs})" for ours, theirs in zip(cells, published, strict=True)]
        span = f"{by_seed[:, 3].min():.3g} to {by_seed[:, 3].max():.3g}"
        lines.append(
            {"Method": caption, **dict(zip(headings, cells, strict=True)), "Mean ε(Γ) by seed": span}
        )
    return lines


def draw(figure, measured):
    panels = figure.subplots(2, 2, sharex=True)
    for index, (greek, (values, gaps)) in enumerate(zip(("delta", "gamma"), panels, strict=True)):
        for (caption, found), colour in zip(measured.items(), _COLOURS, strict=True):
            spots, error = found[0, 0], found[0, 1 + index]
            style = {"label": caption, "color": colour, "linewidth": 0.8}
            values.plot(spots, cases.exact_digital(spots)[index] + error, **style)
            gaps.plot(spots, np.abs(error), **style)
        values.set_title(f"Digital {greek}")
        gaps.set_title(f"Error of {greek}")
    for axes in panels[1]:
        axes.set_xlabel("spot")
    panels[0][0].legend()

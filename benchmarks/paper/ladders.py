"""The paper's figures 1 and 2 and its table 1: ladders of delta and gamma, and their explanation errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.paper import cases


@dataclass(frozen=True)
class Experiment:
    name: str
    trade: Callable
    dates: dict[str, int]  # days to the next fixing, by caption
    factor: str
    span: str
    levels: tuple[float, ...]
    bump: float
    published: dict[str, float]  # gamma's explanation error, by method


EXPERIMENTS = (
    Experiment(
        "TARF",
        cases.tarf,
        {"1 day": 1, "1 week": 7},
        "EURUSD",
        "1.11:1.21",
        (1.135, 1.19),
        bump=0.0025,
        published={"fd3": 18.1, "paper": 17.1},
    ),
    Experiment(
        "Autocallable",
        cases.autocallable,
        {"3 days": 3, "3 months": 92},
        "TELECOM",
        "0.38:0.54",
        (0.432, 0.48),
        bump=0.01,
        published={"fd3": 0.02, "paper": 0.03},
    ),
)


def measure(run, size, experiment):
    """Runs by date and method."""
    market, runs = cases.smile_market(), {}
    for caption, days in experiment.dates.items():
        trade = experiment.trade(days)
        run(trade, market, method="paper", paths=1024)  # so that no timed run pays for compiling
        run(trade, market, paths=1024)
        for method, paths in size.ladder_paths.items():
            ladder = f"{experiment.factor}={experiment.span}:{size.ladder_spots}"
            bump = experiment.bump if method == "fd3" else None
            runs[caption, method] = run(trade, market, method=method, paths=paths, bump=bump, ladder=ladder)
    return runs


def explanation_error(spots, values, slopes):
    """The largest gap between a step in the values and the step that the slope before it predicts."""
    return np.abs(slopes[:-1] * np.diff(spots) - np.diff(values)).max()


def table(size, measured):
    lines = []
    for experiment in EXPERIMENTS:
        runs = measured[experiment.name]
        for (caption, method), run in runs.items():
            spots, prices, _ = run.ladder("price")
            deltas = run.ladder("delta", experiment.factor)[1]
            _, gammas, errors = run.ladder("gamma", experiment.factor)
            best = runs[caption, "auto"].ladder("gamma", experiment.factor)[1]
            lines.append(
                {
                    "Trade": f"{experiment.name}, {caption}",
                    "Method": f"`{method}`",
                    "Paths": f"{size.ladder_paths[method]:,}",
                    "ε(Δ)": f"{explanation_error(spots, prices, deltas):.2g}",
                    "ε(Γ)": f"{explanation_error(spots, deltas, gammas):.3g}",
                    "Published ε(Γ)": experiment.published.get(method, ""),
                    "Γ, stated error": f"{_root_mean_square(errors):.3g}",
                    "Γ, gap to `auto`": "" if method == "auto" else f"{_root_mean_square(gammas - best):.3g}",
                    "CPU s": f"{run.seconds:,.0f}",
                }
            )
    return lines


def draw(figure, experiment, runs):
    panels = figure.subplots(2, len(experiment.dates), sharex=True)
    for greek, row in zip(("delta", "gamma"), panels, strict=True):
        for caption, axes in zip(experiment.dates, row, strict=True):
            for method, style in LINES.items():
                axes.plot(*runs[caption, method].ladder(greek, experiment.factor)[:2], **style)
            for level in experiment.levels:
                axes.axvline(level, color="0.5", linestyle=":", linewidth=1)
            axes.set_title(f"{experiment.name} {greek}, {caption} to a fixing")
    for axes in panels[1]:
        axes.set_xlabel(experiment.factor)
    panels[0][0].legend()


LINES = {
    "fd3": {"label": "3-point differences", "color": "#7fa8d6", "linewidth": 0.9},
    "paper": {"label": "7 Chebyshev nodes", "color": "#d9661f", "linewidth": 1.1},
    "auto": {"label": "auto", "color": "#18222f", "linewidth": 1.1},
}


def _root_mean_square(values):
    return np.sqrt(np.mean(values**2))

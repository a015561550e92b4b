"""The paper's figure 3: Chebyshev against uniform nodes as their number grows, on a call."""

import numpy as np

import grid
from benchmarks.paper import cases
from grid.chebyshev import differentiation_matrix, interpolate

_LOW, _HIGH = 0.94, 1.01
_MEASURES = ("price", "delta", "gamma")
_TABLED = (5, 9, 17, 33, 65)
COUNTS = (3, 5, 7, 9, 11, 13, 17, 21, 25, 33, 41, 49, 57, 65)


def measure(run, size):
    """By prices and nodes, the largest errors of price, delta and gamma at each count; and the noise."""
    centre = (_LOW + _HIGH) / 2
    trade, market = cases.option(grid.Vanilla), cases.flat_market(centre)
    options = {"method": "paper", "paths": size.convergence_paths}
    found, noise = {}, 0.0
    for count in COUNTS:
        curve = run(trade, market, nodes=count, width=_HIGH / centre - 1, **options).curves["STOCK"]
        ladder = run(trade, market, greeks="price", ladder=f"STOCK={_LOW}:{_HIGH}:{count}", **options)
        spots, prices, _ = ladder.ladder("price")
        noise = max(noise, np.abs(prices - cases.exact_call(spots)[0]).max())
        by_spacing = {"Chebyshev": np.array([curve["spots"], curve["prices"]]), "uniform": (spots, prices)}
        for spacing, (nodes, simulated) in by_spacing.items():
            for source, values in (("exact", cases.exact_call(nodes)[0]), ("simulated", simulated)):
                found.setdefault((source, spacing), []).append(_largest_errors(nodes, values))
    return {key: np.array(errors) for key, errors in found.items()}, noise


def _largest_errors(nodes, prices):
    spots = np.linspace(_LOW, _HIGH, 1000)
    return [
        np.abs(interpolate(nodes, differentiation_matrix(nodes, order) @ prices, spots) - exact).max()
        for order, exact in enumerate(cases.exact_call(spots))
    ]


def table(errors):
    return [
        {"Prices": source, "Nodes": spacing, **{n: f"{found[COUNTS.index(n), 2]:.1e}" for n in _TABLED}}
        for (source, spacing), found in sorted(errors.items())
    ]


def draw(figure, errors, noise):
    panels = dict(zip(("exact", "simulated"), figure.subplots(1, 2, sharey=True), strict=True))
    for (source, spacing), found in errors.items():
        for name, column, colour in zip(_MEASURES, found.T, ("#18222f", "#1f62b0", "#d9661f"), strict=True):
            line = "-o" if spacing == "Chebyshev" else "--"
            panels[source].semilogy(
                COUNTS, column, line, color=colour, markersize=3, label=f"{name}, {spacing}"
            )
    panels["exact"].set(title="Exact prices", xlabel="nodes", ylabel="largest error")
    panels["simulated"].set(title=f"Simulated prices, off by up to {noise:.0e}", xlabel="nodes")
    panels["exact"].legend(ncols=2)

"""How well each fitted smile meets its quotes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from grid.market.dates import year_fraction
from grid.market.smiles import NOTABLE_MOVE
from grid.report.tables import Section, Table

if TYPE_CHECKING:
    from grid.calibration import QuoteFit, Surface
    from grid.core.arrays import Json
    from grid.market import Market

_MOVED = 100 * NOTABLE_MOVE  # in vol points
_CURVE_POINTS = 61


def fit_sections(market: Market, name: str) -> list[Section]:
    """The fit by expiry, then each quote that had to move. Raises PricingError if there is no fit."""
    surface = _surface(market, name)
    expiries = _by_expiry(surface)
    worst = [max(fits, key=lambda fit: abs(_gap(fit))) for fits in expiries.values()]
    table = Table(
        {"expiry": [str(expiry) for expiry in expiries], "worst at": [fit.point for fit in worst]},
        {
            "quotes": [(str(len(fits)), "") for fits in expiries.values()],
            "rms gap": [(f"{_root_mean_square(fits):.3f}", "") for fits in expiries.values()],
            "worst gap": [(f"{_gap(fit):+z.3f}", "") for fit in worst],
        },
    )
    notes = [*_verdicts(surface), *surface.warnings]
    found = [Section(f"{name}: fitted less quoted vol, in points", [table], notes)]
    if moved := [fit for fits in expiries.values() for fit in fits if fit.moved]:
        labels = {"expiry": [str(fit.expiry) for fit in moved], "point": [fit.point for fit in moved]}
        vols = {
            heading: [getattr(fit, heading) for fit in moved]
            for heading in ("bid", "ask", "quoted", "fitted")
        }
        amounts = {
            heading: [("" if vol is None else f"{100 * vol:.2f}", "") for vol in column]
            for heading, column in vols.items()
            if any(vol is not None for vol in column)
        }
        amounts["moved by"] = [(f"{_gap(fit):+.2f}", "") for fit in moved]
        found.append(Section(f"{name}: quotes that moved, in points", [Table(labels, amounts)]))
    return found


def smile_data(market: Market, name: str) -> Json:
    """Quotes and fitted curves by expiry, in vol points. Raises PricingError if there is no fit."""
    surface, smiles = _surface(market, name), []
    for expiry, fits in _by_expiry(surface).items():
        years = year_fraction(market.as_of, expiry)
        forward = float(market.forward(name, years))
        quoted = np.log([fit.strike / forward for fit in fits])
        margin = max(0.05 * float(np.ptp(quoted)), 0.2 * fits[0].quoted * math.sqrt(years))
        moneyness = np.linspace(quoted.min() - margin, quoted.max() + margin, _CURVE_POINTS)
        smiles.append(
            {
                "expiry": str(expiry),
                "forward": forward,
                "gap": _root_mean_square(fits),
                "quotes": [(fit.strike, 100 * fit.quoted, _description(fit), fit.moved) for fit in fits],
                "strikes": (forward * np.exp(moneyness)).tolist(),
                "vols": np.round(100 * surface.vol(years, moneyness), 4).tolist(),
            }
        )
    return {"smiles": smiles, "notes": [*_verdicts(surface), *surface.warnings]}


def _has_spread(fit: QuoteFit) -> bool:
    return fit.bid is not None and fit.ask is not None


def _verdicts(surface: Surface) -> Iterator[str]:
    """How many quotes moved. Those with a bid and an ask are judged by their spreads."""
    outcomes = {True: "are refitted outside their spreads", False: f"moved by more than {_MOVED} vol points"}
    for has_spread, outcome in outcomes.items():
        if fits := [fit for fit in surface.fits if _has_spread(fit) == has_spread]:
            yield f"{sum(fit.moved for fit in fits):,} of {len(fits):,} quotes {outcome}."


def _description(fit: QuoteFit) -> str:
    quoted = f"{100 * fit.quoted:.2f}"
    if fit.bid is not None and fit.ask is not None:
        quoted = f"{100 * fit.bid:.2f} to {100 * fit.ask:.2f}"
    return f"{fit.point}: quoted {quoted}, fitted {100 * fit.fitted:.2f}"


def _surface(market: Market, name: str) -> Surface:
    from grid.calibration import fit_surface

    return fit_surface(market, name)


def _by_expiry(surface: Surface) -> dict[date, list[QuoteFit]]:
    expiries = defaultdict(list)
    for fit in sorted(surface.fits, key=lambda fit: (fit.expiry, fit.strike)):
        expiries[fit.expiry].append(fit)
    return expiries


def _gap(fit: QuoteFit) -> float:
    return 100 * (fit.fitted - fit.quoted)


def _root_mean_square(fits: list[QuoteFit]) -> float:
    return math.sqrt(sum(_gap(fit) ** 2 for fit in fits) / len(fits))

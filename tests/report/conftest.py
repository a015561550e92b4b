from datetime import date

import numpy as np
import pytest

from grid.greeks.noise import noise_of
from grid.market import Market, Quote
from grid.report import Results
from grid.results import Row, TradeResult
from grid.settings import Settings
from grid.simulation.sizes import REPLICATES

TODAY = date(2026, 3, 2)
SIGNS = np.resize([-1.0, 1.0], REPLICATES)
UNIT_NOISE = SIGNS / noise_of(SIGNS)


@pytest.fixture(scope="session")
def market():
    """A flat pair, and a stock whose 3-month vol at 100 is two points too high to be free of arbitrage."""
    rows = [
        ("spot", "EURUSD", "", "", 1.25),
        ("vol", "EURUSD", "1Y", "ATM", 0.1),
        ("rate", "EUR", "1Y", "", 0.0),
        ("rate", "USD", "1Y", "", 0.0),
        ("spot", "ACME", "", "", 100.0),
        ("currency", "ACME", "", "", "USD"),
    ]
    for tenor in ("3M", "1Y"):
        for strike in range(80, 125, 5):
            spike = 0.02 * (tenor == "3M" and strike == 100)
            rows.append(("vol", "ACME", tenor, f"{strike:.1f}", 0.2 + (100 - strike) / 1000 + spike))
    return Market(Quote(TODAY, *row) for row in rows)


@pytest.fixture(scope="session")
def trade():
    """Builds a trade's result from `measure=(value, error)`, as if it had been priced."""

    def build(
        name, book="", currency="USD", factor="EURUSD", message="", spots=(None,), detail=None, **values
    ):
        factors = {"price": "", "theta": "", "rho": currency}
        rows = [
            Row(
                name,
                book,
                measure,
                factor=factors.get(measure, factor),
                factor2="ACME" if measure == "cross_gamma" else "",
                spot=spot,
                value=value,
                error=error,
                noise=error,
                bias=0.0,
                currency=currency,
                message=message,
                paths=4096,
                replicates=tuple(value + error * UNIT_NOISE),
            )
            for spot in spots
            for measure, (value, error) in values.items()
        ]
        return TradeResult(name, tuple(rows), detail or {})

    return build


@pytest.fixture(scope="session")
def results_of(market):
    return lambda *trades, **options: Results(trades, "job-1", market, Settings.of(**options))


@pytest.fixture(scope="session")
def awkward_ids():
    return [
        "=1+1",
        "001",
        "[red]x[/]",
        "</script><script>document.title='run'</script>",
        "<img src=x onerror=document.title='run'>",
        "<r>x</r>",
        "@SUM(A1)",
        "-2",
        "{=A1}",
        "https://example.invalid",
        'a,"b"',
        "__proto__",
        "{{7*7}}:smile:",
        "東京-1",
    ]

import os
import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from selenium import webdriver

from grid.core.measures import EXPLAIN_STEPS
from grid.core.released_messages import with_notices
from grid.core.replicates import REPLICATES, noise_of
from grid.core.results import Row, TradeResult
from grid.core.settings import Settings
from grid.market import Market, Quote
from grid.report import Results
from tests.servers import require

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
        ("spot", "USDJPY", "", "", 160.0),
    ]
    for tenor in ("3M", "1Y"):
        for strike in range(80, 125, 5):
            spike = 0.02 * (tenor == "3M" and strike == 100)
            rows.append(("vol", "ACME", tenor, f"{strike:.1f}", 0.2 + (100 - strike) / 1000 + spike))
    return Market(Quote(TODAY, *row) for row in rows)


@pytest.fixture(scope="session")
def trade():
    """Builds a trade's result from `measure=(value, error)`, as if it had been priced.

    A measure with buckets takes a dict of them, and text in place of an amount is the cause of a failure.
    All trades share one pattern of noise, which a negative error turns over.
    """

    def build(
        name, book="", currency="USD", factor="EURUSD", message="", spots=(None,), detail=None, **values
    ):
        factors = dict.fromkeys(("price", "theta", "pnl", "cashflow", "termination", "life"), "")
        factors |= {"rho": currency, "bucket_rho": currency}

        def row(measure, bucket, spot, amount):
            first = factors.get(measure, factor)
            second = "ACME" if first and measure in ("cross_gamma", "correlation") else ""
            labels = (name, book, measure, first, second, bucket, spot)
            if isinstance(amount, str):
                return Row(*labels, currency=currency, message=f"{message} {amount}".strip())
            value, error = amount[0], abs(amount[1])
            replicates = tuple(value + amount[1] * UNIT_NOISE)
            return Row(
                *labels, value, error, currency, message, error, 0.0, paths=4096, replicates=replicates
            )

        rows = [
            row(measure, bucket, spot, amount)
            for spot in spots
            for measure, given in values.items()
            for bucket, amount in (given if isinstance(given, dict) else {"": given}).items()
        ]
        return TradeResult(name, tuple(rows), detail or {})

    return build


@pytest.fixture(scope="session")
def results_of(market):
    """The rows' notices are read from their messages, so that a test can write them as text."""

    def build(*trades, **options):
        said = [one if one.failed else replace(one, rows=with_notices(one.rows)) for one in trades]
        return Results(said, "job-1", market, Settings.of(**options))

    return build


@pytest.fixture(scope="session")
def history(trade):
    """Three trades in 200 scenarios. In scenario i, all books together make 10 * (i - 150) USD."""

    def pnl(slope, error=0.0):
        return {f"day {i}": (slope * (i - 150.0), error) for i in range(200)}

    return [
        trade("long", "x", price=(1.0, 0), pnl=pnl(8, error=3.0)),
        trade("euro", "x", "EUR", price=(1.0, 0), pnl=pnl(4)),
        trade("hedge", "y", price=(1.0, 0), pnl=pnl(-3, error=-1.0)),
    ]


@pytest.fixture(scope="session")
def explained(trade, results_of):
    """A P&L explain. In USD its steps are -10, 350, 0, 0, 100, -50 and 0, for a total of 390."""

    def one(name, book, currency, **steps):
        steps = dict.fromkeys(EXPLAIN_STEPS, 0.0) | steps
        amounts = steps | {"total": sum(steps.values()), "paid": 0.0, "predicted": steps["spot"]}
        values = {measure: (value, 0) for measure, value in amounts.items()}
        return trade(name, book, currency, factor="", detail={"since": "2026-02-27"}, **values)

    return results_of(
        one("A", "x", "USD", time=-10.0, spot=100.0, dividend=100.0),
        one("B", "y", "EUR", spot=200.0, correlation=-40.0),
    )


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


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = (require(shutil.which(name), name) for name in ("chromium", "chromedriver"))
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    quiet = ("gpu", "quic", "background-networking", "component-update", "sync", "dev-shm-usage")
    flags = [
        "--headless",
        "--no-first-run",
        *(f"--disable-{name}" for name in quiet),
    ]
    flags += [f"--user-data-dir={tmp_path_factory.mktemp('profile')}", "--no-proxy-server"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium will not start as root without it
    for flag in flags:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and afterwards checks that it logged no error and asked for no other file."""

    def open_report(results, width=1366, height=768, **options):
        results.report(tmp_path / "risk.html", **options)
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get((tmp_path / "risk.html").as_uri())
        return browser

    yield open_report
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0

"""The two example plugins, installed as packages of their own and run on the embedded grid."""

import csv
import json
import math
import shutil
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import pytest
import QuantLib as ql

from tests.pricing.cases import Estimate, agree
from tests.servers import CHEBGRID, Process, clean_environment

EXAMPLES = Path(__file__).parents[2] / "examples" / "plugins"
TODAY = date(2026, 3, 2)
DAYS = 50


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    """A folder that holds both packages, for PYTHONPATH."""
    folder = tmp_path_factory.mktemp("plugins")
    sources = [shutil.copytree(EXAMPLES / name, folder / name) for name in ("barrier", "quantlib")]
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    install = [sys.executable, "-m", "pip", "install", "--quiet", *offline, "--target", folder / "site"]
    subprocess.run([*install, *sources], check=True)
    return folder / "site"


def environment(folder, plugins=None):
    return clean_environment(CHEBGRID_HOME=str(folder / "home"), PYTHONPATH=str(plugins or ""))


def write_csv(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def run(folder, plugins, trades, spots, rate, vol, *options):
    """The exit status of `chebgrid run`, and its rows by trade and measure."""
    quotes = [("rate", "USD", "1Y", "", rate)]
    for name, spot in spots.items():
        quotes += [
            ("spot", name, "", "", spot),
            ("currency", name, "", "", "USD"),
            ("vol", name, "1Y", "ATM", vol),
        ]
    columns = ("as_of", "kind", "name", "expiry", "point", "value")
    market = write_csv(folder / "market.csv", [dict(zip(columns, (TODAY, *q), strict=True)) for q in quotes])
    book, output = write_csv(folder / "book.csv", trades), folder / "out.json"
    command = [*CHEBGRID, "run", book, "--market", market, "--output", output, *options]
    done = subprocess.run(
        command, env=environment(folder, plugins), capture_output=True, text=True, timeout=600
    )
    assert output.exists(), done.stderr
    return done.returncode, {(row["trade"], row["measure"]): row for row in json.loads(output.read_text())}


def estimate(row):
    return Estimate(row["measure"], row["value"], row["error"])


def knock_out(name, underlying, barrier, barrier_type="down_and_out", strike=100):
    terms = {"id": name, "product": "knock_out_option", "underlying": underlying, "notional": 1}
    terms |= {"option_type": "call", "strike": strike, "barrier": barrier, "barrier_type": barrier_type}
    return terms | {"first_fixing": TODAY + timedelta(1), "frequency": "1D", "fixing_count": DAYS}


def option(product, option_type):
    terms = {"id": product, "product": product, "underlying": "ACME", "notional": 1}
    return terms | {"option_type": option_type, "strike": 100, "expiry": TODAY + timedelta(DAYS)}


def test_the_barrier_option_meets_the_broadie_glasserman_kou_cases(tmp_path, plugins, shared):
    with (shared / "data/prices/discrete_barrier_bgk.csv").open() as file:
        cases = list(csv.DictReader(file))
    ((years, rate, vol, count),) = {(c["years"], c["rate"], c["vol"], c["monitoring_dates"]) for c in cases}
    assert int(count) == DAYS
    # Fixings are whole days apart, so the rate and the variance are scaled to keep their products with time.
    scale = float(years) / (DAYS / 365)
    spots = {f"S{case['spot']}": case["spot"] for case in cases}
    trades = [
        knock_out(f"B{i}", f"S{case['spot']}", case["barrier"], case["barrier_type"], case["strike"])
        for i, case in enumerate(cases)
    ]
    options = ("--greeks", "price", "--model", "black", "--paths", "131072")
    status, rows = run(
        tmp_path, plugins, trades, spots, float(rate) * scale, float(vol) * math.sqrt(scale), *options
    )
    assert status == 0
    for i, case in enumerate(cases):
        row = rows[f"B{i}", "price"]
        agree(estimate(row), float(case["recomputed"]), 1e-4)


def american_put_by_differences(rate, vol):
    """Price, delta and gamma from QuantLib's PDE engine, which the plugin does not use."""
    today, days = ql.Date.from_date(TODAY), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, days)),
    )
    put = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.AmericanExercise(today, today + DAYS)
    )
    put.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, 2000, 1000, 4))
    return {"price": put.NPV(), "delta": put.delta(), "gamma": put.gamma()}


def test_both_plugins_give_greeks_in_one_book(tmp_path, plugins):
    trades = [option("american", "put"), option("vanilla", "call"), knock_out("distant", "ACME", 40)]
    status, rows = run(tmp_path, plugins, trades, {"ACME": 100}, 0.08, 0.3)
    assert status == 0
    for measure, expected in american_put_by_differences(0.08, 0.3).items():
        # The slack is for the two solvers' meshes.
        agree(estimate(rows["american", measure]), expected, 1e-3 * abs(expected), times=1)
        # A barrier eight deviations away leaves a plain call.
        agree(estimate(rows["distant", measure]), estimate(rows["vanilla", measure]))


def test_a_worker_without_the_plugins_fails_only_their_trades(tmp_path, plugins):
    trades = [option("american", "put"), option("vanilla", "call"), knock_out("barrier", "ACME", 90)]
    bare_grid = Process(
        [*CHEBGRID, "up", "--concurrency", "1"], tmp_path / "up.log", env=environment(tmp_path)
    )
    try:
        bare_grid.printed("http://")  # Flower's address, once the grid is up
        status, rows = run(tmp_path, plugins, trades, {"ACME": 100}, 0.08, 0.3)
        assert bare_grid.popen.poll() is None, bare_grid.output
        bare_grid.popen.terminate()
        bare_grid.popen.wait(60)
    finally:
        bare_grid.kill()
    assert status == 1
    assert rows["vanilla", "gamma"]["value"] > 0
    for name, product in (("american", "american"), ("barrier", "knock_out_option")):
        assert rows[name, "price"]["value"] is None
        assert f"'{product}' is not installed" in rows[name, "price"]["message"]

"""How long a large job's report takes to write, and to open in Chromium.

    python -m benchmarks.report

The example book is priced once with few paths, and its results are copied to make each large job.
"""

import shutil
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import grid
from grid.report.data.sums import scaled

EXAMPLES = Path(__file__).parents[1] / "examples"

# The number of trades and of scenarios, and the job's options.
CASES = {
    "5,000 trades, delta and gamma": (5000, 0, {}),
    "5,000 trades, with tenors and cash flows": (
        5000,
        0,
        {"greeks": "delta,gamma,vega,theta,bucket_vega", "cashflows": True},
    ),
    "100 trades, 500 scenarios": (100, 500, {}),
}


def enlarged(results, count, scenarios):
    """Copies of the trades. Each scenario's P&L is a random share of the price."""
    random, trades = np.random.default_rng(1), []
    for number in range(count):
        trade = results.trades[number % len(results.trades)]
        name, shares = f"{trade.trade}-{number}", random.normal(0, 0.01, scenarios).tolist()
        rows = [replace(row, trade=name) for row in trade.rows]
        rows += [replace(scaled(rows[0], x), measure="pnl", bucket=f"day {i}") for i, x in enumerate(shares)]
        trades.append(replace(trade, trade=name, rows=tuple(rows)))
    return replace(results, trades=trades)


def seconds_to_open(page, profile):
    """From starting the browser until the page's scripts have run. It can reach no network."""
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    flags += ["--disable-component-update", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [f"--user-data-dir={profile}", f"--screenshot={page.with_suffix('.png')}"]
    began = time.perf_counter()
    subprocess.run([shutil.which("chromium"), *flags, page.as_uri()], check=True, capture_output=True)
    return time.perf_counter() - began


def main(folder):
    book, market = grid.read_portfolio(EXAMPLES / "book.csv"), grid.read_market(EXAMPLES / "market.csv")
    page = folder / "report.html"
    page.write_text("<p>Empty")
    empty = min(seconds_to_open(page, folder / "profile") for _ in range(3))
    print(f"{'job':42}{'rows':>9}{'MB':>6}{'CPU s to write':>16}{'s to open':>11}")
    print(f"{'an empty page':73}{empty:11.1f}")
    with grid.Client(database_url=f"sqlite:///{folder}/jobs.db", in_process=True) as client:
        for name, (count, scenarios, options) in CASES.items():
            priced = client.submit(book, market, model="black", paths=256, **options).result()
            results = enlarged(priced, count, scenarios)
            began = time.process_time()
            results.report(page)
            writing, size = time.process_time() - began, page.stat().st_size / 1e6
            opening = min(seconds_to_open(page, folder / "profile") for _ in range(3))
            print(f"{name:42}{len(results.rows):9,}{size:6.1f}{writing:16.1f}{opening:11.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

"""What the risk measures cost: `python -m benchmarks.risk [buckets] [scenarios]`.

Every job runs in a new process with an empty store, so that its calibrations are counted.
"""

import multiprocessing
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import grid

EXAMPLES = Path(__file__).parents[1] / "examples"
TRADES = 100


def example_book():
    return grid.read_portfolio(EXAMPLES / "book.csv")


def long_note():
    """It feels eight of the nine buckets of each of three stocks."""
    note = next(trade for trade in example_book() if trade.id == "AUTO-1")
    stocks = {"underlyings": ["SX5E", "DAX", "SPX"], "initial_levels": [5700, 23900, 6700]}
    return note.model_copy(update={**stocks, "fixing_count": 20})


def large_book():
    """The example's trades under their own models, and then digitals at many strikes, which are quick."""
    book = example_book()
    digital = next(trade for trade in book if isinstance(trade, grid.Digital))
    strikes = np.linspace(1.14, 1.17, TRADES - len(book)).tolist()
    return book + [digital.model_copy(update={"id": f"D{strike}", "strike": strike}) for strike in strikes]


def random_scenarios(count):
    """Days as a historical simulation has them. Each moves every spot, so each stock's smile is refitted."""
    random, names = np.random.default_rng(1), grid.read_market(EXAMPLES / "market.csv").underlyings
    return [
        {"scenario": f"day {number}", "kind": "spot", "name": name, "shift": 0.01 * random.standard_normal()}
        for number in range(count)
        for name in names
    ]


def cpu_seconds(book, greek):
    market = grid.read_market(EXAMPLES / "market.csv")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CHEBGRID_HOME"] = folder
        with grid.Client(database_url=f"sqlite:///{folder}/store.db", in_process=True) as client:
            # Loads the kernels, on a market that shares no calibration with the one that is timed.
            other = market.shifted(vols=dict.fromkeys(market.underlyings, 0.02))
            client.submit(book, other, greeks="price", paths=256).wait()
            began = time.process_time()
            assert not client.submit(book, market, greeks=greek, paths=2**15).result().failed
            return time.process_time() - began


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def on_the_grid(count):
    """Seconds, and the peaks in megabytes of the largest process, of all together, and of the store."""
    market, peaks = grid.read_market(EXAMPLES / "market.csv"), np.zeros(3)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CHEBGRID_HOME"] = folder
        os.environ.pop("CHEBGRID_REDIS_URL", None)

        def sample(status):
            with suppress(psutil.Error, OSError):
                family = [psutil.Process(), *psutil.Process().children(recursive=True)]
                sizes = [process.memory_info().rss for process in family]
                stored = sum(file.stat().st_size for file in Path(folder).glob("store.db*"))
                np.maximum(peaks, [max(sizes), sum(sizes), stored], out=peaks)

        with grid.Client(database_url=f"sqlite:///{folder}/store.db", concurrency=2) as client:
            began = time.monotonic()
            job = client.submit(
                large_book(), market, greeks="price", paths=512, scenarios=random_scenarios(count)
            )
            job.wait(on_progress=sample)
            seconds, rows = time.monotonic() - began, job.result().rows
    assert sum(row.measure == "pnl" and row.value is not None for row in rows) == count * TRADES
    return seconds, *peaks / 2**20


def buckets():
    print("| Trades | vega, CPU s | bucket_vega, CPU s | Ratio |\n|---|---|---|---|")
    book = example_book()
    books = {
        "The example book": book,
        "Its TARFs": [trade for trade in book if isinstance(trade, grid.Tarf)],
        "Its notes": [trade for trade in book if isinstance(trade, grid.Autocallable)],
        "A five-year note on three stocks": [long_note()],
    }
    for name, trades in books.items():
        whole, split = (in_new_process(cpu_seconds, trades, greek) for greek in ("vega", "bucket_vega"))
        print(f"| {name} | {whole:.1f} | {split:.1f} | {split / whole:.1f} |", flush=True)


def scenarios():
    print(f"| Scenarios on {TRADES} trades | Seconds | Largest process, MB | All processes, MB | Store, MB |")
    print("|---|---|---|---|---|")
    for count in (100, 500):
        figures = " | ".join(f"{figure:,.0f}" for figure in in_new_process(on_the_grid, count))
        print(f"| {count} | {figures} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["buckets", "scenarios"]:
        {"buckets": buckets, "scenarios": scenarios}[part]()

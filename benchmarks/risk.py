"""What the risk measures cost: `python -m benchmarks.risk [buckets] [scenarios]`.

Every job runs in a new process with an empty store, so that its calibrations are counted.
"""

import multiprocessing
import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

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
    """The example's trades under their own models, and then repeated under Black, which is quick."""
    book = example_book()
    repeats = (book * TRADES)[: TRADES - len(book)]
    return book + [
        type(trade)(
            **{**trade.to_json(), "id": f"T{n}", "notional": trade.notional * (1 + n / 100), "model": "black"}
        )
        for n, trade in enumerate(repeats)
    ]


def random_scenarios(count):
    """Days as a historical simulation has them. Each moves every spot, so each stock's smile is refitted."""
    random, names = np.random.default_rng(1), grid.read_market(EXAMPLES / "market.csv").underlyings
    return [
        {"scenario": f"day {number}", "kind": "spot", "name": name, "shift": 0.01 * random.standard_normal()}
        for number in range(count)
        for name in names
    ]


def run(book, options):
    """CPU seconds, this process's peak megabytes when the job has ended, and the store's megabytes."""
    market = grid.read_market(EXAMPLES / "market.csv")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CHEBGRID_HOME"] = folder
        with grid.Client(database_url=f"sqlite:///{folder}/store.db", in_process=True) as client:
            # Loads the kernels, on a market that shares no calibration with the one that is timed.
            other = market.shifted(vols=dict.fromkeys(market.underlyings, 0.02))
            client.submit(example_book(), other, greeks="price", paths=256).wait()
            began = time.process_time()
            job = client.submit(book, market, **options)
            job.wait()
            seconds, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            assert all(row.value is not None for row in job.result().rows)
        stored = sum(file.stat().st_size for file in Path(folder).glob("store.db*"))
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), stored / 2**20


def in_new_process(book, **options):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(run, book, options).result()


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
        whole, split = (
            in_new_process(trades, greeks=greek, paths=2**15)[0] for greek in ("vega", "bucket_vega")
        )
        print(f"| {name} | {whole:.1f} | {split:.1f} | {split / whole:.1f} |", flush=True)


def scenarios():
    print(f"| Scenarios on {TRADES} trades | CPU s | Peak memory, MB | Store, MB |\n|---|---|---|---|")
    for count in (100, 500):
        options = {"greeks": "price", "paths": 512, "scenarios": random_scenarios(count)}
        seconds, peak, stored = in_new_process(large_book(), **options)
        print(f"| {count} | {seconds:.0f} | {peak:.0f} | {stored:.0f} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["buckets", "scenarios"]:
        {"buckets": buckets, "scenarios": scenarios}[part]()

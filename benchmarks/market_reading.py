"""CPU seconds and memory to read large markets: `python -m benchmarks.market_reading [QUOTES]`.

Copy it to another checkout to compare. A shape that the checkout cannot read is shown as refused.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

from grid import InputError, read_market

TODAY = date(2026, 3, 16)
EXPIRIES = [TODAY + timedelta(30 * month) for month in range(1, 21)]
STRIKES = range(51, 151, 2)


def vol(number, strike):
    """No two are alike, so that no cache flatters."""
    return f"{0.2 + (100 - strike) / 1000 + number / 1e8:.8f}"


def rows(names):
    yield "as_of,kind,name,expiry,point,value"
    for number, (name, expiry) in enumerate((name, expiry) for name in names for expiry in EXPIRIES):
        yield from (f"{TODAY},vol,{name},{expiry},{strike},{vol(number, strike)}" for strike in STRIKES)


def grid(names):
    yield f"name,expiry,{','.join(map(str, STRIKES))}"
    for number, (name, expiry) in enumerate((name, expiry) for name in names for expiry in EXPIRIES):
        yield f"{name},{expiry},{','.join(vol(number, strike) for strike in STRIKES)}"


def chain(names):
    yield "Underlying,Expiry,Bid,Ask,Strike,Bid,Ask"
    for number, (name, expiry) in enumerate((name, expiry) for name in names for expiry in EXPIRIES):
        for strike in STRIKES[::2]:
            price = vol(number, strike)
            yield f"{name},{expiry},1{price},2{price},{strike},3{price},4{price}"


def fixings(names):
    yield f"Date,{','.join(names)}"
    for day in range(len(EXPIRIES) * len(STRIKES)):
        yield ",".join([str(TODAY - timedelta(day)), *(f"{day / 99 + i + 1:.6f}" for i in range(len(names)))])


def _read(paths):
    start = time.process_time()
    read_market(*paths)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{time.process_time() - start:.1f} | {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f}"


def measured(*paths):
    """In a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_read, paths).result()


def main(count=100_000):
    names = [f"STOCK{number}" for number in range(count // (len(EXPIRIES) * len(STRIKES)))]
    print(f"| Shape | CPU seconds for {count:,} quotes | Peak MB |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        spots, table = Path(folder) / "spots.csv", Path(folder) / "table.csv"
        spots.write_text("as_of,kind,name,value\n" + "".join(f"{TODAY},spot,{name},100\n" for name in names))
        for shape in (rows, grid, chain, fixings):
            table.write_text("\n".join(shape(names)))
            try:
                print(f"| {shape.__name__} | {measured(spots, table)} |", flush=True)
            except InputError:
                print(f"| {shape.__name__} | refused | |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

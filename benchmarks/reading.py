"""CPU time and memory to read large books and markets: `python -m benchmarks.reading`.

Each reading has a process of its own, and the best of the repeats counts.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xlwt
import yaml

ROOT = Path(__file__).parents[1]
# A small file is read first, so that imports and holiday calendars are not counted.
MEASURE = """
import sys, time, threading, psutil, grid
read, small, large = getattr(grid, sys.argv[1]), sys.argv[2], sys.argv[3]
read(small)
process, done = psutil.Process(), threading.Event()
sizes = [process.memory_info().rss]
def watch():
    while not done.wait(0.02):
        sizes.append(process.memory_info().rss)
threading.Thread(target=watch, daemon=True).start()
start = time.thread_time()
result = read(large)
print(time.thread_time() - start, (max(*sizes, process.memory_info().rss) - sizes[0]) / 2**20)
"""


def large_book(count: int) -> pd.DataFrame:
    """The example's trades repeated, with notionals and strikes of their own so that no cache flatters."""
    example = pd.read_csv(ROOT / "examples" / "book.csv")
    book = example.sample(count, replace=True, random_state=1, ignore_index=True)
    return book.assign(
        id=[f"T{number}" for number in book.index],
        notional=book.notional + book.index,
        strike=(book.strike * (1 + book.index / count / 1000)).round(9),
    )


def large_market(count: int) -> pd.DataFrame:
    """Stocks with a spot, a currency and about a hundred vols each."""
    rows, noise = [("rate", "USD", "1Y", None, 0.03)], np.random.default_rng(1)
    for stock in range(max(count // 100, 1)):
        name = f"STOCK{stock}"
        rows += [("spot", name, None, None, 100.0), ("currency", name, None, None, "USD")]
        rows += [
            ("vol", name, expiry, strike, round(0.3 - strike / 1000 + noise.uniform(0, 0.001), 6))
            for expiry in ("1M", "3M", "6M", "1Y", "2Y", "3Y", "5Y")
            for strike in range(65, 135, 5)
        ]
    return pd.DataFrame(rows, columns=["kind", "name", "expiry", "point", "value"]).assign(as_of="2026-03-16")


def save(table: pd.DataFrame, path: Path) -> Path:
    if path.suffix == ".csv":
        table.to_csv(path, index=False)
    elif path.suffix in (".xlsx", ".ods"):
        table.to_excel(path, index=False, engine="odf" if path.suffix == ".ods" else "xlsxwriter")
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Sheet1")
        for row, cells in enumerate([list(table.columns), *table.to_numpy(dtype=object).tolist()]):
            for column in (column for column, cell in enumerate(cells) if pd.notna(cell)):
                sheet.write(row, column, cells[column])
        book.save(str(path))
    else:
        rows = [
            {name: cell for name, cell in row.items() if pd.notna(cell)} for row in table.to_dict("records")
        ]
        path.write_text(json.dumps(rows) if path.suffix == ".json" else yaml.safe_dump(rows))
    return path


def measure(reader: str, small: Path, large: Path) -> tuple[float, float]:
    """CPU seconds and the megabytes that the reading added at its peak."""
    command = [sys.executable, "-c", MEASURE, reader, str(small), str(large)]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if run.returncode:
        raise RuntimeError(run.stderr)
    seconds, megabytes = map(float, run.stdout.split())
    return seconds, megabytes


def cases(trades: int, formats: list[str]) -> Iterator[tuple[str, int, str]]:
    yield from (("trades", trades, suffix) for suffix in formats)
    yield from (("trades", 10 * trades, "csv"), ("quotes", 2 * trades, "csv"), ("quotes", 20 * trades, "csv"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=4_000)
    parser.add_argument("--formats", default="csv,xlsx,xls,ods,json,yaml")
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    print("| File | CPU seconds | MB |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for items, count, suffix in cases(options.trades, options.formats.split(",")):
            make, reader = (
                (large_book, "read_portfolio") if items == "trades" else (large_market, "read_market")
            )
            files = [save(make(size), Path(folder) / f"{size}.{suffix}") for size in (100, count)]
            seconds, size = np.min([measure(reader, *files) for _ in range(options.repeats)], axis=0)
            print(f"| {count:,} {items}, {suffix} | {seconds:.2f} | {size:.0f} |", flush=True)


if __name__ == "__main__":
    main()

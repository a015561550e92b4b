"""CPU seconds to read a large book in each format: `python -m benchmarks.reading [TRADES]`."""

import json
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

from grid.files import read_portfolio

EXAMPLE = Path(__file__).parents[1] / "examples" / "book.csv"


def large_book(count: int) -> pd.DataFrame:
    """The example's trades repeated, with notionals and strikes of their own so that no cache flatters."""
    book = pd.read_csv(EXAMPLE).sample(count, replace=True, random_state=1, ignore_index=True)
    return book.assign(
        id=[f"T{number}" for number in book.index],
        notional=book.notional + book.index,
        strike=(book.strike * (1 + book.index / count / 1000)).round(9),
    )


def main(count: int = 10_000) -> None:
    book = large_book(count)
    records = [
        {name: cell for name, cell in row.items() if pd.notna(cell)} for row in book.to_dict("records")
    ]
    writers = {
        "csv": lambda path: book.to_csv(path, index=False),
        "xlsx": lambda path: book.to_excel(path, index=False),
        "json": lambda path: path.write_text(json.dumps(records)),
        "yaml": lambda path: path.write_text(yaml.safe_dump(records)),
    }
    read_portfolio(EXAMPLE)  # Loads the holiday calendars.
    print(f"| Format | CPU seconds for {count:,} trades |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, write in writers.items():
            write(path := Path(folder) / f"book.{suffix}")
            start = time.process_time()
            assert len(read_portfolio(path)) == count
            print(f"| {suffix} | {time.process_time() - start:.1f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

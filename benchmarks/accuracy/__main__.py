"""Gamma's error against CPU time, the coverage of stated errors, and the cost of ladders.

python -m benchmarks.accuracy [PART ...] [--spots N] [--plot FILE]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.accuracy import books, frontier, trust
from benchmarks.accuracy.cases import FLAT, TRADES

PARTS = (*TRADES, "books", "coverage", "ladders")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--spots", type=int, default=10, help="how many spots of each exact ladder")
    parser.add_argument("--plot", type=Path, default=Path("build/accuracy.png"))
    options, results = parser.parse_args(), {}
    with ProcessPoolExecutor() as pool:
        for model in (part for part in options.parts if part in TRADES):
            curves = pool.map(partial(frontier.measure, model=model, spots=options.spots), TRADES[model])
            results[model] = dict(zip(TRADES[model], curves, strict=True))
            print(frontier.table(model, results[model]), end="\n\n", flush=True)
        if "books" in options.parts:
            print(books.table(pool.map(books.row, range(len(books.exotics())))), end="\n\n", flush=True)
        if "coverage" in options.parts:
            found = dict(zip(FLAT, pool.map(partial(trust.intervals, seeds=4), FLAT), strict=True))
            print(trust.coverage_table(found), end="\n\n", flush=True)
        if "ladders" in options.parts:
            print(trust.ladder_table(pool.map(trust.ladder_row, FLAT)), end="\n\n")
    if results:
        options.plot.parent.mkdir(parents=True, exist_ok=True)
        frontier.plot(results, options.plot)
        print(f"The plot is in {options.plot}.")


if __name__ == "__main__":
    main()

"""The error of delta and gamma for equal CPU, against an earlier commit in the same run.

python -m benchmarks.gain [PART ...] [--against COMMIT] [--seeds N]

gain = (old error / new error, the geometric mean over every delta and gamma) * sqrt(old CPU / new CPU)

Each side runs at its own defaults, in a process of its own, and the two take turns. An error is the root mean
square of `error` over the seeds. A time is the mean over them, and covers all but compiling and fitting
today's surfaces. Tables are built anew for every run.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "265caa3"
PARTS = ("notes", "tarfs", "black")


def cases_folder():
    if not (found := os.environ.get("CHEBGRID_REFERENCE_DATA")):
        raise SystemExit("Set CHEBGRID_REFERENCE_DATA to the folder that holds cases/.")
    return Path(found, "cases").resolve()


def books():
    """By name: a portfolio and its market's files."""
    cases = cases_folder()
    snapshots = sorted((cases.parent / "data" / "market").glob("*_2023-06-05.csv"))
    return {
        "smiles": (cases / "smiles/book.json", cases / "smiles/market.csv"),
        "example": (ROOT / "examples/book.csv", ROOT / "examples/market.csv"),
        "desk": (cases / "desk_book.csv", *snapshots, cases / "desk_extras.csv"),
        "paper": (cases / "paper_book.yaml", cases / "paper_market.csv"),
        "target": (cases / "target_book.yaml", cases / "paper_market.csv"),
    }


def serve():
    """Answers each line of JSON with one run, using whichever `grid` is on the path."""
    from grid import read_market, read_portfolio
    from grid.core.settings import Settings
    from grid.risk import Problem, solve

    read = {name: (read_portfolio(book), read_market(*rest)) for name, (book, *rest) in books().items()}
    for line in sys.stdin:
        book, trade_id, model, options = json.loads(line)
        trades, market = read[book]
        trade = next(trade for trade in trades if trade.id == trade_id)
        for module in [
            module
            for name, module in sys.modules.items()
            if name.startswith("grid.engines.monte_carlo.models.")
        ]:
            for cached in ("_tables", "_layouts", "_correlation", "_dupire", "dupire"):
                getattr(getattr(module, cached, None), "cache_clear", lambda: None)()
        terms = {**trade.to_json(), "model": model or trade.model}
        began = time.process_time()
        rows = solve(Problem(terms, market, Settings(**options))).rows
        found = [[row.measure, row.factor, row.value, row.error, row.paths] for row in rows]
        print(json.dumps([time.process_time() - began, found]), flush=True)


class Side:
    def __init__(self, folder):
        environment = {**os.environ, "PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-P", __file__, "--serve"]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
        )

    def run(self, case, **options):
        print(json.dumps([*case, options]), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def close(self):
        self.process.communicate()


def compare(sides, case, seeds):
    """For the old side and the new: the CPU seconds, the error of each delta and gamma, and the last rows."""
    for side in sides:
        side.run(case, paths=256, width=0.011)
    runs = [[side.run(case, seed=seed) for side in sides] for seed in range(1, seeds + 1)]
    found = []
    for own in zip(*runs, strict=True):
        errors = np.array([[row[3] for row in rows if row[0] != "price"] for _, rows in own])
        found.append(
            (np.mean([seconds for seconds, _ in own]), np.sqrt((errors**2).mean(axis=0)), own[-1][1])
        )
    return found


def table(sides, title, cases, seeds):
    print(f"| {title} | Old CPU s | New CPU s | New paths | Less error | Gain |\n" + "|---" * 6 + "|")
    gains = []
    for case in cases:
        (old_seconds, old_errors, _), (seconds, errors, rows) = compare(sides, case, seeds)
        less = np.exp(np.log(old_errors / errors).mean())
        gains.append(less * np.sqrt(old_seconds / seconds))
        cells = f"{old_seconds:.3f} | {seconds:.3f} | {rows[0][4]:,} | {less:.1f} | {gains[-1]:.1f}"
        print(f"| {case[1]} | {cells} |", flush=True)
    print(f"| Geometric mean | | | | | **{np.exp(np.log(gains).mean()):.1f}** |\n")


def example_book(sides, cases):
    for side in sides:
        for case in cases:
            side.run(case, paths=256, width=0.011)
    seconds = np.sum([[side.run(case)[0] for side in sides] for case in cases], axis=0)
    print(f"The example book at its defaults takes {seconds[1]:.2f} CPU s, and took {seconds[0]:.2f}.\n")


def sellers_tarf(side, seeds):
    case, errors = ("example", "TARF-1", "black"), {}
    for method in ("paper", "auto"):
        runs = [side.run(case, method=method, paths=2**15, seed=seed)[1] for seed in range(1, 4 * seeds + 1)]
        errors[method] = np.sqrt(np.mean([rows[2][3] ** 2 for rows in runs]))
    ratio = errors["paper"] / errors["auto"]
    print(f"Under Black at 32,768 paths, TARF-1 has {ratio:.0f} times less gamma error than by `paper`.\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--against", default=FIRST_RELEASE, help="a commit of this repository")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()

    from grid import read_portfolio

    trades = [(name, trade) for name, (book, *_) in books().items() for trade in read_portfolio(book)]

    def chosen(model, *names, product=""):
        return [(name, t.id, model) for name, t in trades if name in names and product in ("", t.product)]

    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.run(
            ["git", "archive", options.against, "grid"], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(old, filter="data")
        sides = Side(old), Side(ROOT)
        try:
            if "notes" in options.parts:
                table(sides, "Note", chosen(None, "smiles"), options.seeds)
            if "tarfs" in options.parts:
                table(
                    sides, "TARF", chosen("local_vol", "example", "desk", product="tarf"), 2 * options.seeds
                )
                example_book(sides, chosen(None, "example"))
            if "black" in options.parts:
                table(
                    sides, "Under Black", chosen("black", "example", "desk", "paper", "target"), options.seeds
                )
                sellers_tarf(sides[1], options.seeds)
        finally:
            for side in sides:
                side.close()


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()

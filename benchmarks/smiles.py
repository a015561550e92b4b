"""The notes on real smiles, and their exact prices and Greeks."""

import csv
import os
import time
from functools import cache
from pathlib import Path

from grid import read_market, read_portfolio
from grid.core.settings import Settings
from grid.risk import Problem, solve

MEASURES = ("price", "delta", "gamma")


def cases_folder():
    if not (found := os.environ.get("CHEBGRID_REFERENCE_DATA")):
        raise SystemExit("Set CHEBGRID_REFERENCE_DATA to the folder that holds cases/.")
    return Path(found, "cases").resolve()


@cache
def load(folder=None):
    """The notes by id, their market, and (value, uncertainty) by note and measure."""
    folder = (folder or cases_folder()) / "smiles"
    with (folder / "exact.csv").open() as file:
        exact = {
            (row["trade"], row["measure"]): (float(row["value"]), float(row["uncertainty"]))
            for row in csv.DictReader(file)
        }
    notes = {note.id: note for note in read_portfolio(folder / "book.json")}
    return notes, read_market(folder / "market.csv"), exact


def run(note, market, **options):
    """The rows of the price and of the first stock's delta and gamma, and the CPU seconds that they took."""
    began = time.process_time()
    rows = solve(Problem(note.to_json(), market, Settings(**options))).rows
    return [row for row in rows if row.factor in ("", note.underlyings[0])], time.process_time() - began

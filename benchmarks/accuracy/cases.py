"""The reference trades, their exact ladders, and single timed runs of them."""

import csv
import os
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.repricing import with_slv
from grid import read_market, read_portfolio
from grid.pricing import Problem, solve
from grid.settings import Settings

FLAT = ("tarf_1d", "tarf_7d", "autocall_3d", "autocall_91d", "tarf_target")
TRADES = {"black": FLAT, "local_vol": (*FLAT, "tarf_skew"), "slv": (*FLAT, "tarf_skew")}


def folder():
    if not (found := os.environ.get("CHEBGRID_REFERENCE_DATA")):
        raise SystemExit("Set CHEBGRID_REFERENCE_DATA to the folder that holds cases/.")
    return Path(found, "cases")


def desk_book():
    snapshots = (folder().parent / "data" / "market").glob("*_2023-06-05.csv")
    return read_portfolio(folder() / "desk_book.csv"), read_market(*snapshots, folder() / "desk_extras.csv")


@dataclass(frozen=True)
class Case:
    trade: object
    market: object
    options: tuple
    exact: dict  # by spot, then (measure, factor)

    @property
    def name(self):
        return self.trade.assets()[0]

    def spots(self, count):
        """The middles of `count` equal parts of the exact ladder."""
        ladder = list(self.exact)
        return [ladder[int((part + 0.5) * len(ladder) / count)] for part in range(count)]

    def run(self, spots, **options):
        """The rows of a ladder, and the CPU seconds from the trade's terms to them."""
        ladder = f"{self.name}={spots[0]}:{spots[-1]}:{len(spots)}"
        problem = Problem(
            self.trade.to_json(), self.market, Settings(ladder=ladder, **dict(self.options), **options)
        )
        began = time.process_time()
        result = solve(problem)
        seconds = time.process_time() - began
        if result.failed:
            raise RuntimeError(result)
        return result.rows, seconds

    def gammas(self, rows):
        return [row for row in rows if (row.measure, row.factor) == ("gamma", self.name)]


@cache
def load(trade_id, model):
    """Compiles and calibrates too: a grid does each once for a whole book, so neither is timed."""
    stem = {"tarf_target": "target", "tarf_skew": "skew"}.get(trade_id, "paper")
    trade = next(t for t in read_portfolio(folder() / f"{stem}_book.yaml") if t.id == trade_id)
    market = read_market(folder() / ("skew_market.csv" if stem == "skew" else "paper_market.csv"))
    for name in trade.assets() if model == "slv" else ():
        # Fitted to these smiles there would be next to no vol of vol, and SLV would be local vol.
        market = with_slv(market, name, vol_of_vol=1.0, correlation=-0.3)
    exact = {}
    with (folder() / f"{stem}_exact.csv").open() as file:
        for row in csv.DictReader(file):
            if row["trade"] == trade_id:
                exact.setdefault(float(row["spot"]), {})[row["measure"], row["factor"]] = float(row["value"])
    options = (("sticky", "local_vol"),) if stem == "skew" else ()
    case = Case(trade.model_copy(update={"model": model}), market, options, exact)
    for method in ("auto", "paper"):
        case.run(case.spots(1), method=method, paths=16)
    return case


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))

"""The bias of the default time step: how far each reference price moves when every step is halved.

python -m benchmarks.steps [--paths N]
"""

import argparse
import math

from benchmarks.accuracy.cases import TRADES, desk_book, load
from grid.pricing import Problem, solve
from grid.pricing.exposures import exposure_of
from grid.pricing.position import resolve
from grid.settings import Settings


def cases():
    book, market = desk_book()
    for trade in book:
        if trade.model != "black":
            yield trade, market
        if trade.product == "tarf":
            yield trade.model_copy(update={"model": "slv"}), market
    for trade_id in TRADES["local_vol"]:
        case = load(trade_id, "local_vol")
        yield case.trade, case.market


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--paths", type=int, default=2**19)
    paths = parser.parse_args().paths
    print("| Trade | Product | Model | Price | Move | Move, % of notional |\n" + "|---" * 6 + "|")
    for trade, market in cases():
        problems = [
            Problem(trade.to_json(), market, Settings(greeks=(), paths=paths, steps_per_year=steps))
            for steps in (None, 104)
        ]
        usual, halved = (solve(problem).rows[0] for problem in problems)
        move, error = halved.value - usual.value, math.hypot(usual.error, halved.error)
        percent = 100 / exposure_of(resolve(problems[0])).size
        print(
            f"| {trade.id} | {trade.product} | {trade.model} | {usual.value:.6g} | {move:+.2g} ± {error:.2g} "
            f"| {move * percent:+.4f} ± {error * percent:.4f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

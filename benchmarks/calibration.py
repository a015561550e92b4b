"""CPU seconds to calibrate each real snapshot, once the solvers are compiled and loaded.

python -m benchmarks.calibration
"""

import os
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.repricing import black_call, snapshots
from grid import read_market
from grid.calibration import calibrate_slv, fit_surface, local_vol


def _timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - start


def _row(market):
    (name,) = market.underlyings
    surface, fit = _timed(fit_surface, market, name)
    _, table = _timed(local_vol, surface, 0.01)
    _, shifted = _timed(local_vol, surface, 0.02)
    _, slv = _timed(calibrate_slv, market, name, 2)
    return f"{len(surface.expiries)} | {fit + table:.2f} | {1000 * shifted:.1f} | {fit + slv:.2f}"


def refitted_inside(market, name):
    """The share of all calls and puts with a bid and an ask whose price on the surface lies between them."""
    surface, expiries, inside = fit_surface(market, name), defaultdict(list), []
    for quote in (*market.given("call", name), *market.given("put", name)):
        if 0 < quote.bid <= quote.ask:
            expiries[quote.expiry].append((float(quote.point), quote.kind == "put", quote.bid, quote.ask))
    for expiry, rows in expiries.items():
        (strikes, puts, bids, asks), t = np.array(rows).T, market.years_to(expiry)
        forward, discount = market.forward(name, t), market.discount(market.currency(name), t)
        k = np.log(strikes / forward)
        calls = forward * black_call(k, surface.vol(t, k) * np.sqrt(t))
        prices = discount * (calls - puts * (forward - strikes))
        inside += list((bids <= prices) & (prices <= asks))
    return np.mean(inside)


def _chain():
    path = Path(os.environ["CHEBGRID_REFERENCE_DATA"]) / "data" / "hard" / "spx_2020-03-20_chain.csv"
    market, reading = _timed(read_market, path)
    _, implying = _timed(market.smiles, "SPX")
    _, fitting = _timed(fit_surface, market, "SPX")
    print(
        f"\n{path.name}: {len(market.quotes):,} quotes read in {reading:.1f} s, "
        f"implied in {implying:.1f} s and fitted in {fitting:.1f} s; "
        f"{refitted_inside(market, 'SPX'):.1%} inside their spreads"
    )


def main():
    markets = snapshots()
    first = next(iter(markets.values()))
    _row(first.shifted(days=1))
    print("| Snapshot | Expiries | Local vol, s | Another spot, ms | SLV to two years, fit included, s |")
    print("|---" * 5 + "|")
    for label, market in markets.items():
        print(f"| {label} | {_row(market)} |", flush=True)
    _chain()


if __name__ == "__main__":
    main()

"""CPU seconds to calibrate each real snapshot, once the solvers are compiled and loaded.

python -m benchmarks.calibration
"""

import time

from benchmarks.repricing import snapshots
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


def main():
    markets = snapshots()
    first = next(iter(markets.values()))
    _row(first.shifted(days=1))
    print("| Snapshot | Expiries | Local vol, s | Another spot, ms | SLV to two years, fit included, s |")
    print("|---" * 5 + "|")
    for label, market in markets.items():
        print(f"| {label} | {_row(market)} |", flush=True)


if __name__ == "__main__":
    main()

"""A worker whose pricer only waits, to measure the grid apart from the pricing.

Run as `python -m benchmarks.waiting PROCESSES`. A trade's `book` says how many seconds its tasks wait.
Messages and results are as large as a real trade's with delta and gamma.
"""

import random
import sys
import time

from grid import Row, TradeResult, risk
from grid.core.replicates import REPLICATES
from grid.pricing.tasks import PlannedTask, Round
from tests.gated import serve

TASKS = 7
SECONDS = 2.0  # the estimate, whatever the wait, so that each task has its own message


class Waiting:
    Problem = risk.Problem

    def start(self, problem):
        seconds = float(problem.trade["book"])
        work = {"seconds": seconds, "nodes": [[["spot", "EURUSD", 1.1542, random.random()]]]}
        tasks = tuple(PlannedTask(f"node {n + 1} of {TASKS}", work, (), SECONDS) for n in range(TASKS))
        return Round({"work": [work] * TASKS}, tasks)

    def kernels(self, problem, load=None):
        return []

    def price(self, problem, work, load):
        time.sleep(work["seconds"])
        return {"sums": [random.random() for _ in range(REPLICATES)]}

    def advance(self, problem, state, prices):
        name, sums = problem.trade["id"], tuple(prices[0]["sums"])
        measures = ("price", "delta", "gamma")
        rows = tuple(
            Row(name, "", measure, value=sums[0], error=sums[1], replicates=sums) for measure in measures
        )
        return TradeResult(name, rows, {"curves": [price["sums"][:2] for price in prices]})


if __name__ == "__main__":
    serve(Waiting, int(sys.argv[1]))

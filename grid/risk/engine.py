"""A trade's rounds. Its Greeks come first, and then one more round for its scenarios and cash flows.

An explain job has no Greeks: one round reprices the trade at each step. The state and the tasks of these
rounds have the key "risk", and all others belong to `grid.pricing`.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import lru_cache

from grid import pricing
from grid.core.arrays import Json
from grid.core.blas import single_threaded
from grid.core.errors import PricingError
from grid.core.results import Row, TradeResult
from grid.pricing import Problem, Round
from grid.pricing.calibrations import Load
from grid.risk import cashflows, explain, scenarios
from grid.risk.revaluation import for_greeks
from grid.risk.submarkets import calibrate

# Each has `plan`, which gives tasks; `price`, which does one; and `rows`, which reduces their prices.
_AFTER_GREEKS = {"cashflows": cashflows, "scenarios": scenarios}


@single_threaded()
def start(problem: Problem) -> Round | TradeResult:
    if problem.settings.since:
        return explain.start(problem)
    return _after_greeks(problem, pricing.start(for_greeks(problem)))


@single_threaded()
def price(problem: Problem, work: Json, load: Load) -> Json:
    if problem.settings.since:
        return explain.price(problem, work, load)
    if "risk" not in work:
        return pricing.price(for_greeks(problem), work, load)
    problem = problem.unsmoothed() if work["unsmoothed"] else problem
    found: Json = _AFTER_GREEKS[work["risk"]].price(problem, work, load)
    return found


@single_threaded()
def advance(problem: Problem, state: Json, prices: Sequence[Json]) -> Round | TradeResult:
    if problem.settings.since:
        return explain.conclude(problem, prices)
    if "risk" not in state:
        return _after_greeks(problem, pricing.advance(for_greeks(problem), state, prices))
    rows = tuple(Row(**{**row, "replicates": tuple(row["replicates"])}) for row in state["rows"])
    greeks = TradeResult(problem.trade["id"], rows, state["detail"])
    return _with_rows(problem, greeks, list(zip(state["risk"], prices, strict=True)))


def _asked(problem: Problem) -> list[str]:
    return [option for option in _AFTER_GREEKS if getattr(problem.settings, option)]


def _after_greeks(problem: Problem, greeks: Round | TradeResult) -> Round | TradeResult:
    if isinstance(greeks, Round) or greeks.failed:
        return greeks
    # Only `auto` gives a bias. Its absence shows that the trade's rule could not be smoothed.
    unsmoothed = problem.settings.method == "auto" and greeks.rows[0].bias is None
    problem = problem.unsmoothed() if unsmoothed else problem
    tasks = [
        replace(task, work={**task.work, "risk": option, "unsmoothed": unsmoothed})
        for option in _asked(problem)
        for task in _AFTER_GREEKS[option].plan(problem, greeks.rows[0])
    ]
    if not tasks:
        return _with_rows(problem, greeks, [])
    state = {"rows": [asdict(row) for row in greeks.rows], "detail": greeks.detail}
    return Round({**state, "risk": [task.work["risk"] for task in tasks]}, tuple(tasks))


def _with_rows(problem: Problem, greeks: TradeResult, prices: list[tuple[str, Json]]) -> TradeResult:
    rows = list(greeks.rows)
    for option in _asked(problem):
        own = [found for asker, found in prices if asker == option]
        rows += _AFTER_GREEKS[option].rows(problem, greeks.rows[0], own)
    return replace(greeks, rows=tuple(rows))


def solve(problem: Problem) -> TradeResult:
    """Every round in this process. The numbers are those of the grid."""

    def load(spec: Json) -> bytes:
        return _calibrated(problem.market, json.dumps(spec, sort_keys=True))

    try:
        step = start(problem)
        while isinstance(step, Round):
            step = advance(problem, step.state, [price(problem, task.work, load) for task in step.tasks])
        return step
    except PricingError as error:
        return TradeResult.failure(problem.trade["id"], problem.trade.get("book", ""), str(error))


_calibrated = lru_cache(maxsize=64)(lambda market, spec: calibrate(market, json.loads(spec)))

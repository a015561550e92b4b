"""A stored job run in this process, with no broker: the same calls in the same order as on the grid."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from grid.core.limits import MAX_TRADES
from grid.core.results import TradeResult
from grid.jobs.calculator import Calculator, as_stored, cause_of, inputs, share_done
from grid.jobs.calibrations import Calibrations
from grid.jobs.environment import installed
from grid.store import jobs, trades
from grid.store.database import Database, Unavailable
from grid.store.documents import dumps


class _StoreAway(BaseException):
    """Carries the store's error out through the pricer, which must not take it for the trade's fault."""


def work(database: Database, job: jobs.StoredJob, calculator: Calculator) -> Iterator[float]:
    """Prices the job's pending trades. After each task, yields how far the current trade has come."""
    market, settings = inputs(database, job)

    def sql(call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return call(database, *arguments)
        except Unavailable as error:
            raise _StoreAway(error) from None

    calibrations = Calibrations(calculator, job.version, sql)
    for position, *_ in trades.pending(database, job.id, -1, MAX_TRADES):
        found = trades.terms(database, job.id, job.version, position)
        if found is None:
            continue
        environment = installed().of_trade(found.plugin)
        load = partial(calibrations.load, environment, job.market, market)
        try:
            outcome = yield from _solve(calculator, calculator.Problem(found.terms, market, settings), load)
        except _StoreAway as away:
            raise away.args[0] from None
        except Exception as error:
            outcome = cause_of(error)
        update = trades.Update(position, found.revision, outcome, environment)
        trades.update(database, job.id, job.version, [update])
        yield 0.0


def _solve(calculator: Calculator, problem: Any, load: Callable[[Any], bytes]) -> Any:
    outcome = as_stored(calculator.start(problem), 0)
    while not isinstance(outcome, TradeResult):
        # Through JSON, as on the grid, so that debugging here meets what a worker would meet.
        current = json.loads(dumps(outcome))
        prices = []
        for _, _, task in current["tasks"]:
            prices.append(json.loads(dumps(calculator.price(problem, task, load))))
            yield share_done(current["number"], len(prices), len(current["tasks"]))
        outcome = as_stored(calculator.advance(problem, current["state"], prices), current["number"] + 1)
    return outcome

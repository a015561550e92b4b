"""A stored job run in this process, with no broker: the same calls in the same order as on the grid."""

import json
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from grid.jobs.engine import Engine, as_stored, cause_of, inputs, share_done
from grid.limits import MAX_TRADES
from grid.results import TradeResult
from grid.store import jobs, trades
from grid.store.database import Database
from grid.store.documents import dumps


def work(database: Database, job: jobs.StoredJob, engine: Engine) -> Iterator[float]:
    """Prices the job's pending trades. After each task, yields how far the current trade has come."""
    market, settings = inputs(database, job)
    calibrate = lru_cache(maxsize=64)(lambda spec: engine.calibrate(market, json.loads(spec)))

    def load(spec: Any) -> bytes:
        return calibrate(json.dumps(spec, sort_keys=True))

    for position, *_ in trades.pending(database, job.id, -1, MAX_TRADES):
        found = trades.terms(database, job.id, job.version, position)
        if found is None:
            continue
        try:
            outcome = yield from _solve(engine, engine.Problem(found.terms, market, settings), load)
        except Exception as error:
            outcome = cause_of(error)
        trades.update(database, job.id, job.version, [trades.Update(position, found.revision, outcome)])
        yield 0.0


def _solve(engine: Engine, problem: Any, load: Callable[[Any], bytes]) -> Any:
    outcome = as_stored(engine.start(problem), 0)
    while not isinstance(outcome, TradeResult):
        # Through JSON, as on the grid, so that debugging here meets what a worker would meet.
        current = json.loads(dumps(outcome))
        prices = []
        for _, _, task in current["tasks"]:
            prices.append(json.loads(dumps(engine.price(problem, task, load))))
            yield share_done(current["number"], len(prices), len(current["tasks"]))
        outcome = as_stored(engine.advance(problem, current["state"], prices), current["number"] + 1)
    return outcome

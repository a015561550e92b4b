"""A trade's rounds. Its Greeks come first, and then one more round for its scenarios and cash flows.

An explain job has no Greeks: one round reprices the trade at each step.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from grid.calibration.specs import Load, local_loader
from grid.core.arrays import Json
from grid.core.blas import single_threaded
from grid.core.errors import PricingError
from grid.core.methods import Method
from grid.core.results import Row, TradeResult
from grid.engines.choice import engine_for
from grid.engines.engine import Kernel
from grid.lifecycle import Problem, resolve
from grid.pricing import rounds
from grid.pricing.rounds import Finished
from grid.pricing.tasks import PlannedTask, Round
from grid.risk import cashflows, explain, scenarios
from grid.risk.revaluation import for_greeks
from grid.risk.submarkets import calibrate


class _AfterGreeks(NamedTuple):
    """How more of a trade's rows are planned, priced and reduced, given the effort that its price took."""

    plan: Callable[[Problem, int], Sequence[PlannedTask]]
    price: Callable[[Problem, Json, Load], Json]
    rows: Callable[[Problem, int, Sequence[Json]], Iterator[Row]]


# By the setting that asks for them. Their tasks, and their round's state, have the key "after_greeks".
_AFTER_GREEKS = {
    "cashflows": _AfterGreeks(cashflows.plan, cashflows.price, cashflows.rows),
    "scenarios": _AfterGreeks(scenarios.plan, scenarios.price, scenarios.rows),
}


@single_threaded()
def start(problem: Problem) -> Round | TradeResult:
    """The first round. A trade that needs no task, or cannot be priced, gives its result at once."""
    try:
        if problem.settings.since:
            return explain.start(problem)
        return _after_greeks(problem, rounds.start(for_greeks(problem)))
    except PricingError as error:
        return _failure(problem, error)


@single_threaded()
def price(problem: Problem, work: Json, load: Load) -> Json:
    """Does one task."""
    if problem.settings.since:
        return explain.price(problem, work, load)
    if "after_greeks" not in work:
        return rounds.price(for_greeks(problem), work, load)
    return _AFTER_GREEKS[work["after_greeks"]].price(problem.by(Method(work["method"])), work, load)


@single_threaded()
def advance(problem: Problem, state: Json, prices: Sequence[Json]) -> Round | TradeResult:
    """Reduces a round's prices, given in the order of its tasks."""
    try:
        if problem.settings.since:
            return explain.conclude(problem, prices)
        if "after_greeks" not in state:
            return _after_greeks(problem, rounds.advance(for_greeks(problem), state, prices))
        result = TradeResult.from_json(state["result"])
        greeks = Finished(result, Method(state["method"]), state["effort"])
        return _with_rows(problem, greeks, list(zip(state["after_greeks"], prices, strict=True)))
    except PricingError as error:
        return _failure(problem, error)


def kernels(problem: Problem, load: Load | None = None) -> list[Kernel]:
    """What the trade's engine must compile."""
    try:
        if problem.settings.since:
            first, *_ = explain.ends(problem).values()
            return engine_for(resolve(first)).kernels(None)
        return engine_for(resolve(for_greeks(problem))).kernels(load)
    except PricingError:  # the task that needs them meets it again, and knows what to do
        return []


def solve(problem: Problem) -> TradeResult:
    """Every round in this process, with no store. The numbers are those of the grid."""
    step, load = start(problem), local_loader(problem.market, calibrate)
    try:
        while isinstance(step, Round):
            step = advance(problem, step.state, [price(problem, task.work, load) for task in step.tasks])
    except PricingError as error:
        return _failure(problem, error)
    return step


def _failure(problem: Problem, error: PricingError) -> TradeResult:
    return TradeResult.failure(problem.trade["id"], problem.trade.get("book", ""), str(error))


def _asked(problem: Problem) -> list[str]:
    return [setting for setting in _AFTER_GREEKS if getattr(problem.settings, setting)]


def _after_greeks(problem: Problem, step: Round | Finished) -> Round | TradeResult:
    if isinstance(step, Round):
        return step
    tasks = [
        replace(task, work=task.work | {"after_greeks": setting, "method": step.method})
        for setting in _asked(problem)
        for task in _AFTER_GREEKS[setting].plan(problem.by(step.method), step.effort)
    ]
    if not tasks:
        return _with_rows(problem, step, [])
    state = {
        "result": step.result.to_json(),
        "method": step.method,
        "effort": step.effort,
        "after_greeks": [task.work["after_greeks"] for task in tasks],
    }
    return Round(state, tuple(tasks))


def _with_rows(problem: Problem, greeks: Finished, prices: list[tuple[str, Json]]) -> TradeResult:
    rows = list(greeks.result.rows)
    for setting in _asked(problem):
        own = [found for asker, found in prices if asker == setting]
        rows += _AFTER_GREEKS[setting].rows(problem.by(greeks.method), greeks.effort, own)
    return replace(greeks.result, rows=tuple(rows))

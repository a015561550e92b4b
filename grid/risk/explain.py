"""One trade's P&L between two jobs, by repricing it as the market changes one kind of quote at a time.

The problem's market is the second job's, and its settings hold the first's. Its `trade` is not a term sheet:
it has the `id`, `book` and `product`; the terms `before` and `after`, one of which may be None; the `paths`;
the first job's `greeks`; and the `detail` to show.

At each step the trade is worth its price plus the cash that it has paid since the first day. So a coupon or a
call moves value from the price to `paid`, and is no P&L in itself.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from grid.arrays import Json
from grid.errors import PricingError
from grid.market import Market
from grid.pricing import Problem, Round, Task
from grid.pricing.calibrations import Load
from grid.results import Row, TradeResult
from grid.risk.predicted import predicted
from grid.risk.revaluation import (
    Value,
    difference_bias,
    for_price,
    in_tasks,
    measured,
    revalue,
    seconds_to_price,
)
from grid.risk.steps import LAST_STEP, STEPS, step_markets
from grid.risk.submarkets import in_order, market_of
from grid.settings import Since
from grid.simulation.sizes import REPLICATES

# The revaluations beside those of STEPS: the old terms on the first market, and the new on the second.
_START, _END = "start", "trades"
_NOTHING = Value((0.0,) * REPLICATES)


def _since(problem: Problem) -> Since:
    assert problem.settings.since
    return problem.settings.since


@lru_cache(maxsize=4)
def _parsed(market: str) -> Market:
    return Market.from_json(json.loads(market))


def _revaluations(problem: Problem) -> dict[str, Problem | str]:
    """Each price that the explanation needs, or why it cannot be had."""
    before, after = problem.trade["before"], problem.trade["after"]
    settings = for_price(problem.settings, problem.trade["paths"])

    def on(terms: Json, market: Market) -> Problem | str:
        try:
            part = market_of(Problem(terms, market, settings))
            return Problem(terms, in_order(part, part.quotes), settings)
        except PricingError as error:
            return str(error)

    wanted: dict[str, Problem | str] = {}
    if before:
        first, last = on(before, _parsed(_since(problem).market)), on(before, problem.market)
        wanted[_START] = first
        if isinstance(first, str) or isinstance(last, str):
            wanted |= dict.fromkeys(STEPS, last if isinstance(last, str) else first)
        else:
            for step, market in step_markets(first.market, last.market).items():
                wanted[step] = replace(last, market=market)
    if after:
        wanted[_END] = on(after, problem.market)
    return wanted


def _first_alike(wanted: Mapping[str, Problem | str], step: str) -> str:
    """A step that changes nothing for this trade takes the price of an earlier one."""
    return next(other for other in wanted if wanted[other] == wanted[step])


def start(problem: Problem) -> Round | TradeResult:
    wanted = _revaluations(problem)
    ends = [wanted[step] for step in (_START, _END) if step in wanted]
    problems = [end for end in ends if isinstance(end, Problem)]
    if len(problems) < len(ends):
        return _failure(problem, {step: Value(cause=w) for step, w in wanted.items() if isinstance(w, str)})
    steps = [s for s in wanted if isinstance(wanted[s], Problem) and _first_alike(wanted, s) == s]
    seconds = max(map(seconds_to_price, problems))
    tasks = (
        Task(f"steps {', '.join(some)}", {"steps": list(some)}, (), seconds * len(some))
        for some in in_tasks(steps, seconds)
    )
    return Round({}, tuple(tasks))


def price(problem: Problem, work: Json, load: Load) -> Json:
    wanted, since = _revaluations(problem), _parsed(_since(problem).market).as_of
    return {
        step: revalue(each, problem.market, load, since).to_json()
        for step in work["steps"]
        if isinstance(each := wanted[step], Problem)
    }


def _failure(problem: Problem, values: Mapping[str, Value]) -> TradeResult:
    step, job = (_START, "first") if values.get(_START, _NOTHING).cause else (_END, "second")
    cause = f"It cannot be priced on the {job} job's market. {values[step].cause}"
    return TradeResult.failure(problem.trade["id"], problem.trade["book"], cause)


def conclude(problem: Problem, prices: Sequence[Json]) -> TradeResult:
    wanted, found = _revaluations(problem), {step: value for some in prices for step, value in some.items()}
    values = {
        step: Value(cause=each)
        if isinstance(each, str)
        else Value.from_json(found[_first_alike(wanted, step)])
        for step, each in wanted.items()
    }
    if any(values.get(step, _NOTHING).cause for step in (_START, _END)):
        return _failure(problem, values)
    parts = [values]
    if _START in values and _END in values and values[_START].currency != values[_END].currency:
        # Prices in two currencies have no difference: one trade has gone, and another is new.
        parts = [{step: value for step, value in values.items() if step != _END}, {_END: values[_END]}]
    rows = [row for part in parts for row in _rows(problem, part)]
    if isinstance(first := wanted.get(_START), Problem) and problem.trade["greeks"]:
        markets = {step: each.market for step, each in wanted.items() if isinstance(each, Problem)}
        if forecast := predicted(first, problem.trade["greeks"], markets):
            rows.append(measured(replace(rows[0], measure="predicted", message=""), *forecast))
    since = _since(problem)
    detail = {**problem.trade["detail"], "since": str(_parsed(since.market).as_of), "jobs": list(since.jobs)}
    return TradeResult(problem.trade["id"], tuple(rows), detail)


def _rows(problem: Problem, values: Mapping[str, Value]) -> Iterator[Row]:
    first, last = values.get(_START, _NOTHING), values.get(_END, _NOTHING)
    shown = last if _END in values else first
    like = Row(problem.trade["id"], problem.trade["book"], "", currency=shown.currency, model=shown.model)
    like = replace(like, paths=first.paths or last.paths)
    held, unexplained = first, values.get(LAST_STEP, _NOTHING).cause
    for step in STEPS:
        value, row = values.get(step, held), replace(like, measure=step)
        if value.cause and not unexplained:
            message = f"This step could not be priced by itself, and is counted in the next. {value.cause}"
            yield measured(replace(row, message=message), 0.0)
        elif unexplained:
            yield measured(row, 0.0)
        else:
            change = value.prices - held.prices + (value.paid - held.paid)
            yield measured(row, change, difference_bias(held, value))
            held = value
    status = _status(problem, values)
    if unexplained:
        status += (
            " Its old terms cannot be priced on the second market, so the whole change in its price is under "
            f"trades, and any cash that it paid is missing. {unexplained}"
        )
    row = replace(like, measure="trades", message=status.strip())
    yield measured(row, last.prices - held.prices, difference_bias(held, last))
    said = " ".join(filter(None, (shown.message, row.message if unexplained else "")))
    row = replace(like, measure="total", message=said)
    yield measured(row, last.prices - first.prices + held.paid, difference_bias(first, last))
    yield measured(replace(like, measure="paid", paths=None), held.paid)


def _status(problem: Problem, values: Mapping[str, Value]) -> str:
    if _START not in values:
        return "The trade is new."
    if _END not in values:
        return "The trade has gone."
    before, after = problem.trade["before"], problem.trade["after"]
    changed = [term for term in {**before, **after} if before.get(term) != after.get(term)]
    return f"The trade was amended: {', '.join(changed)}." if changed else ""

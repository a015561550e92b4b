"""One trade's P&L between two jobs, by repricing it as the market changes one kind of quote at a time.

The problem's market is the second job's, and its settings hold the first's. Its `trade` is an
ExplainedTrade.

At each step the trade is worth its price plus the cash that it has paid since the first day. So a coupon or a
call moves value from the price to `paid`, and is no P&L in itself.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import cast

from grid.calibration.specs import Load
from grid.core.arrays import Json
from grid.core.errors import PricingError
from grid.core.notices import Notice, NoticeKind, warning
from grid.core.results import Row, TradeResult
from grid.core.settings import Since
from grid.lifecycle import Problem
from grid.market import Market
from grid.market.parts import in_order
from grid.pricing.tasks import PlannedTask, Round
from grid.risk.explained_trade import ExplainedTrade, FirstGreek
from grid.risk.predicted import predicted
from grid.risk.revaluation import Revaluation, difference, for_price, in_tasks, labels, measured, revalue
from grid.risk.steps import LAST_STEP, STEPS, step_markets
from grid.risk.submarkets import market_of

# The revaluations beside those of STEPS: the old terms on the first market, and the new on the second.
_START, _END = "start", "trades"
_NOTHING = Revaluation()
_MERGED = "This step could not be priced by itself, and is counted in the next."
_UNEXPLAINED = (
    "Its old terms cannot be priced on the second market, so the whole change in its price is under trades, "
    "and any cash that it paid is missing."
)


def _trade(problem: Problem) -> ExplainedTrade:
    return cast(ExplainedTrade, problem.trade)


def _effort(problem: Problem) -> int:
    return _trade(problem)["paths"] or 0


def _since(problem: Problem) -> Since:
    assert problem.settings.since
    return problem.settings.since


@lru_cache(maxsize=4)
def _parsed(market: str) -> Market:
    return Market.from_json(json.loads(market))


def _ends(problem: Problem) -> dict[str, tuple[Json, Market]]:
    """The terms and the market of each job that has the trade."""
    ends = {
        _START: (_trade(problem)["before"], _parsed(_since(problem).market)),
        _END: (_trade(problem)["after"], problem.market),
    }
    return {step: (terms, market) for step, (terms, market) in ends.items() if terms}


def first_end(problem: Problem) -> Problem:
    """The trade's price in the first job that has it."""
    terms, market = next(iter(_ends(problem).values()))
    return Problem(terms, market, for_price(problem).settings)


def _revaluations(problem: Problem) -> dict[str, Problem | str]:
    """Each price that the explanation needs, or why it cannot be had."""
    ends, settings = _ends(problem), for_price(problem).settings

    def on(terms: Json, market: Market) -> Problem | str:
        try:
            part = market_of(Problem(terms, market, settings))
            return Problem(terms, in_order(part, part.quotes), settings)
        except PricingError as error:
            return str(error)

    wanted: dict[str, Problem | str] = {}
    if _START in ends:
        first, last = on(*ends[_START]), on(ends[_START][0], problem.market)
        wanted[_START] = first
        if isinstance(first, str) or isinstance(last, str):
            wanted |= dict.fromkeys(STEPS, last if isinstance(last, str) else first)
        else:
            for step, market in step_markets(first.market, last.market).items():
                wanted[step] = replace(last, market=market)
    if _END in ends:
        wanted[_END] = on(*ends[_END])
    return wanted


def _first_alike(wanted: Mapping[str, Problem | str], step: str) -> str:
    """A step that changes nothing for this trade takes the price of an earlier one."""
    return next(other for other in wanted if wanted[other] == wanted[step])


def start(problem: Problem) -> Round | TradeResult:
    wanted = _revaluations(problem)
    ends = [wanted[step] for step in (_START, _END) if step in wanted]
    problems = [end for end in ends if isinstance(end, Problem)]
    if len(problems) < len(ends):
        return _failure(
            problem, {step: Revaluation(cause=w) for step, w in wanted.items() if isinstance(w, str)}
        )
    steps = [s for s in wanted if isinstance(wanted[s], Problem) and _first_alike(wanted, s) == s]
    groups = in_tasks(steps, problems[0], _effort(problem))
    tasks = (
        PlannedTask(f"steps {', '.join(some)}", {"steps": some}, (), seconds) for some, seconds in groups
    )
    return Round({}, tuple(tasks))


def price(problem: Problem, work: Json, load: Load) -> Json:
    wanted, since = _revaluations(problem), _parsed(_since(problem).market).as_of
    return {
        step: vars(revalue(each, _effort(problem), problem.market, load, since))
        for step in work["steps"]
        if isinstance(each := wanted[step], Problem)
    }


def _failure(problem: Problem, values: Mapping[str, Revaluation]) -> TradeResult:
    step, job = (_START, "first") if values.get(_START, _NOTHING).cause else (_END, "second")
    cause = f"It cannot be priced on the {job} job's market. {values[step].cause}"
    return TradeResult.failure(_trade(problem)["id"], _trade(problem)["book"], cause)


def conclude(problem: Problem, prices: Sequence[Json]) -> TradeResult:
    wanted, found = _revaluations(problem), {step: value for some in prices for step, value in some.items()}
    values = {
        step: Revaluation(cause=each)
        if isinstance(each, str)
        else Revaluation.from_json(found[_first_alike(wanted, step)])
        for step, each in wanted.items()
    }
    if any(values.get(step, _NOTHING).cause for step in (_START, _END)):
        return _failure(problem, values)
    ends, settings = _ends(problem), for_price(problem).settings
    like = {step: labels(Problem(terms, market, settings)) for step, (terms, market) in ends.items()}
    if len({row.currency for row in like.values()}) == 1:
        rows = list(_rows(_trade(problem), values, like.get(_END) or like[_START]))
    else:  # prices in two currencies have no difference: one trade has gone, and another is new
        old = {step: value for step, value in values.items() if step != _END}
        rows = [
            *_rows(_trade(problem), old, like[_START]),
            *_rows(_trade(problem), {_END: values[_END]}, like[_END]),
        ]
    if isinstance(first := wanted.get(_START), Problem) and _trade(problem)["greeks"]:
        markets = {step: each.market for step, each in wanted.items() if isinstance(each, Problem)}
        if forecast := predicted(first, [FirstGreek(*greek) for greek in _trade(problem)["greeks"]], markets):
            rows.append(measured(replace(like[_START], measure="predicted"), *forecast))
    since = _since(problem)
    detail = {
        **_trade(problem)["detail"],
        "since": str(_parsed(since.market).as_of),
        "jobs": list(since.jobs),
    }
    return TradeResult(_trade(problem)["id"], tuple(rows), detail)


def _rows(trade: ExplainedTrade, values: Mapping[str, Revaluation], like: Row) -> Iterator[Row]:
    first, last = values.get(_START, _NOTHING), values.get(_END, _NOTHING)
    like = replace(like, book=trade["book"], paths=trade["paths"])
    held, unexplained = first, values.get(LAST_STEP, _NOTHING).cause
    for step in STEPS:
        value, row = values.get(step, held), replace(like, measure=step)
        if unexplained:
            yield measured(row, 0.0)
        elif value.cause:
            yield measured(row.saying(warning(step, f"{_MERGED} {value.cause}")), 0.0)
        else:
            yield difference(row, held, value, value.paid - held.paid)
            held = value
    caveats = [warning("trades", f"{_UNEXPLAINED} {unexplained}")] if unexplained else []
    changes = [Notice(NoticeKind.CHANGED, "", text)] if (text := _change(trade, values)) else []
    yield difference(replace(like, measure="trades").saying(*changes, *caveats), held, last)
    yield difference(replace(like, measure="total").saying(*last.notices, *caveats), first, last, held.paid)
    yield measured(replace(like, measure="paid", paths=None), held.paid)


def _change(trade: ExplainedTrade, values: Mapping[str, Revaluation]) -> str:
    before, after = trade["before"], trade["after"]
    if not (before and after and _START in values and _END in values):
        return "The trade has gone." if _START in values else "The trade is new."
    changed = [term for term in {**before, **after} if before.get(term) != after.get(term)]
    return f"The trade was amended: {', '.join(changed)}." if changed else ""

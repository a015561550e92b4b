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
from grid.engines.choice import engine_for
from grid.lifecycle import Problem, resolve
from grid.market import Market
from grid.market.parts import in_order
from grid.pricing.tasks import PlannedTask, Round
from grid.products import premium_of
from grid.products.trade import ANNOTATIONS
from grid.risk.explained_trade import ExplainedTrade, FirstGreek
from grid.risk.predicted import predicted
from grid.risk.revaluation import (
    ISSUER_CALL,
    Revaluation,
    for_price,
    in_tasks,
    labels,
    measured,
    pnl,
    revalue,
)
from grid.risk.steps import STEPS, step_markets
from grid.risk.submarkets import market_of

# The revaluations beside those of STEPS: the old terms on the first market, and the new on the second.
_START, _END = "start", "trades"
_NOTHING = Revaluation()
_MERGED = "This step could not be priced by itself, and is counted in the next."
_MAY_BE_CALLED = "Its issuer could have called it. If so, add the principal and any rebate to trades."
_UNEXPLAINED = (
    "Its old terms cannot be priced on the second market, so the whole change in its price is under trades. "
    "Of the cash that it paid, only what the first job had fixed is counted, with an open fixing at its spot."
)


def _trade(problem: Problem) -> ExplainedTrade:
    return cast(ExplainedTrade, problem.trade)


def _since(problem: Problem) -> Since:
    assert problem.settings.since
    return problem.settings.since


@lru_cache(maxsize=4)
def _first_market(since: Since) -> Market:
    return Market.from_json(json.loads(since.market))


def ends(problem: Problem) -> dict[str, Problem]:
    """The trade's price in each job that has it, the earlier job first."""
    trade, settings = _trade(problem), for_price(problem).settings
    jobs = (_START, trade["before"], _first_market(_since(problem))), (_END, trade["after"], problem.market)
    return {step: Problem(terms, market, settings) for step, terms, market in jobs if terms}


def _on_its_own_rows(problem: Problem) -> Problem | Revaluation:
    try:
        part = market_of(problem)
    except PricingError as error:
        return Revaluation(cause=str(error))
    return replace(problem, market=in_order(part, part.quotes))


def _wanted(problem: Problem) -> dict[str, Problem | Revaluation]:
    """Each price that the explanation needs. One that cannot be had is already a failed Revaluation."""
    whole, wanted = ends(problem), dict[str, Problem | Revaluation]()
    if _START in whole:
        first = wanted[_START] = _on_its_own_rows(whole[_START])
        last = _on_its_own_rows(replace(whole[_START], market=problem.market))
        if isinstance(first, Problem) and isinstance(last, Problem):
            for step, market in step_markets(first.market, last.market).items():
                wanted[step] = replace(last, market=market)
        else:
            wanted |= dict.fromkeys(STEPS, first if isinstance(last, Problem) else last)
    if _END in whole:
        wanted[_END] = _on_its_own_rows(whole[_END])
    return wanted


def _first_alike(wanted: Mapping[str, Problem | Revaluation], step: str) -> str:
    """A step that changes nothing for this trade takes the price of an earlier one."""
    return next(other for other in wanted if wanted[other] == wanted[step])


def _require_ends(values: Mapping[str, Problem | Revaluation]) -> None:
    for step, job in ((_START, "first"), (_END, "second")):
        if isinstance(value := values.get(step), Revaluation) and value.cause:
            raise PricingError(f"It cannot be priced on the {job} job's market. {value.cause}")


def start(problem: Problem) -> Round:
    wanted = _wanted(problem)
    _require_ends(wanted)
    problems = {step: each for step, each in wanted.items() if isinstance(each, Problem)}
    steps = [step for step in problems if _first_alike(wanted, step) == step]
    first = problems[steps[0]]
    # A stored row keeps no other record of its effort than its paths.
    effort = _trade(problem)["paths"] or engine_for(resolve(first)).first_effort()
    tasks = (
        PlannedTask(f"steps {', '.join(some)}", {"steps": some, "effort": effort}, (), seconds)
        for some, seconds in in_tasks(steps, first, effort)
    )
    return Round({}, tuple(tasks))


def price(problem: Problem, work: Json, load: Load) -> Json:
    wanted = _wanted(problem)
    first = next(each for each in wanted.values() if isinstance(each, Problem))
    return {
        step: vars(revalue(each, work["effort"], problem.market, load, first))
        for step in work["steps"]
        if isinstance(each := wanted[step], Problem)
    }


def conclude(problem: Problem, prices: Sequence[Json]) -> TradeResult:
    trade, since, wanted = _trade(problem), _since(problem), _wanted(problem)
    found = {step: Revaluation.from_json(value) for some in prices for step, value in some.items()}
    values = {
        step: found[_first_alike(wanted, step)] if isinstance(each, Problem) else each
        for step, each in wanted.items()
    }
    _require_ends(values)
    if _START in values and values[STEPS[-1]].cause:
        due = resolve(ends(problem)[_START]).due_by(problem.market.as_of)
        values[STEPS[-1]] = replace(values[STEPS[-1]], paid=due)
    like = {step: labels(end) for step, end in ends(problem).items()}
    if len({row.currency for row in like.values()}) == 1:
        premium = 0.0 if _START in like else premium_of(resolve(ends(problem)[_END]).trade)
        rows = list(_rows(trade, values, like.get(_END) or like[_START], premium))
    else:  # prices in two currencies have no difference: one trade has gone, and another is new
        old = {step: value for step, value in values.items() if step != _END}
        rows = [*_rows(trade, old, like[_START]), *_rows(trade, {_END: values[_END]}, like[_END])]
    if isinstance(first := wanted.get(_START), Problem) and trade["greeks"]:
        markets = {step: each.market for step, each in wanted.items() if isinstance(each, Problem)}
        if forecast := predicted(first, [FirstGreek(*greek) for greek in trade["greeks"]], markets):
            rows.append(measured(replace(like[_START], measure="predicted"), *forecast))
    detail = {**trade["detail"], "since": str(_first_market(since).as_of), "jobs": list(since.jobs)}
    return TradeResult(trade["id"], tuple(rows), detail, supporting=(_first_price(trade, values, like),))


def _first_price(trade: ExplainedTrade, values: Mapping[str, Revaluation], like: Mapping[str, Row]) -> Row:
    """For the `fx` step of totals. A new trade's is zero."""
    row = replace(like.get(_START) or like[_END], measure="price", notices=(), message="", book=trade["book"])
    return pnl(row, _NOTHING, values.get(_START, _NOTHING))


def _rows(
    trade: ExplainedTrade, values: Mapping[str, Revaluation], like: Row, premium: float = 0.0
) -> Iterator[Row]:
    first, last = values.get(_START, _NOTHING), values.get(_END, _NOTHING)
    like = replace(like, book=trade["book"], paths=trade["paths"])
    old_terms = values.get(STEPS[-1], _NOTHING)
    held, unexplained = first, old_terms.cause
    for step in STEPS:
        value, row = values.get(step, held), replace(like, measure=step)
        if unexplained:
            yield measured(row, 0.0)
        elif value.cause:
            yield measured(row.saying(warning(step, f"{_MERGED} {value.cause}")), 0.0)
        else:
            yield pnl(row, held, value)
            held = value
    caveats = [warning("trades", f"{_UNEXPLAINED} {unexplained}")] if unexplained else []
    if _END not in values and any(notice.subject == ISSUER_CALL for notice in old_terms.notices):
        caveats.append(warning("trades", _MAY_BE_CALLED))
    changes = [Notice(NoticeKind.CHANGED, "", text)] if (text := _change(trade, values)) else []
    # A change of the book brings no cash with it, except that a new trade is paid for.
    last = replace(last, paid=old_terms.paid - premium)
    yield pnl(replace(like, measure="trades").saying(*changes, *caveats), held, last)
    yield pnl(replace(like, measure="total").saying(*last.notices, *caveats), first, last)
    yield measured(replace(like, measure="paid", paths=None), last.paid)


def _change(trade: ExplainedTrade, values: Mapping[str, Revaluation]) -> str:
    before, after = trade["before"], trade["after"]
    if not (before and after and _START in values and _END in values):
        return "The trade has gone." if _START in values else "The trade is new."
    changed = [term for term in {**before, **after} if before.get(term) != after.get(term)]
    changed = [term for term in changed if term not in ANNOTATIONS]
    return f"The trade was amended: {', '.join(changed)}." if changed else ""

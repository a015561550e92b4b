"""The inputs of a job that explains the P&L between two others."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, NamedTuple

from grid.core.arrays import Json
from grid.core.errors import InputError
from grid.core.measures import GREEKS
from grid.core.results import TradeResult
from grid.core.settings import Settings, Since
from grid.market import Market
from grid.risk.explained_trade import ExplainedTrade, FirstGreek
from grid.store import trades
from grid.store.database import Database
from grid.store.documents import dumps

if TYPE_CHECKING:
    from grid.client.job import Job
    from grid.report import Results

log = logging.getLogger("chebgrid")

# What a trade's JSON keeps of the way that it was read. A change in these is no amendment.
_NOT_TERMS = ("reading_doubts", "confirmed_terms")


class _Priced(NamedTuple):
    terms: Json
    result: TradeResult


def explanation(
    database: Database, first: Job, second: Job, currency: str | None
) -> tuple[list[Json], Market, Settings]:
    """The book, the market and the settings to store."""
    currency = Settings.of(currency=currency).currency
    if first.id == second.id:
        raise InputError(f"Both jobs are {first.id}. Name the earlier day's job, and then the later day's.")
    before, after = _results(first), _results(second)
    old, new = (_by_id(database, results) for results in (before, after))
    _check_comparable(before, after, any(name in old for name in new))
    job_names = [results.name or results.job_id for results in (before, after)]
    book = [dict(_entry(old.get(name), new.get(name), job_names)) for name in {**new, **old}]
    since = Since((first.id, second.id), dumps(before.market.to_json()))
    options = {"greeks": (), "ladder": None, "scenarios": (), "cashflows": False, "since": since}
    currency = currency or after.settings.currency or before.settings.currency
    return book, after.market, after.settings.model_copy(update={**options, "currency": currency})


def _results(job: Job) -> Results:
    status = job.status()
    if status.done + status.failed < status.total:
        remedy = f"results {job.id} --wait" if status.state == "running" else f"retry {job.id}"
        raise InputError(
            f"Job {job.id} has priced only {status.done:,} of its {status.total:,} trades, so it cannot be "
            f"compared yet. To finish it: chebgrid {remedy}"
        )
    results = job.result(wait=False)
    if results.settings.since:
        raise InputError(f"Job {job.id} is itself a P&L explain. Name two jobs that priced a book.")
    return results


def _by_id(database: Database, results: Results) -> dict[str, _Priced]:
    pairs = zip(trades.all_terms(database, results.job_id), results.trades, strict=True)
    return {terms["id"]: _Priced(terms, result) for terms, result in pairs}


def _check_comparable(before: Results, after: Results, share_trades: bool) -> None:
    both = f"Jobs {before.job_id} and {after.job_id}"
    if before.market.as_of > after.market.as_of:
        raise InputError(
            f"{both} cannot be compared in this order: the first is valued on {before.market.as_of}, after "
            f"the second's {after.market.as_of}. Give the earlier one first."
        )
    models = {trade.trade: trade.rows[0].model for trade in before.trades if not trade.failed}
    if before.settings.model != after.settings.model:
        for trade in after.trades:
            if not trade.failed and (model := models.get(trade.trade)) not in (None, trade.rows[0].model):
                raise InputError(
                    f"{both} cannot be compared: they differ in --model, so {trade.trade} is under "
                    f"{model} and then {trade.rows[0].model}. Run one of them again with the other's model."
                )
    if not share_trades and set(before.market.underlyings).isdisjoint(after.market.underlyings):
        raise InputError(f"{both} cannot be compared: they have no trade and no underlying in common.")
    if not share_trades:
        log.warning("%s have no trade id in common, so every trade counts as gone or new.", both)


def _entry(old: _Priced | None, new: _Priced | None, job_names: list[str]) -> ExplainedTrade:
    both = [each for each in (old, new) if each]
    terms, result = both[-1]
    before = old.terms if old else None
    if before and new:
        before = {name: term for name, term in before.items() if name not in _NOT_TERMS}
        before |= {name: terms[name] for name in _NOT_TERMS if name in terms}
    greeks = [
        FirstGreek(row.measure, row.factor, row.factor2, row.bucket, row.bias or 0.0, row.replicates)
        for row in (old.result.rows if old else ())
        if row.measure in GREEKS and row.spot is None and row.value is not None
    ]
    detail = {**result.detail, "curves": {}, "job_names": job_names}
    if not new:  # a trade that has gone has no fixing to watch for
        detail["next_fixing"] = None
    return {
        "id": terms["id"],
        "book": terms.get("book", ""),
        "product": terms["product"],
        "before": before,
        "after": new.terms if new else None,
        "paths": max((priced.price_today or priced.rows[0]).paths or 0 for _, priced in both) or None,
        "greeks": greeks,
        "detail": detail,
    }

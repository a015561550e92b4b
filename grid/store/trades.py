"""Each trade's way from pending to its results.

Every change to a trade adds one to its `revision`, and is made only if the revision is still the one that the
writer read. So of two reducers with the same prices one commits and the other does nothing, and work
that began before a cancel or a retry changes nothing after it.

| From              | To                        | By                                       |
|-------------------|---------------------------|------------------------------------------|
| pending           | pending, with a new round | the planner, or a reducer that wants more |
| pending           | pending, with no round    | the scheduler, if its workers have gone  |
| pending           | done, with its rows       | the planner or a reducer                 |
| pending           | failed, with a cause      | any task, or the scheduler               |
| pending           | cancelled                 | cancel                                   |
| failed, cancelled | pending                   | retry                                    |
"""

import json
import math
import struct
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from sqlalchemy import bindparam, select

from grid.core.arrays import Json
from grid.core.results import Row, TradeResult
from grid.store import jobs, tables
from grid.store.database import Database
from grid.store.details import stored_detail, stored_result
from grid.store.documents import dumps
from grid.store.tables import CANCELLED, DONE, FAILED, PENDING, documents, rows, trades

_COLUMNS = [
    field.name for field in fields(Row) if field.name not in ("trade", "book", "replicates", "notices")
]
_NO_RESULTS = {
    PENDING: "It has not finished.",
    CANCELLED: "It was cancelled. `chebgrid retry` runs it.",
}

_THE_TRADE = (
    (trades.c.job == bindparam("job_"))
    & (trades.c.position == bindparam("position_"))
    & (trades.c.state == PENDING)
)
_TERMS = (
    select(
        trades.c.position, trades.c.revision, documents.c.body, trades.c.round.is_not(None), trades.c.plugin
    )
    .select_from(trades.join(documents).join(tables.jobs, tables.jobs.c.id == trades.c.job))
    .where(
        trades.c.job == bindparam("job_"),
        trades.c.state == PENDING,
        tables.jobs.c.version == bindparam("version"),
    )
)
_TERMS_OF_ONE = _TERMS.where(trades.c.position == bindparam("position_"))
_TERMS_AND_ROUND = _TERMS_OF_ONE.add_columns(trades.c.round)
_TERMS_OF_SEVERAL = _TERMS.where(trades.c.position.in_(bindparam("positions", expanding=True)))
_ROUND = select(*trades.c["revision", "trade", "plugin", "environment", "round"]).where(_THE_TRADE)
_UPDATE = trades.update().where(_THE_TRADE, trades.c.revision == bindparam("revision_"))
_ADD_ROWS = rows.insert()


@dataclass(frozen=True, slots=True)
class Update:
    """What becomes of the trade that was read at `revision`.

    The outcome is its next round, its result, the cause of its failure, or None to start it again.
    `environment` has the library and plugin versions that made the outcome.
    """

    position: int
    revision: int
    outcome: Json | TradeResult | str | None
    environment: str = ""


class Pending(NamedTuple):
    position: int
    planned: bool
    plugin: str


class Terms(NamedTuple):
    revision: int
    terms: Json
    planned: bool
    plugin: str
    round: Json | None  # only if it was asked for, since it can be large


class CurrentRound(NamedTuple):
    revision: int
    trade: str
    plugin: str
    environment: str
    round: Json | None


def pending(database: Database, job: str, after: int, limit: int) -> list[Pending]:
    """The next pending trades after a position."""
    query = select(trades.c.position, trades.c.round.is_not(None), trades.c.plugin).where(
        trades.c.job == job, trades.c.state == PENDING, trades.c.position > after
    )
    with database.read() as connection:
        found = connection.execute(query.order_by(trades.c.position).limit(limit))
        return [Pending(*row) for row in found]


def terms(
    database: Database, job: str, version: str, position: int, with_round: bool = False
) -> Terms | None:
    """None unless the trade is pending, and its job is this version's to price."""
    values = {"job_": job, "position_": position, "version": version}
    with database.read() as connection:
        found = connection.execute(_TERMS_AND_ROUND if with_round else _TERMS_OF_ONE, values).first()
    return _terms(*found[1:]) if found else None


def terms_of_several(
    database: Database, job: str, version: str, positions: Sequence[int]
) -> dict[int, Terms]:
    """What `terms` gives, by position, in one query."""
    with database.read() as connection:
        found = connection.execute(
            _TERMS_OF_SEVERAL, {"job_": job, "positions": positions, "version": version}
        )
        return {row[0]: _terms(*row[1:]) for row in found}


def _terms(revision: int, body: str, planned: bool, plugin: str, stored_round: str | None = None) -> Terms:
    return Terms(revision, json.loads(body), planned, plugin, json.loads(stored_round or "null"))


def all_terms(database: Database, job: str) -> list[Json]:
    """The terms of all a job's trades, in the book's order."""
    query = select(documents.c.body).select_from(trades.join(documents)).where(trades.c.job == job)
    with database.read(results=True) as connection:
        return [json.loads(body) for body in connection.scalars(query.order_by(trades.c.position))]


def current_round(database: Database, job: str, position: int) -> CurrentRound | None:
    """None unless the trade is pending."""
    with database.read() as connection:
        found = connection.execute(_ROUND, {"job_": job, "position_": position}).first()
    if found is None:
        return None
    revision, trade, plugin, environment, stored = found
    return CurrentRound(revision, trade, plugin, environment, json.loads(stored or "null"))


def update(database: Database, job: str, version: str, updates: Sequence[Update]) -> None:
    """Makes, in one transaction, those of the updates that are not stale."""
    changes = [(each, *_change(each.outcome, version)) for each in sorted(updates, key=lambda m: m.position)]
    with database.write() as connection:
        if len(updates) > 1:
            jobs.lock(connection, job, shared=True)
        for each, change, lines in changes:
            where = {"job_": job, "position_": each.position, "revision_": each.revision}
            values = {**change, "revision": each.revision + 1, "environment": each.environment}
            if connection.execute(_UPDATE, where | values).rowcount and lines:
                connection.execute(
                    _ADD_ROWS, [{"job": job, "position": each.position, **row} for row in lines]
                )


def _change(outcome: Json | TradeResult | str | None, version: str) -> tuple[Json, list[Json]]:
    if outcome is None:
        return {"round": None}, []
    if isinstance(outcome, dict):
        return {"round": dumps(outcome)}, []
    ended = {"round": None, "version": version}
    cause = outcome if isinstance(outcome, str) else _fault(outcome)
    if cause is not None:
        return {**ended, "state": FAILED, "cause": jobs.storable(cause)}, []
    assert isinstance(outcome, TradeResult)
    lines = [
        {"line": line, "replicates": struct.pack(f"<{len(row.replicates)}d", *row.replicates)}
        | {name: _cell(getattr(row, name)) for name in _COLUMNS}
        for line, row in enumerate(outcome.rows)
    ]
    return {**ended, "state": DONE, "detail": stored_detail(outcome)}, lines


def _fault(result: TradeResult) -> str | None:
    if result.failed:
        return result.rows[0].message
    for row in result.rows:
        numbers = (row.spot, row.value, row.error, row.noise, row.bias, row.half_width, *row.replicates)
        if not all(number is None or math.isfinite(number) for number in numbers):
            return f"Its {row.measure} is not a finite number. Check the trade's terms and its market."
    return None


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return jobs.storable(value)
    # SQLite drops the sign of a zero, so drop it everywhere: both databases then give the same bits.
    return float(value) + 0.0 if isinstance(value, float) else value


def finished(database: Database, job: str, start: int) -> list[int]:
    """Positions, from `start` on, of the trades that are no longer pending."""
    query = select(trades.c.position).where(
        trades.c.job == job, trades.c.state.in_((DONE, FAILED, CANCELLED)), trades.c.position >= start
    )
    with database.read() as connection:
        return sorted(connection.scalars(query))


def results(database: Database, job: str, positions: Sequence[int]) -> list[TradeResult]:
    """The results of some trades, in portfolio order. One that has none is given as failed, with why."""
    heads = select(*trades.c["position", "trade", "book", "state", "cause", "detail"])
    lines = select(rows.c.position, rows.c.replicates, *(rows.c[name] for name in _COLUMNS))
    with database.read(results=True) as connection:
        # Trades first: one that is done by then has all its rows.
        found = connection.execute(
            heads.where(trades.c.job == job, trades.c.position.in_(positions)).order_by(trades.c.position)
        ).all()
        by_trade: dict[int, list[Json]] = defaultdict(list)
        for position, packed, *cells in connection.execute(
            lines.where(rows.c.job == job, rows.c.position.in_(positions)).order_by(
                rows.c.position, rows.c.line
            )
        ):
            replicates = struct.unpack(f"<{len(packed) // 8}d", packed)
            by_trade[position].append(dict(zip(_COLUMNS, cells, strict=True), replicates=replicates))
    return [
        stored_result(trade, [Row(trade, book, **row) for row in by_trade[position]], detail)
        if state == DONE
        else TradeResult.failure(trade, book, _NO_RESULTS.get(state, cause))
        for position, trade, book, state, cause, detail in found
    ]

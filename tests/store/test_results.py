import math
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from sqlalchemy import text

from grid.core.results import Row, TradeResult
from grid.store import documents, jobs, trades
from grid.store.database import Database
from grid.store.trades import Update

ROUND = {"number": 0, "state": {}, "calibrations": [], "tasks": [["node 1", 0.1, {}]]}


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as database:
        yield database


def new_job(database, *names):
    return jobs.create(database, [{"id": name, "book": "b"} for name in names], {}, "2026-03-16", {}, "1", "")


def result(name, *values):
    return TradeResult(
        name, tuple(Row(name, "b", "price", value=v, error=0.0, replicates=(v,)) for v in values)
    )


def query(database, statement):
    with database.read() as connection:
        return connection.execute(text(statement)).all()


def test_numbers_come_back_bit_for_bit(database):
    drawn = np.random.default_rng(5).integers(0, 2**64, 3000, dtype=np.uint64).view(np.float64)
    values = [5e-324, 1.7976931348623157e308, 0.1 + 0.2, 2.0**63, 3.0, *drawn[np.isfinite(drawn)]]
    stored = replace(result("A", *values), detail={"curve": [0.1 + 0.2, 1e-300]})
    job = new_job(database, "A")
    trades.update(database, job, "1", [Update(0, 0, stored)])
    (read,) = trades.results(database, job, [0])
    assert read == stored
    assert {type(row.value) for row in read.rows} == {float}


def test_text_stays_text(database):
    names = ["'; DROP TABLE chebgrid_rows; --", "100%s :job", "Zürich 東京 🙂"]
    job = new_job(database, *names)
    trades.update(database, job, "1", [Update(0, 0, result(names[0], 1.0)), Update(1, 0, "a\0b \ud800")])
    read = trades.results(database, job, range(3))
    assert [each.trade for each in read] == names
    assert read[1].rows[0].message == "a?b ?"
    assert jobs.find(database, "\0") is None


@pytest.mark.parametrize("field", ["value", "error", "replicates"])
def test_what_is_not_a_number_is_never_stored(database, field):
    job = new_job(database, "A")
    good, bad = result("A", 1.0, 2.0).rows
    spoilt = {"value": math.nan, "error": math.inf, "replicates": (1.0, math.nan)}[field]
    trades.update(
        database, job, "1", [Update(0, 0, TradeResult("A", (good, replace(bad, **{field: spoilt}))))]
    )
    assert "not a finite number" in jobs.failures(database, job)[0][1]
    assert not query(database, "SELECT * FROM chebgrid_rows")


def test_of_many_reducers_writing_at_once_one_stores_each_trade(database):
    names, together = [str(n) for n in range(30)], threading.Barrier(4)
    job = new_job(database, *names)

    def reduce(writer):
        together.wait()
        for at in range(0, 30, 3):  # in batches and alone, in both orders
            moves = [Update(n, 0, result(names[n], writer, writer)) for n in range(at, at + 3)]
            for batch in [moves[::-1]] if writer % 2 else [[move] for move in moves]:
                trades.update(database, job, "1", batch)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(reduce, [0.0, 1.0, 2.0, 3.0]))
    for each in trades.results(database, job, range(30)):
        assert len(each.rows) == 2
        assert each.rows[0].value == each.rows[1].value


def test_work_from_before_a_cancel_changes_nothing_after_a_retry(database):
    job = new_job(database, "A", "B", "C")
    trades.update(
        database, job, "1", [Update(0, 0, result("A", 1.0)), Update(1, 0, ROUND), Update(2, 0, "no vol")]
    )
    jobs.cancel(database, job)
    assert jobs.counts(database, job) == {"done": 1, "cancelled": 1, "failed": 1}
    assert not jobs.active(database, "1", "")

    assert jobs.retry(database, job, "1", "")
    trades.update(database, job, "1", [Update(1, 1, result("B", 9.0))])
    assert trades.pending(database, job, -1, 10) == [(1, True, ""), (2, False, "")]
    assert not jobs.end_if_finished(database, job)
    assert [(each.id, each.run_number) for each in jobs.active(database, "1", "")] == [(job, 1)]


def test_a_retry_by_another_version_drops_the_unfinished_rounds(database):
    job = new_job(database, "A", "B")
    trades.update(database, job, "1", [Update(0, 0, result("A", 1.0)), Update(1, 0, ROUND)])
    jobs.retry(database, job, "2", "")
    assert trades.pending(database, job, -1, 10) == [(1, False, "")]
    assert trades.terms(database, job, "1", 1) is None
    trades.update(
        database, job, "2", [Update(1, trades.terms(database, job, "2", 1).revision, result("B", 2.0))]
    )
    assert query(database, "SELECT trade, version FROM chebgrid_results ORDER BY 1") == [
        ("A", "1"),
        ("B", "2"),
    ]


def test_inputs_are_stored_once_and_go_on_after_their_job_is_deleted(database):
    first, _ = new_job(database, "A", "B"), new_job(database, "B", "C")
    trades.update(database, first, "1", [Update(0, 0, result("A", 1.0))])
    with database.write() as connection:
        connection.execute(text("DELETE FROM chebgrid_jobs WHERE id = :id"), {"id": first})
    counts = [
        query(database, f"SELECT count(*) FROM chebgrid_{t}")[0][0] for t in ("documents", "trades", "rows")
    ]
    assert counts == [4, 2, 0]


def test_a_calibration_belongs_to_its_version_market_and_spec(database):
    key = documents.calibration_key("1", "numpy 1", "m", {"a": 1, "b": 2})
    others = [
        documents.calibration_key(*each, {"a": 1, "b": 2})
        for each in [("2", "numpy 1", "m"), ("1", "numpy 2", "m"), ("1", "numpy 1", "n")]
    ]
    documents.save_calibration(database, key, "m", b"\0first")
    documents.save_calibration(
        database, documents.calibration_key("1", "numpy 1", "m", {"b": 2, "a": 1}), "m", b"second"
    )
    assert documents.calibration(database, key) == b"\0first"
    assert documents.stored_calibrations(database, [*others, *map(str, range(70_000)), key]) == {key}


def test_a_scenarios_calibrations_go_when_the_last_job_on_their_market_ends(database):
    first, second = new_job(database, "A"), new_job(database, "A")
    market = jobs.find(database, first).market
    kept, scratch = (documents.calibration_key("1", "", market, {"kind": k}) for k in ("surface", "edited"))
    for key in (kept, scratch):
        documents.save_calibration(database, key, market, b"fit")
    jobs.cancel(database, first)
    assert documents.stored_calibrations(database, [kept, scratch]) == {kept, scratch}
    jobs.cancel(database, second)
    assert documents.stored_calibrations(database, [kept, scratch]) == {kept}


def test_the_view_has_a_row_for_each_result_and_for_each_trade_without_one(database):
    job = new_job(database, "A", "B", "C")
    trades.update(database, job, "1", [Update(0, 0, result("A", 1.5, 2.5)), Update(1, 0, "no vol")])
    shown = "job, as_of, trade, state, measure, value, message"
    assert query(database, f"SELECT {shown} FROM chebgrid_results ORDER BY position, line") == [
        (job, "2026-03-16", "A", "done", "price", 1.5, ""),
        (job, "2026-03-16", "A", "done", "price", 2.5, ""),
        (job, "2026-03-16", "B", "failed", "price", None, "no vol"),
        (job, "2026-03-16", "C", "pending", "price", None, "pending"),
    ]

"""Stores that the releases wrote. Beside each dump is what that release read from it."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from grid import Client
from grid.report.data.notices import trade_notices

TABLES = ("identity", "documents", "calibrations", "jobs", "trades", "rows", "results")


class OldStore:
    def __init__(self, url, revision):
        dumps = Path(__file__).with_name(f"revision_{revision}")
        self.url, self.kind = url, url.partition(":")[0]
        self.known = json.loads((dumps / f"{self.kind}.json").read_text("utf-8"))
        with self.connect() as connection:
            run = connection.executescript if self.kind == "sqlite" else connection.execute
            run((dumps / f"{self.kind}.sql").read_text("utf-8"))

    def connect(self):
        if self.kind == "sqlite":
            return closing(sqlite3.connect(self.url.removeprefix("sqlite:///")))
        return psycopg.connect(self.url, autocommit=True)

    def table(self, name, columns="*"):
        with self.connect() as connection:
            cursor = connection.execute(f"SELECT {columns} FROM chebgrid_{name}")
            return ", ".join(column[0] for column in cursor.description), sorted(cursor.fetchall(), key=repr)


@pytest.fixture
def old(database_url):
    return OldStore(database_url, "0001")


@pytest.fixture
def second(database_url):
    """Two days' jobs, with scenarios, cash flows and every kind of notice, and the explain between them."""
    return OldStore(database_url, "0002")


def test_every_cell_of_every_table_and_of_the_view_survives(old):
    before = {name: old.table(name) for name in TABLES}
    assert all(rows for _, rows in before.values())
    with Client(database_url=old.url) as client:
        assert len(client.jobs()) == 4
    assert old.table("revision")[1] != [("0001",)]
    assert {name: old.table(name, columns) for name, (columns, _) in before.items()} == before
    assert {row for row in old.table("trades", "trade, plugin")[1] if row[1]} == {("PLUG", "swing")}


def test_old_jobs_give_their_results_and_can_be_retried_and_deleted(old):
    with Client(database_url=old.url, in_process=True) as client:
        priced, cancelled = client.job(old.known["priced"]), client.job(old.known["cancelled"])
        rows = [{name: getattr(row, name) for name in old.known["rows"][0]} for row in priced.result().rows]
        assert json.loads(json.dumps(rows)) == old.known["rows"]
        status = priced.status()
        assert (status.state, status.name, status.priority, str(status.as_of)) == (
            "failed", "", "normal", "2026-03-16",
        )  # fmt: skip
        assert client.job("latest").id == old.known["pending"]

        cancelled.retry()
        assert cancelled.result().rows[0].value == pytest.approx(rows[0]["value"], abs=2 * rows[0]["error"])
        client.job("latest").cancel()
        assert len(client.prune("2999-01-01")) == 4
    assert [name for name in TABLES if old.table(name)[1]] == ["identity"]


def test_a_job_on_a_market_that_would_be_refused_today_still_opens(old):
    """Its vol was shifted by 10, which is 1,000%."""
    with Client(database_url=old.url) as client:
        results = client.job(old.known["bad_market"]).result()
    assert [trade.trade for trade in results.trades] == ["CALL"]
    assert results.market.spot("ACME") == 100


def as_stored(rows, like):
    return json.loads(json.dumps([{name: getattr(row, name) for name in like[0]} for row in rows]))


def test_revision_0002_gives_the_rows_that_it_stored_and_goes_into_every_output(second, tmp_path):
    before = {name: second.table(name) for name in TABLES}
    with Client(database_url=second.url) as client:
        for job, rows in second.known["rows"].items():
            results = client.job(job).result()
            assert as_stored(results.rows, rows) == rows
            assert [trade.detail for trade in results.trades] == second.known["details"][job]
            assert "Questioned: strike 1000" in str(results)
            for suffix in ("csv", "xlsx", "html"):
                results.save(tmp_path / f"risk.{suffix}")
    assert {name: second.table(name, columns) for name, (columns, _) in before.items()} == before


def test_stored_messages_give_the_notices_that_the_same_jobs_have_today(second):
    """The cancelled explain is the finished one again, so retrying it prices the release's inputs."""
    with Client(database_url=second.url, in_process=True) as client:
        client.job(second.known["cancelled"]).retry()
        stored, again = (client.job(second.known[name]).result() for name in ("explain", "cancelled"))
        priced = client.job(second.known["priced"]).result()
    assert [row.message for row in again.rows] == [row.message for row in stored.rows]
    values = [[row.value for row in results.rows if row.value is not None] for results in (again, stored)]
    assert values[0] == pytest.approx(values[1], rel=1e-9)
    assert list(map(trade_notices, again.trades)) == list(map(trade_notices, stored.trades))
    kinds = {trade.trade: [notice.kind for notice in trade_notices(trade)] for trade in priced.trades}
    assert kinds["CALL"] == ["unresolved", "questioned", "incomplete"]
    assert kinds["OVER"] == ["warning", "questioned", "incomplete"]
    assert kinds["LOST"] == ["failed"]
    assert priced.settings.scenarios[1].questions[0].kind == "questioned"

"""Stores that release 0.1.0 wrote, at revision 0001. Beside each dump is what that release read from it."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from grid import Client

DUMPS = Path(__file__).with_name("revision_0001")
TABLES = ("identity", "documents", "calibrations", "jobs", "trades", "rows", "results")


class OldStore:
    def __init__(self, url):
        self.url, self.kind = url, url.partition(":")[0]
        self.known = json.loads((DUMPS / f"{self.kind}.json").read_text("utf-8"))
        with self.connect() as connection:
            run = connection.executescript if self.kind == "sqlite" else connection.execute
            run((DUMPS / f"{self.kind}.sql").read_text("utf-8"))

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
    return OldStore(database_url)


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

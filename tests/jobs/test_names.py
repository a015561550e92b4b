"""Names, references to jobs, and removing jobs, on each kind of database."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import pytest
from sqlalchemy import text

from grid import Client, InputError
from grid.store import jobs, tables
from tests.rig import SHORT, copies, market


@pytest.fixture
def client(database_url):
    client = Client(database_url=database_url, in_process=True)
    yield client
    client.close(wait=False)


def submit(client, trades=None, on=None, **options):
    return client.submit(trades or copies(SHORT, 1), on or market(), paths=256, **options)


def stored(client):
    with client._backend.database.read() as connection:
        return [
            connection.scalar(text(f"SELECT count(*) FROM chebgrid_{name}"))
            for name in ("jobs", "trades", "documents", "calibrations")
        ]


def test_a_job_is_found_by_id_prefix_name_or_latest(client):
    old, new = submit(client, name="night's 100%"), submit(client, name=" night's 100% ", priority="HIGH")
    last = submit(client, name=old.id)
    references = [old.id, new.id[:-1], "night's 100%", "latest"]
    assert [client.job(reference).id for reference in references] == [old.id, new.id, new.id, last.id]
    status = new.status()
    assert (status.name, status.priority, status.as_of) == ("night's 100%", "high", market().as_of)
    assert "@" in status.submitter
    assert [status.id for status in client.jobs(2)] == [last.id, new.id]
    with pytest.raises(InputError, match=f"Several jobs.*{new.id}"):
        client.job("20")
    for unknown in ("", "%", "_", "night"):
        with pytest.raises(InputError, match="no job"):
            client.job(unknown)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"name": "latest"}, "newest job"), ({"name": "x" * 300}, "at most"), ({"priority": 1}, "high, normal")],
)
def test_a_bad_name_or_priority_stores_nothing(options, message):
    with Client(in_process=True) as client:
        with pytest.raises(InputError, match=message):
            submit(client, **options)
        assert client.jobs() == []


def test_delete_takes_only_what_no_other_job_uses(client):
    first, second = submit(client, copies(SHORT, 3)), submit(client, copies(SHORT, 2))
    other = submit(client, on=market().shifted(days=1))
    kept = second.result().rows
    first.wait()
    with pytest.raises(InputError, match=f"chebgrid cancel {other.id}"):
        client.delete(first, other.id)
    assert stored(client)[:3] == [3, 6, 5]

    other.wait()
    assert client.delete(first, other.id, first.id) == [first.id, other.id]
    assert stored(client)[:3] == [1, 2, 3]
    assert second.result().rows == kept
    with pytest.raises(InputError, match="no job"):
        first.status()
    second.delete()
    assert stored(client) == [0, 0, 0, 0]


def test_prune_keeps_later_jobs_and_those_that_have_not_ended(client):
    ended, running, recent = (submit(client) for _ in range(3))
    ended.cancel(), recent.cancel()
    with client._backend.database.write() as connection:
        long_ago = tables.jobs.update().values(submitted=datetime.now(UTC) - timedelta(days=10))
        connection.execute(long_ago.where(tables.jobs.c.id != recent.id))
    assert client.prune(date.today() - timedelta(days=20)) == []
    assert client.prune(str(date.today() - timedelta(days=2))) == [ended.id]
    assert {status.id for status in client.jobs()} == {running.id, recent.id}
    with pytest.raises(InputError, match="YYYY-MM-DD"):
        client.prune("01/02/2026")


def test_jobs_that_share_inputs_can_be_submitted_and_deleted_at_once(client):
    def come_and_go(_):
        job = jobs.create(client._backend.database, [{"id": "A"}, {"id": "B"}], {}, "2026-03-16", {}, "1", "")
        client.job(job).cancel()
        client.delete(job)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(come_and_go, range(40)))
    assert stored(client) == [0, 0, 0, 0]

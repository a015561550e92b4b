"""Who may join a grid, and what a waiting client is told."""

import sys

import pytest

from grid import Client, GridError
from tests.rig import book, market
from tests.servers import CHEBGRID, until


def notice(job, caplog, text):
    def said():
        with pytest.raises(TimeoutError):
            job.wait(timeout=2.2)
        return text in caplog.text

    return until(said, what=text)


def test_a_job_waits_for_a_worker_of_its_own_version_and_says_so(rig, caplog):
    job = rig.submit()
    assert notice(job, caplog, "No worker is listening")
    stranger = rig.worker(1, "0.0.1")
    assert notice(job, caplog, "only of 0.0.1")
    assert not rig.gates.passed("start")

    rig.gates = type(rig.gates)(rig.folder / "own")
    rig.gates.folder.mkdir()
    rig.worker()
    rig.finish(job)
    stranger.printed("share this grid")
    assert not list((rig.folder / "gates").iterdir()), "the other version took part"


def test_a_worker_or_client_with_another_database_stops_with_the_remedy(rig):
    rig.worker()
    until(rig.members)
    other = f"sqlite:///{rig.folder}/other.db"
    worker = rig.spawn([*CHEBGRID, "worker"], CHEBGRID_DATABASE_URL=other)
    with Client(rig.redis_url, other) as client, pytest.raises(GridError, match="Set CHEBGRID_DATABASE_URL"):
        client.submit(book(), market())
    assert worker.popen.wait(60) == 2
    assert "uses another database" in worker.output
    assert "Traceback" not in worker.output


def test_a_stranger_who_is_first_to_an_empty_redis_does_not_stop_the_grid(rig):
    worker = rig.worker()
    until(rig.members)
    with rig.redis.connect() as redis:
        ours = redis.get("chebgrid:database")
        worker.handle.suspend()
        redis.pipeline().flushall().set("chebgrid:database", "theirs").execute()
        worker.handle.resume()
        until(lambda: redis.get("chebgrid:database") == ours or worker.popen.poll() is not None)
    assert worker.popen.poll() is None


def test_a_worker_with_no_redis_or_a_wrong_password_says_so(rig):
    unset = rig.spawn([*CHEBGRID, "worker"], CHEBGRID_REDIS_URL="")
    wrong = rig.spawn(
        [*CHEBGRID, "worker"], CHEBGRID_REDIS_URL=rig.redis_url.replace(rig.redis.password, "hunter2")
    )
    unheard = rig.spawn([sys.executable, "-m", "workers.health"])
    assert [process.popen.wait(60) for process in (unset, wrong, unheard)] == [2, 2, 1]
    assert "CHEBGRID_REDIS_URL is not set" in unset.output
    assert "password" in wrong.output
    assert "hunter2" not in wrong.output
    assert "does not hear" in unheard.output

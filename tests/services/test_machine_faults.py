"""Faults that strike a whole worker, a server or the submitter."""

import os
import signal
import sys
from contextlib import closing

import pytest

from grid import risk
from grid.jobs.calculator import inputs
from grid.jobs.environment import installed
from grid.store import documents, jobs
from grid.store.database import Database
from tests.rig import LONG, SHORT, Rig, book, market
from tests.servers import Postgres, alive, postgres_programs, process_of, require, until


def in_mid_job(rig, processes=1, point="price", **settings):
    """A worker, and a job of which that worker holds a task."""
    rig.gates.arm(point, LONG, "hold")
    worker, job = rig.worker(processes, **settings), rig.submit()
    rig.hold()
    return worker, job


def test_the_worker_in_charge_is_killed_and_leaves_no_process(rig):
    first, job = in_mid_job(rig)
    rig.worker()
    family = first.family()
    first.popen.kill()
    until(lambda: not alive(family), what="the killed worker's children to end")
    rig.finish(job)


def test_a_worker_freezes_and_its_late_work_changes_nothing(rig):
    first, job = in_mid_job(rig, point="advance")
    first.signal_all(signal.SIGSTOP)
    rig.worker()
    rig.finish(job)
    rig.gates.open()
    first.signal_all(signal.SIGCONT)
    until(lambda: len(rig.members()) == 2, what="the thawed worker to rejoin")
    rig.finish(rig.submit())
    rig.finish(job)


def test_the_submitting_script_is_killed(rig):
    script = (
        "import os, grid; from tests.rig import *; "
        "print(grid.Client().submit(book(), market(), **OPTIONS).id, flush=True); os.kill(os.getpid(), 9)"
    )
    submitter = rig.spawn([sys.executable, "-c", script])
    assert submitter.popen.wait() == -signal.SIGKILL
    rig.worker()
    rig.finish(rig.client.job(submitter.output))


@pytest.mark.parametrize("data", ["kept", "lost"])
def test_redis_goes_away_and_comes_back(rig, data, caplog):
    worker, job = in_mid_job(rig, 2)
    rig.redis.kill()
    rig.gates.open()  # the task ends with nowhere to put its prices
    worker.printed("The scheduler keeps trying")

    def client_has_noticed():
        with pytest.raises(TimeoutError):
            job.wait(timeout=2.5)
        return "Redis at 127.0.0.1" in caplog.text

    until(client_has_noticed)
    if data == "lost":
        rig.redis.wipe()
    rig.redis.start()
    rig.finish(job)
    assert rig.redis.password not in worker.output + caplog.text


def test_redis_comes_back_with_older_data(rig):
    _, job = in_mid_job(rig)
    with rig.redis.connect() as redis:
        older = {key: redis.dump(key) for key in redis.keys("chebgrid:job:*")}
        rig.gates.arm("advance", LONG, "die")
        rig.gates.open()
        until(lambda: not rig.gates.armed())
        for key, dump in older.items():
            redis.restore(key, 0, dump, replace=True)
    rig.finish(job)


def test_the_database_goes_away_for_longer_than_a_lease(tmp_path, redis_server, caplog):
    require(postgres_programs(), "PostgreSQL's server")
    with (
        closing(Postgres()) as postgres,
        closing(Rig(tmp_path, redis_server, postgres.start().new_database())) as rig,
    ):
        worker, job = in_mid_job(rig, 2, point="advance")
        postgres.kill()
        rig.gates.open()  # the reducer has its answer, and nowhere to put it
        with pytest.raises(TimeoutError):
            job.wait(timeout=0.1)
        assert "The database at postgresql://grid:***@" in caplog.text
        with redis_server.connect() as redis:
            (run,) = redis.keys("chebgrid:job:*")
            until(
                lambda: not any(f.startswith("lease") for f in redis.hkeys(run)),
                what="tasks to be handed back",
            )
        postgres.start()
        rig.finish(job)
        assert postgres.password not in worker.output + caplog.text


def test_everything_stops_and_starts_again_later_and_a_cancel_survives_it(rig):
    worker, job = in_mid_job(rig)
    cancelled = rig.submit(paths=1024)
    worker.kill()
    cancelled.cancel()
    rig.redis.kill()
    rig.gates.reset()
    rig.redis.start()
    rig.worker(2)
    rig.finish(job)
    assert cancelled.status().cancelled == 3
    assert not rig.sql("SELECT * FROM chebgrid_rows WHERE job = :job", job=cancelled.id)


def test_sigterm_drains_a_worker(rig):
    worker, job = in_mid_job(rig)
    family = worker.family()
    os.killpg(worker.popen.pid, signal.SIGTERM)  # as a service manager does: to every process
    worker.printed("Warm shutdown")
    before = rig.gates.passed("price")
    rig.gates.open()
    assert worker.popen.wait(60) == 0
    assert not alive(family)
    assert not rig.members()
    assert rig.gates.passed("price") == before, "it took more work"

    rig.worker()
    rig.finish(job)
    assert rig.gates.passed("price").count(before[-1]) == 1, "the drained task was run again"


def test_a_task_that_never_ends_fails_its_own_trade(rig):
    rig.gates.arm("price", SHORT, "hold", times=20)
    (trade,) = (trade for trade in book() if trade.id == SHORT)
    job = rig.submit([trade], paths=1024)
    # Calibrated beforehand: on a busy machine it would not fit in the one second allowed below.
    with closing(Database(rig.database_url)) as database:
        stored = jobs.find(database, job.id)
        (task,) = risk.start(risk.Problem(trade.to_json(), *inputs(database, stored))).tasks
        for spec in task.calibrations:
            key = documents.calibration_key(stored.version, installed().libraries, stored.market, spec)
            documents.save_calibration(database, key, stored.market, risk.calibrate(market(), spec))
    worker = rig.worker(CHEBGRID_TASK_SECONDS=1, CHEBGRID_ATTEMPTS=2)
    assert "it had not ended after 1 s" in job.result(timeout=120).failed[SHORT]
    assert len(rig.gates.held()) == 2
    assert not alive(map(process_of, rig.gates.held()))
    assert worker.popen.poll() is None

"""Faults that strike one task. One worker lives through them all, on each kind of database."""

import os
import signal
import time

import pytest

from tests.gated import ANY
from tests.rig import LEASE, LONG, OPTIONS, OTHER, SHORT, Rig, book, calm, copies, rows, solve
from tests.servers import Redis, alive, process_of, until

ATTEMPTS = 2
both_databases = pytest.mark.parametrize("lasting", ["sqlite", "postgresql"], indirect=True)


@pytest.fixture(scope="module")
def rigs():
    started = {}
    yield started
    for rig in started.values():
        rig.close()
        rig.redis.close()


@pytest.fixture
def lasting(request, rigs, tmp_path_factory):
    kind = getattr(request, "param", "sqlite")
    if kind not in rigs:
        calm()
        folder = tmp_path_factory.mktemp(kind)
        url = (
            f"sqlite:///{folder}/db"
            if kind == "sqlite"
            else request.getfixturevalue("postgres").new_database()
        )
        rigs[kind] = Rig(folder, Redis().start(), url)
        rigs[kind].worker(2, CHEBGRID_ATTEMPTS=ATTEMPTS)
    rig = rigs[kind]
    rig.sql("DELETE FROM chebgrid_calibrations")
    yield rig
    print(rig.processes[0].output)
    for status in rig.client.jobs(2):  # so that one failure does not spread
        rig.client.job(status.id).cancel()
    rig.gates.reset()


def others(results, name):
    return rows(result for result in results if result.trade != name)


def test_a_calm_job_prices_each_task_once_and_calibrates_once_for_all(lasting):
    first, second = lasting.submit(), lasting.submit(copies(LONG, 2))
    lasting.finish(first)
    lasting.finish(second, solve(copies(LONG, 2), **OPTIONS))
    priced, calibrated = lasting.gates.passed("price"), lasting.gates.passed("calibrate")
    assert len(lasting.gates.passed("price", LONG)) > len(lasting.gates.passed("advance", LONG))
    assert len(set(priced)) == len(priced)
    assert len(set(calibrated)) == len(calibrated) > 0
    assert lasting.sql("SELECT count(*) FROM chebgrid_jobs WHERE ended IS NULL") == [(0,)]


@pytest.mark.parametrize("point", ["start", "calibrate", "price"])
def test_a_pool_process_is_killed(lasting, point):
    lasting.gates.arm(point, "EURUSD" if point == "calibrate" else LONG, "die")
    lasting.finish(lasting.submit())
    assert not lasting.gates.armed()


@both_databases
@pytest.mark.parametrize("point", ["before commit", "after commit"])
def test_the_reducer_crashes_around_its_commit(lasting, point):
    lasting.gates.arm(point, LONG, "die")
    lasting.finish(lasting.submit())
    priced = lasting.gates.passed("price")
    assert len(set(priced)) == len(priced), "the node prices in Redis were not used"
    assert len(lasting.gates.passed("before commit", LONG)) == (2 if point == "before commit" else 1)
    assert not lasting.gates.armed()


@both_databases
def test_every_task_is_delivered_twice(lasting):
    lasting.gates.arm("send", ANY, "double", times=200)
    lasting.finish(lasting.submit())
    assert 0 < lasting.gates.armed() < 195


def test_messages_vanish(lasting):
    for kind in ("plan", "calibrate", "price"):
        lasting.gates.arm("send", kind, "drop")
    lasting.finish(lasting.submit())
    assert not lasting.gates.armed()


def test_a_pool_process_freezes(lasting):
    lasting.gates.arm("price", LONG, "hold")
    job = lasting.submit()
    frozen = process_of(lasting.hold()[0])
    frozen.suspend()
    lasting.finish(job)
    assert not alive([frozen])


def test_a_healthy_long_task_is_not_run_twice(lasting):
    lasting.gates.arm("price", SHORT, "hold")
    job = lasting.submit()
    lasting.hold()
    time.sleep(2.5 * LEASE)  # the one thing that no event can stand for: its lease would have run out
    assert job.status().state == "running"
    lasting.gates.open()
    lasting.finish(job)
    priced = lasting.gates.passed("price")
    assert len(set(priced)) == len(priced)


@pytest.mark.parametrize("point", ["start", "price"])
def test_a_task_that_keeps_killing_its_process_fails_its_own_trade(lasting, point):
    lasting.gates.arm(point, SHORT, "die", times=20)
    job = lasting.submit()
    results = job.result(timeout=120)
    assert list(results.failed) == [SHORT]
    assert "its process died with signal 9 (SIGKILL)" in results.failed[SHORT]
    assert ATTEMPTS <= 20 - lasting.gates.armed() <= ATTEMPTS + 1  # one more, for the batch it began in
    assert others(results.trades, SHORT) == others(calm(), SHORT)

    lasting.gates.reset()
    job.retry()
    lasting.finish(job)
    assert {trade for trade, _ in lasting.gates.passed("price")} == {SHORT}


@pytest.mark.parametrize(
    ("point", "subject", "action", "cause"),
    [
        ("price", OTHER, "raise", "Pricing raised ZeroDivisionError: a bug in the pricer"),
        ("price", OTHER, "exit", "Pricing raised SystemExit: the pricer gave up"),
        ("calibrate", "SPX", "refuse", "The smile cannot be fitted."),
        ("advance", OTHER, "nan", "Its gamma is not a finite number"),
    ],
)
def test_a_trade_fails_alone_with_its_cause(lasting, point, subject, action, cause):
    lasting.gates.arm(point, subject, action, times=20)
    job = lasting.submit()
    results, status = job.result(timeout=120), job.status()
    assert (status.state, status.done, status.failed) == ("failed", 2, 1)
    assert status.failures[0][0] == OTHER
    assert status.failures[0][1].startswith(cause)
    assert others(results.trades, OTHER) == others(calm(), OTHER)
    until(lambda: not lasting.job_keys())


def test_cancel_frees_busy_workers_and_retry_runs_only_what_is_missing(lasting):
    lasting.gates.arm("advance", LONG, "hold")
    job = lasting.submit()
    busy = process_of(lasting.hold()[0])
    until(lambda: job.status().done == 2)
    job.cancel()
    until(lambda: not alive([busy]) and not lasting.job_keys())
    status, results = job.status(), job.result()
    assert (status.state, status.done, status.cancelled) == ("cancelled", 2, 1)
    assert "cancelled" in results.failed[LONG]
    assert others(results.trades, LONG) == others(calm(), LONG)

    lasting.gates.reset()
    job.retry()
    lasting.finish(job)
    assert {trade for trade, _ in lasting.gates.passed("price")} == {LONG}
    assert not lasting.gates.passed("start")


def test_a_huge_job_floods_nothing_and_a_small_one_passes_it(lasting):
    lasting.gates.arm("price", ANY, "hold", times=2)
    huge = lasting.submit(copies(SHORT, 2000))
    lasting.hold(2)
    small = lasting.submit([trade for trade in book() if trade.id == OTHER], paths=1024)
    until(lambda: ("plan", "trades 1 to 1") in lasting.gates.passed("send"))
    with lasting.redis.connect() as redis:
        assert sum(redis.llen(key) for key in redis.keys("*tasks*") if key.startswith("chebgrid")) <= 5
    assert lasting.sql("SELECT count(round) FROM chebgrid_trades WHERE job = :j", j=huge.id)[0][0] < 500

    lasting.gates.open()
    small.wait(timeout=120)
    huge.cancel()
    order = [trade for trade, _ in lasting.gates.passed("price")]
    assert order.index(OTHER) < 1000
    lasting.finish(small, solve([trade for trade in book() if trade.id == OTHER], paths=1024))


def test_a_bundle_of_short_tasks_survives_a_death_and_a_slow_member(lasting):
    many = copies(SHORT, 150)
    lasting.gates.arm("price", many[2].id, "die")
    lasting.gates.arm("price", many[20].id, "hold")
    job = lasting.submit(many, paths=256)
    lasting.hold()
    until(lambda: len(lasting.gates.passed("price", many[3].id)) and job.status().done >= 134)
    lasting.gates.open()
    lasting.finish(job, solve(many, paths=256))
    priced = lasting.gates.passed("price")
    assert len(priced) == len(set(priced)) + 1
    assert len(lasting.gates.passed("send", "price")) < len(priced)


def test_the_scheduler_and_the_celery_worker_are_killed(lasting):
    lasting.gates.arm("price", LONG, "hold")
    job = lasting.submit()
    lasting.hold()
    for child in lasting.processes[0].handle.children():
        os.kill(child.pid, signal.SIGKILL)
    lasting.finish(job)


def test_results_arrive_one_by_one_and_progress_moves_within_a_trade(lasting):
    lasting.gates.arm("advance", LONG, "hold")
    job = lasting.submit()
    arriving = job.as_completed(timeout=120)
    early = [next(arriving), next(arriving)]
    assert {result.trade for result in early} == {SHORT, OTHER}
    until(lambda: 2 / 3 < job.status().fraction < 1)
    with pytest.raises(TimeoutError):
        job.wait(timeout=0.05)
    lasting.gates.open()
    assert rows(arriving) == rows(calm()[:1])
    lasting.finish(job)

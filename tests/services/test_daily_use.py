"""Priorities, metrics and the causes of waits, and faults of a worker's own machine."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from grid import Client, GridError
from tests.gated import ANY
from tests.rig import OTHER, QUICK, SHORT, Rig, book, copies, market, quick, rows, waits_for
from tests.servers import CHEBGRID, ROOT, alive, fetch, until


@pytest.fixture
def rig(keep, tmp_path, redis_server):
    return keep(Rig(tmp_path, redis_server, f"sqlite:///{tmp_path}/db"))


def test_a_higher_job_goes_first_and_the_lower_says_that_it_is_behind(rig):
    rig.worker()
    rig.finish(rig.quick_job(), quick())  # calibrated, so that the higher job always has a task ready
    rig.gates.reset()
    rig.gates.arm("price", ANY, "hold")
    low = rig.submit(copies(SHORT, 30), **QUICK, priority="low")
    rig.hold()
    high = rig.submit(copies(OTHER, 30), **QUICK, priority="high", name="urgent")
    waits_for(low, rf"behind a job of higher priority: {high.id} \(urgent\)")
    waits_for(high, "Every slot is busy")
    shown = subprocess.check_output([*CHEBGRID, "status", "--json"], env=rig.environment(), cwd=ROOT)
    assert "higher priority" in json.loads(shown)[1]["waiting"]
    rig.gates.open()
    assert [job.wait(timeout=120).state for job in (high, low)] == ["done", "done"]
    order = [trade.partition(".")[0] for trade, _ in rig.gates.passed("price")]
    # The lower job may fill the slot only while the higher one is being planned.
    assert order[: len(order) - order[::-1].index(OTHER)].count(SHORT) < 15


def test_metrics_follow_the_grid_and_are_on_loopback(rig):
    worker = rig.spawn([*CHEBGRID, "worker", "--concurrency", 1, "--metrics-port", 0])
    port = int(re.search(r"http://127\.0\.0\.1:(\d+)/metrics", worker.printed("/metrics"))[1])

    def figures():
        families = text_string_to_metric_families(fetch(port, "/metrics")[1])
        return {sample.name.removeprefix("chebgrid_"): sample.value for f in families for sample in f.samples}

    lost = book()[1].model_copy(update={"underlying": "NOSUCH"})
    assert rig.submit([lost], **QUICK).wait(timeout=120).failed == 1
    job = rig.submit(copies(SHORT, 2), paths=2**28)
    busy = until(lambda: (found := figures())["slots_busy"] and found)
    assert (busy["slots"], busy["trades_waiting"], busy["trades_failed"], busy["workers"]) == (1, 2, 1, 1)
    assert busy["oldest_job_age_seconds"] > 0
    job.cancel()
    assert (figures()["trades_waiting"], figures()["oldest_job_age_seconds"]) == (0, 0)
    second = rig.spawn([*CHEBGRID, "worker", "--metrics-port", port])
    assert second.popen.wait(60) == 2
    assert "--metrics-port" in second.output
    rig.redis.kill()
    assert (figures()["redis_up"], figures()["database_up"]) == (0, 1)


def test_a_mistaken_submit_to_an_empty_redis_claims_nothing(rig, tmp_path):
    with Client(rig.redis_url, f"sqlite:///{tmp_path}/mistaken.db") as mistaken:
        stray = mistaken.submit(book(), market(), **QUICK)
        waits_for(stray, "No worker is listening")
        rig.worker()
        rig.finish(rig.quick_job(), quick())
        assert "uses another database" in stray.status().waiting
        with pytest.raises(GridError, match="uses another database"):
            stray.wait(timeout=0)


def test_a_killed_workers_task_runs_again_within_ten_seconds_by_default(rig):
    """The time is Redis's own record of the lease, so a busy machine does not change it."""
    first = rig.worker(CHEBGRID_LEASE_SECONDS="")
    job = rig.held_job()
    rig.worker(CHEBGRID_LEASE_SECONDS="")
    rig.ready(2)
    first.kill()
    with rig.redis.connect() as redis:
        (run,), (leader,) = redis.keys("chebgrid:job:*"), redis.keys("*:leader")
        leases = [value for field, value in redis.hgetall(run).items() if field.startswith("lease")]
        assert max(float(lease.split()[0]) for lease in leases) - redis.time()[0] < 8
        assert redis.ttl(leader) < 8
    rig.finish(job, quick())


def test_the_temporary_folder_is_cleaned_under_a_worker_and_then_an_idle_process_freezes(rig):
    with tempfile.TemporaryDirectory(dir="/tmp", prefix="chebgrid-test-") as parent:
        temporary = Path(parent, "tmp")
        temporary.mkdir()
        worker = rig.worker(TMPDIR=temporary)
        job = rig.held_job()
        assert list(temporary.iterdir())
        shutil.rmtree(temporary, ignore_errors=True)
        rig.gates.arm("price", ANY, "die")
        rig.gates.open()
        rig.finish(job, quick())
        assert not rig.gates.armed()

        (idle,) = (process for child in worker.handle.children() for process in child.children())
        idle.suspend()
        rig.finish(rig.quick_job(), quick())
        assert not alive([idle])
        worker.kill()


def test_the_temporary_folder_is_cleaned_under_a_clients_own_grid():
    expected = rows(quick())
    with Client(concurrency=1) as client, Client() as onlooker:
        assert rows(client.submit(book(), market(), **QUICK).result(timeout=120).trades) == expected
        job = client.submit(book(), market(), **QUICK)
        shutil.rmtree(client._backend._folder.path, ignore_errors=True)
        assert rows(job.result(timeout=120).trades) == expected
        endless = client.submit(copies(SHORT, 1), market(), paths=2**28)
        until(lambda: onlooker.job(endless.id).status().state == "running" or time.sleep(0.1))
        endless.cancel()


def test_a_worker_whose_plugin_crashes_the_interpreter_exits(rig):
    script = "import os, tests.gated as g; g.serve(lambda: os.abort(), 1)"
    worker = rig.spawn(["sh", "-c", 'ulimit -c 0; exec "$@"', "sh", sys.executable, "-c", script])
    assert worker.popen.wait(90) != 0
    assert "The Celery worker cannot start. It ends with status -6." in worker.output

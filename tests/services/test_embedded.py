"""The grid that comes with `run`, `up` and a script: real processes, of which none may be left."""

import json
import os
import re
import signal
import stat
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from grid import Client, GridError
from tests.rig import BOOK_FILE, LONG, MARKET_FILE, OPTIONS, OTHER, SHORT, book, calm, market, rows
from tests.servers import CHEBGRID, Process, alive, clean_environment, fetch, until
from workers.flower import login_for

FILES = [BOOK_FILE, "--market", MARKET_FILE]
ENDLESS = [*FILES, "--paths", 2**26]
SCRIPT = f"""
import grid
book = [trade for trade in grid.read_portfolio({str(BOOK_FILE)!r}) if trade.id in {(LONG, SHORT, OTHER)}]
print(grid.Client(concurrency=1).submit(book, grid.read_market({str(MARKET_FILE)!r}), **{OPTIONS}).id)
"""
DATATABLE = (
    "draw=1&start=0&length=100&search[value]=&order[0][column]=0&columns[0][data]=name&order[0][dir]=asc"
)


@pytest.fixture
def temporary():
    with tempfile.TemporaryDirectory(dir="/tmp", prefix="chebgrid-test-") as folder:
        yield Path(folder)


@pytest.fixture
def launch(tmp_path, temporary):
    calm()
    started = []

    def launch(command, **settings):
        environment = clean_environment(
            **{"CHEBGRID_HOME": tmp_path / "home", "TMPDIR": temporary} | settings
        )
        started.append(Process(command, tmp_path / f"{len(started)}.log", env=environment, cwd=tmp_path))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        print(process.output)


def whole_grid(process, size):
    """The process, the grid's supervisor if that is another, Valkey, Celery, its pool and the scheduler."""
    return until(lambda: len(family := process.family()) >= size and family, what="the grid's processes")


def job_of(process):
    return re.search(r"Job (\S+):", process.printed(" trades."))[1]


def test_two_scripts_with_no_main_guard_run_at_once_and_leave_nothing(launch, tmp_path, temporary):
    (tmp_path / "workers.py").write_text("raise SystemExit('the user has a module of this name')")
    (tmp_path / "script.py").write_text(SCRIPT)
    deep = temporary / ("long" * 30)  # no socket's path would fit under it
    deep.mkdir()
    scripts = [launch([sys.executable, "script.py"], TMPDIR=folder) for folder in (temporary, deep)]
    families = [process for script in scripts for process in whole_grid(script, 6)]
    assert [script.popen.wait(120) for script in scripts] == [0, 0]
    assert not [process for process in families if process.is_running()]
    assert list(temporary.rglob("*")) == [deep]
    with Client() as client:
        for script in scripts:  # neither script waited, so its client did on the way out
            assert rows(client.job(script.output).result(wait=False).trades) == rows(calm())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_stopped_leaves_no_process_and_no_later_run_resumes_it(launch, temporary, number):
    run = launch([*CHEBGRID, "run", *ENDLESS, "--concurrency", 1])
    job, family = job_of(run), whole_grid(run, 6)

    (socket,) = until(lambda: list(temporary.glob("*/redis.sock")))
    assert stat.S_IMODE(socket.parent.stat().st_mode) == 0o700
    assert not [link for process in family for link in process.net_connections("inet")]

    os.killpg(run.popen.pid, number)
    assert run.popen.wait(60) == (130 if number == signal.SIGINT else -number)
    until(lambda: not alive(family) and not list(temporary.iterdir()), what="the grid to go")
    assert "Traceback" not in run.output
    with Client(concurrency=1) as client:
        before = client.job(job).status()
        assert before.state == "interrupted"
        if number == signal.SIGKILL:
            assert client.submit(book()[1:2], market(), paths=1024).wait(timeout=120).state == "done"
            assert client.job(job).status() == before


def test_a_client_whose_own_grid_is_killed_says_so_and_retry_finishes_the_job():
    before = set(psutil.Process().children())
    with Client(concurrency=1) as client:
        job = client.submit(book(), market(), **OPTIONS)
        (supervisor,) = set(psutil.Process().children()) - before
        family = until(lambda: len(found := supervisor.children(recursive=True)) >= 4 and found)
        supervisor.kill()
        with pytest.raises(GridError, match="embedded grid has stopped"):
            job.wait(timeout=120)
        until(lambda: not alive(family))
        job.retry()
        assert rows(job.result(timeout=120).trades) == rows(calm())


def test_up_serves_clients_and_flower_and_its_jobs_outlive_it(launch, temporary):
    up = launch([*CHEBGRID, "up", "--concurrency", 1, "--port", 0])
    up.printed("The grid is up")
    second = launch([*CHEBGRID, "up", "--port", 0])
    assert second.popen.wait(60) == 2
    assert "already running" in second.output

    family = whole_grid(up, 6)
    up.signal_all(signal.SIGSTOP)
    with Client() as client:
        next(process for process in family if "valkey" in process.name()).resume()
        job = client.submit(book(), market(), **OPTIONS)
    up.signal_all(signal.SIGCONT)
    up.popen.kill()
    until(lambda: not alive(family), what="the killed grid's processes to end")
    refused = launch([*CHEBGRID, "submit", *FILES])
    assert refused.popen.wait(60) == 2
    assert "chebgrid up" in refused.output

    again = launch([*CHEBGRID, "up", "--concurrency", 1, "--port", 0])
    port = int(re.search(r"http://127\.0\.0\.1:(\d+)", again.printed("The grid is up"))[1])
    family = whole_grid(again, 6)
    with Client() as client:
        assert rows(client.job(job.id).result(timeout=120).trades) == rows(calm())
        until(lambda: json.loads(fetch(port, "/workers?json=1")[1])["data"], what="Flower to see the worker")
        client.submit(book(), market(), **OPTIONS).wait(timeout=120)
    until(
        lambda: f"{LONG}: node" in fetch(port, "/tasks/datatable?" + DATATABLE)[1], what="the task in Flower"
    )
    assert {link.laddr.ip for process in family for link in process.net_connections("inet")} == {"127.0.0.1"}

    os.killpg(again.popen.pid, signal.SIGINT)
    assert again.popen.wait(60) == 0
    assert not alive(family)
    assert "Traceback" not in again.output


def test_flower_refuses_the_network_without_a_login(monkeypatch):
    for address in ("0.0.0.0", "", "::", "192.0.2.7", "grid.example"):
        with pytest.raises(GridError, match="CHEBGRID_FLOWER_LOGIN"):
            login_for(address)
    assert login_for("127.0.0.1") == login_for("::1") == ""
    monkeypatch.setenv("CHEBGRID_FLOWER_LOGIN", "desk:")
    with pytest.raises(GridError, match="USER:PASSWORD"):
        login_for("0.0.0.0")
    monkeypatch.setenv("CHEBGRID_FLOWER_LOGIN", "desk:secret")
    assert login_for("0.0.0.0") == "desk:secret"

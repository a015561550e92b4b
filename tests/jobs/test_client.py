"""The client with no grid behind it."""

import pytest

from grid import Client, GridError, InputError, Vanilla
from grid.jobs.build import build_version
from grid.jobs.config import Config
from tests.rig import OPTIONS, book, calm, market, rows
from workers.cores import available_cores


def test_in_process_gives_the_calm_numbers_and_stores_them():
    seen = []
    with Client(in_process=True) as client:
        job = client.submit(book(), market(), **OPTIONS)
        assert job.wait(on_progress=seen.append).state == "done"
    fractions = [status.fraction for status in seen]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    with Client() as later:
        assert rows(later.job(job.id).result().trades) == rows(calm())
        assert [status.id for status in later.jobs()] == [job.id]


def test_a_job_left_by_an_exception_is_interrupted_and_retry_finishes_it():
    client = Client(in_process=True)
    job = client.submit(book(), market(), **OPTIONS)
    with pytest.raises(KeyboardInterrupt), client:
        raise KeyboardInterrupt
    with Client(in_process=True) as later:
        found = later.job(job.id)
        assert found.status().state == "interrupted"
        assert set(found.result(wait=False).failed.values()) == {"It has not finished."}
        with pytest.raises(GridError, match=f"chebgrid retry {job.id}"):
            found.wait()
        found.retry()
        assert rows(found.result().trades) == rows(calm())


def test_a_notebook_shows_a_trades_name_as_text():
    terms = {"underlying": "NONE", "option_type": "call", "strike": 1, "expiry": "2027-01-01", "notional": 1}
    with Client(in_process=True) as client:
        job = client.submit([Vanilla(id="<script>", **terms)], market())
        job.wait()
        assert "&lt;script&gt;: " in job._repr_html_()
        assert "<script>" not in job._repr_html_()


def test_mistakes_are_refused_before_anything_is_stored():
    with Client() as client:
        with pytest.raises(InputError, match="no job 'nope'"):
            client.job("nope")
        with pytest.raises(InputError, match="--paths"):
            client.submit(book(), market(), paths=2**40)
        with pytest.raises(GridError, match="chebgrid up"):
            client.require_lasting_grid()
    with pytest.raises(InputError, match="concurrency"):
        Client(concurrency=0)


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("unix://:hunter2@{folder}/none.sock", "Check that it is up"),
        ("http://:hunter2@127.0.0.1:{port}", "cannot be read"),
        ("redis://:hunter2@127.0.0.1:{port}", "password"),
        ("redis://:hunter2@127.0.0.1:{port}?colour=red", "option"),
    ],
)
def test_no_job_is_stored_for_a_redis_that_cannot_be_used(redis_server, url, message):
    with Client(url.format(folder=redis_server.folder, port=redis_server.port)) as client:
        with pytest.raises(GridError, match=message) as refusal:
            client.submit(book(), market())
        assert "hunter2" not in str(refusal.value) + repr(client._backend.config)
        assert client.jobs() == []


@pytest.mark.parametrize("text", ["soon", "0", "nan", "inf"])
def test_a_bad_setting_is_named(monkeypatch, text):
    monkeypatch.setenv("CHEBGRID_LEASE_SECONDS", text)
    with pytest.raises(GridError, match="CHEBGRID_LEASE_SECONDS"):
        Config.load()


def test_the_version_follows_the_pricing_code_and_nothing_else(tmp_path):
    def version_with(name, code):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(code)
        return build_version(tmp_path)

    first = version_with("models/black.py", b"x = 1\n")
    assert (
        version_with("report/page.py", b"y = 1\n") == version_with("models/black.py", b"x = 1\r\n") == first
    )
    assert version_with("models/black.py", b"x = 2\n") != first


def test_a_containers_quota_limits_the_processes(tmp_path):
    quota = tmp_path / "cpu.max"
    unlimited = available_cores(quota)
    quota.write_text("50000 100000\n")
    assert available_cores(quota) == 1
    quota.write_text("max 100000\n")
    assert available_cores(quota) == unlimited

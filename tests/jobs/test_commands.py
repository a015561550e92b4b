"""Names, `status`, `delete` and `prune` on the command line, and what the progress line says of a wait."""

import io
import json
import sys
from dataclasses import replace

import pytest

from grid import Client
from grid.cli.progress import progress
from tests.cli.conftest import chebgrid  # noqa: F401

RUN = "run book.csv --market market.csv --in-process --paths 256"


@pytest.fixture
def command(chebgrid):  # noqa: F811
    return chebgrid


def names(command):
    return [job["name"] for job in json.loads(command("status --json").out)]


def test_status_shows_a_jobs_labels_and_any_reference_finds_it(command):
    first = command(RUN).job
    command(f"{RUN} --name [red]night --priority high")
    assert names(command) == ["[red]night", "book.csv"]
    latest = json.loads(command("status latest --json").out)
    assert (latest["priority"], latest["as_of"], latest["waiting"]) == ("high", "2026-03-16", "")
    (line,) = (
        line for line in command("status --limit 1").out.splitlines() if "done" in line and "%" in line
    )
    assert all(latest[field] in line for field in ("id", "name", "as_of", "submitter", "priority"))
    assert first in command("results book.csv").out
    assert first in command(f"results {first[:-2]}").out
    assert command(f"{RUN} --priority urgent").status == 2


@pytest.mark.parametrize("line", ["delete book.csv", "prune --before 2999-01-01"])
def test_nothing_is_removed_without_a_yes(command, monkeypatch, line):
    command(RUN)
    for answer in ("n\n", "\n", ""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
        assert command(line).status == 2
        assert names(command) == ["book.csv"]
    monkeypatch.setattr(sys, "stdin", io.StringIO("y\n"))
    assert command(line).status == 0
    command(RUN)
    assert "Deleted 1 job." in command(f"{line} --yes").err
    assert names(command) == []


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_says_why_a_job_waits(command, capsys, monkeypatch, terminal):
    command(RUN)
    with Client() as client:
        status = replace(client.jobs()[0], fraction=0.5, waiting="Redis at [::1] is away. Check it.")
    if terminal:
        for name, value in {"TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1", "TERM": "xterm"}.items():
            monkeypatch.setenv(name, value)
    with progress(iter(range(0, 1000, 20)).__next__) as show:
        show(status)
    assert "50%, waiting: Redis at [::1] is away" in capsys.readouterr().err

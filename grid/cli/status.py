"""The command that lists jobs, and says why any of them is waiting."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

import grid
from grid.cli.terminal import console, say
from grid.core.wording import printable

if TYPE_CHECKING:
    from rich.table import Table


Columns = dict[str, Callable[["grid.JobStatus"], str]]
_AMOUNTS: Columns = {
    "trades": lambda job: f"{job.total:,}",
    "done": lambda job: f"{job.done:,}",
    "failed": lambda job: f"{job.failed:,}",
    "cancelled": lambda job: f"{job.cancelled:,}",
    "progress": lambda job: f"{int(100 * job.fraction)}%",
}
_PROGRESS: Columns = {
    "submitted": lambda job: f"{job.submitted.astimezone():%Y-%m-%d %H:%M:%S}",
    "state": lambda job: job.state,
    **_AMOUNTS,
}
_LABELS: Columns = {
    "name": lambda job: job.name,
    "as of": lambda job: str(job.as_of),
    "priority": lambda job: job.priority,
    "by": lambda job: job.submitter,
}


def status(
    job: Annotated[
        str | None,
        typer.Argument(
            metavar="JOB", help="An id, the start of one, a name, or latest. Default: recent jobs."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="How many recent jobs to list.")] = 20,
) -> None:
    """Show recent jobs, or one job with its failed trades, and why any is waiting."""
    with grid.Client() as client:
        statuses = client.jobs(limit) if job is None else [client.job(job).status()]
    if as_json:
        records = [_as_record(one) for one in statuses]
        print(json.dumps(records if job is None else records[0], indent=2))
    elif not statuses:
        say("There are no jobs yet. To start one: chebgrid run BOOK --market FILE")
    else:
        print_table(statuses)
        _print_section("Waiting", [(one.id, one.waiting) for one in statuses if one.waiting])
        _print_section("Warnings", [(one.id, warning) for one in statuses for warning in one.warnings])
        _print_section("Failed", list(statuses[0].failures) if job else [])


def _as_record(one: grid.JobStatus) -> dict[str, Any]:
    failures = [{"trade": trade, "cause": cause} for trade, cause in one.failures]
    return asdict(one) | {
        "submitted": one.submitted.isoformat(),
        "as_of": str(one.as_of),
        "failures": failures,
    }


def _print_section(title: str, lines: list[tuple[str, str]]) -> None:
    if lines:
        print(f"\n{title}")
    for subject, text in lines:
        print(printable(f"{subject}: {text}"))


def print_table(statuses: list[grid.JobStatus]) -> None:
    """No cell is folded or cut, so that an id or a name can be copied and searched for.

    A job has one line, or on a terminal that is too narrow for that, one in each of two tables.
    """
    output = console(sys.stdout)
    unlimited = output.options.update_width(10_000)
    tables = [_table(statuses, _PROGRESS | _LABELS)]
    if sys.stdout.isatty() and output.measure(tables[0], options=unlimited).maximum > output.width:
        tables = [_table(statuses, _LABELS), _table(statuses, _PROGRESS)]
    for number, table in enumerate(tables):
        output.width = output.measure(table, options=unlimited).maximum
        if number:
            output.print()
        output.print(table)


def _table(statuses: list[grid.JobStatus], columns: Columns) -> Table:
    from rich import box
    from rich.table import Column, Table

    headings = (Column(name, justify="right" if name in _AMOUNTS else "left") for name in columns)
    table = Table(
        "job", *headings, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
    )
    for one in statuses:
        table.add_row(one.id, *(printable(cell(one)) for cell in columns.values()))
    return table

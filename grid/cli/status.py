"""The command that lists jobs, and says why any of them is waiting."""

from __future__ import annotations

import json
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from grid.cli.terminal import console, printable, say

if TYPE_CHECKING:
    from grid.client import JobStatus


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
    from grid.client import Client

    with Client() as client:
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


def _as_record(one: JobStatus) -> dict[str, Any]:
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


def print_table(statuses: list[JobStatus]) -> None:
    """One line for each job, never folded or cut, so that an id or a name can be copied and searched for."""
    from rich import box
    from rich.table import Column, Table

    amounts = ("trades", "done", "failed", "cancelled", "progress")
    table = Table(
        *("job", "submitted", "state"),
        *(Column(name, justify="right") for name in amounts),
        *("priority", "as of", "name", "by"),
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        padding=(0, 0, 0, 1),
    )
    for one in statuses:
        table.add_row(
            one.id,
            f"{one.submitted.astimezone():%Y-%m-%d %H:%M:%S}",
            one.state,
            *(f"{number:,}" for number in (one.total, one.done, one.failed, one.cancelled)),
            f"{int(100 * one.fraction)}%",
            one.priority,
            str(one.as_of),
            printable(one.name),
            printable(one.submitter),
        )
    output = console(sys.stdout)
    output.width = output.measure(table, options=output.options.update_width(10_000)).maximum
    output.print(table)

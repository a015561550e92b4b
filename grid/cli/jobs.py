"""The commands about a job that exists."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from grid.cli.delivery import deliver, exit_by, grid_lasts, watch
from grid.cli.options import Concurrency, JobId, Output
from grid.cli.terminal import console, count, printable, say

if TYPE_CHECKING:
    from grid.client import JobStatus

Wait = Annotated[bool, typer.Option("--wait", help="Wait for the job to end.")]


def status(
    job: Annotated[
        str | None, typer.Argument(metavar="JOB", help="A job's id. Default: recent jobs.")
    ] = None,
) -> None:
    """Show recent jobs, or one job with its failed trades."""
    from grid.client import Client

    with Client() as client:
        statuses = client.jobs() if job is None else [client.job(job).status()]
    if not statuses:
        say("There are no jobs yet. To start one: chebgrid run BOOK --market FILE")
        return
    _print_statuses(statuses)
    if job and statuses[0].failures:
        print("\nFailed")
        for trade, cause in statuses[0].failures:
            print(printable(f"{trade}: {cause}"))


def _print_statuses(statuses: list["JobStatus"]) -> None:
    from rich import box
    from rich.table import Column, Table

    amounts = (
        Column(name, justify="right") for name in ("trades", "done", "failed", "cancelled", "progress")
    )
    job = Column("job", min_width=max(len(one.id) for one in statuses), no_wrap=True)
    table = Table(
        job,
        "submitted",
        "state",
        *amounts,
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        padding=(0, 0, 0, 1),
    )
    for one in statuses:
        numbers = (f"{number:,}" for number in (one.total, one.done, one.failed, one.cancelled))
        submitted = f"{one.submitted.astimezone():%Y-%m-%d %H:%M:%S}"
        table.add_row(one.id, submitted, one.state, *numbers, f"{int(100 * one.fraction)}%")
    console(sys.stdout).print(table)


def results(job: JobId, wait: Wait = False, output: Output = None) -> None:
    """Print a job's results, from the database."""
    from grid.client import Client
    from grid.report import check_output

    if output:
        check_output(output)
    with Client() as client:
        found = client.job(job)
        if wait:
            watch(found, carries_on=grid_lasts(client))
        deliver(found, output)


def report(
    job: JobId,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")],
    wait: Wait = False,
) -> None:
    """Write a job's report: one HTML page that works offline."""
    from grid.client import Client
    from grid.report.export import PAGES, check_output

    check_output(output, PAGES)
    with Client() as client:
        found = client.job(job)
        if wait:
            watch(found, carries_on=grid_lasts(client))
        reached = found.status()
        found.result(wait=False).report(output)
    say(f"Wrote {output}.")
    exit_by(reached)


def cancel(job: JobId) -> None:
    """Stop a job, and keep the trades that are done."""
    from grid.client import Client

    with Client() as client:
        found = client.job(job)
        found.cancel()
        reached = found.status()
    if reached.cancelled:
        say(f"Job {found.id} is cancelled, with {reached.done:,} of {count(reached.total, 'trade')} done.")
        say(f"To finish it: chebgrid retry {found.id}")
    else:
        say(f"Job {found.id} had already ended.")


def retry(job: JobId, wait: Wait = False, output: Output = None, concurrency: Concurrency = None) -> None:
    """Run a job's failed, cancelled or interrupted trades again.

    A running grid takes the job over. With none, this command prices the trades and prints the results.
    """
    from grid.client import Client
    from grid.report import check_output

    if output:
        check_output(output)
    with Client(concurrency=concurrency) as client:
        found, lasts = client.job(job), grid_lasts(client)
        before = found.status()
        if missing := before.total - before.done:
            found.retry()
        say(f"Job {found.id}: {count(missing, 'trade')} to run again.")
        if lasts and not (wait or output):
            say(f"To get its results: chebgrid results {found.id} --wait")
        else:
            watch(found, carries_on=lasts)
            deliver(found, output)

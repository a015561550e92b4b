"""The commands about a job that exists."""

from pathlib import Path
from typing import Annotated

import typer

import grid
from grid.cli.delivery import deliver, exit_by, grid_lasts, watch
from grid.cli.options import Concurrency, Currency, JobId, Output
from grid.cli.terminal import say
from grid.core.wording import counted

Wait = Annotated[bool, typer.Option("--wait", help="Wait for the job to end.")]


def results(job: JobId, wait: Wait = False, output: Output = None, currency: Currency = None) -> None:
    """Print a job's results, from the database."""
    from grid.report import check_currency, check_output

    if output:
        check_output(output)
    currency = currency and check_currency(currency)
    with grid.Client() as client:
        found = client.job(job)
        if wait:
            watch(found, carries_on=grid_lasts(client))
        deliver(found, output, currency)


def report(
    job: JobId,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")],
    wait: Wait = False,
    currency: Currency = None,
) -> None:
    """Write a job's report: one HTML page that works offline."""
    from grid.report import check_currency
    from grid.report.export import PAGES, check_output

    check_output(output, PAGES)
    currency = currency and check_currency(currency)
    with grid.Client() as client:
        found = client.job(job)
        if wait:
            watch(found, carries_on=grid_lasts(client))
        reached = found.status()
        found.result(wait=False).report(output, currency)
    say(f"Wrote {output}.")
    exit_by(reached)


def cancel(job: JobId) -> None:
    """Stop a job, and keep the trades that are done."""
    with grid.Client() as client:
        found = client.job(job)
        found.cancel()
        reached = found.status()
    if reached.cancelled:
        say(f"Job {found.id} is cancelled, with {reached.done:,} of {counted(reached.total, 'trade')} done.")
        say(f"To finish it: chebgrid retry {found.id}")
    else:
        say(f"Job {found.id} had already ended.")


def retry(
    job: JobId,
    wait: Wait = False,
    output: Output = None,
    concurrency: Concurrency = None,
    currency: Currency = None,
) -> None:
    """Run a job's failed, cancelled or interrupted trades again.

    A running grid takes the job over. With none, this command prices the trades and prints the results.
    """
    from grid.report import check_currency, check_output

    if output:
        check_output(output)
    currency = currency and check_currency(currency)
    with grid.Client(concurrency=concurrency) as client:
        found, lasts = client.job(job), grid_lasts(client)
        before = found.status()
        if missing := before.total - before.done:
            found.retry()
        say(f"Job {found.id}: {counted(missing, 'trade')} to run again.")
        if lasts and not (wait or output):
            say(f"To get its results: chebgrid results {found.id} --wait")
        else:
            watch(found, carries_on=lasts)
            deliver(found, output, currency)

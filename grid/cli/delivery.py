"""Waiting for a job, and handing over its results."""

from __future__ import annotations

import sys
from pathlib import Path

import typer

import grid
from grid.cli.progress import progress
from grid.cli.terminal import INTERRUPTED, SOME_FAILED, console, say
from grid.core.errors import GridError, InputError
from grid.core.wording import counted


def grid_lasts(client: grid.Client) -> bool:
    """Whether a job would carry on after this command ends."""
    try:
        client.require_lasting_grid()
    except GridError:
        return False
    return True


def watch(job: grid.Job, *, carries_on: bool) -> None:
    """Show progress until the job ends. After Ctrl-C, say how to come back to it."""
    try:
        with progress() as show:
            job.wait(on_progress=show)
    except KeyboardInterrupt:
        if carries_on:
            say(f"Stopped watching. Job {job.id} carries on.")
            say(f"To get its results: chebgrid results {job.id} --wait\nTo stop it: chebgrid cancel {job.id}")
        else:
            say(
                f"Interrupted. The trades that are done are kept.\nTo finish the job: chebgrid retry {job.id}"
            )
        raise typer.Exit(INTERRUPTED) from None


def deliver(job: grid.Job, output: Path | None, currency: str | None = None) -> None:
    """Print and write what the job has. Neither is lost if the other fails."""
    from grid.report import print_results

    status = job.status()
    results = job.result(wait=False)
    refusal = None
    if output:
        try:
            results.save(output, currency)
        except InputError as error:
            refusal = f"{error}\nThe results are kept. To write them: chebgrid results {job.id} --output FILE"
    print_results(results, console(sys.stdout), currency)
    if refusal:
        raise InputError(refusal)
    if output:
        say(f"Wrote {output}.")
    unpriced = {row.bucket for row in results.rows if row.measure == "pnl" and row.value is None}
    if unpriced:
        say(f"{counted(len(unpriced), 'scenario')} could not be priced for some or all of the trades.")
    exit_by(status)
    if unpriced:
        raise typer.Exit(SOME_FAILED)


def exit_by(status: grid.JobStatus) -> None:
    """Return only if every trade has its results."""
    waiting = status.total - status.done - status.failed - status.cancelled
    if status.state == "interrupted":
        say(f"{counted(waiting, 'trade')} of {status.total:,} interrupted: chebgrid retry {status.id}")
    elif waiting:
        say(f"{counted(waiting, 'trade')} of {status.total:,} to go: chebgrid results {status.id} --wait")
    if status.failed:
        say(f"{counted(status.failed, 'trade')} of {status.total:,} failed: chebgrid status {status.id}")
    if status.cancelled:
        say(f"{counted(status.cancelled, 'trade')} of {status.total:,} cancelled: chebgrid retry {status.id}")
    if status.done < status.total:
        raise typer.Exit(SOME_FAILED)

"""The commands that remove jobs from the database."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

import grid
from grid.cli.status import print_table
from grid.cli.terminal import NOTHING_RAN, say
from grid.core.errors import InputError
from grid.core.wording import counted

Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]


def delete(
    jobs: Annotated[
        list[str],
        typer.Argument(
            metavar="JOB...", help="Each an id, the start of one, a name (its newest), or latest."
        ),
    ],
    yes: Yes = False,
) -> None:
    """Remove ended jobs, with their results and the inputs that only they used."""
    with grid.Client() as client:
        statuses = {job.id: job.status() for job in map(client.job, jobs)}
        for one in statuses.values():
            if not one.ended:
                raise InputError(
                    f"Job {one.id} has not ended. To delete it, first run: chebgrid cancel {one.id}"
                )
        _remove(client, list(statuses.values()), yes)


def prune(
    before: Annotated[
        str, typer.Option(metavar="DATE", help="Remove the jobs submitted before this day, as YYYY-MM-DD.")
    ],
    yes: Yes = False,
) -> None:
    """Remove old jobs that have ended, with their results and the inputs that only they used."""
    with grid.Client() as client:
        old = client.jobs(sys.maxsize, before=before)
        for one in old:
            if not one.ended:
                say(f"Job {one.id} is kept, since it has not ended. To end it: chebgrid cancel {one.id}")
        if ended := [one for one in old if one.ended]:
            _remove(client, ended, yes)
        else:
            say(f"No ended job was submitted before {before}.")


def _remove(client: grid.Client, statuses: list[grid.JobStatus], yes: bool) -> None:
    if not yes:
        print_table(statuses)
        question = f"Delete {counted(len(statuses), 'job')}, results included? [y/N] "
        print(question, end="", file=sys.stderr, flush=True)
        answer = sys.stdin.readline() if sys.stdin else ""
        if answer.strip().lower() not in ("y", "yes"):
            say(
                "Nothing was deleted."
                if answer
                else "\nNothing was deleted. To delete without asking, add --yes."
            )
            raise typer.Exit(NOTHING_RAN)
    say(f"Deleted {counted(len(client.delete(*(one.id for one in statuses))), 'job')}.")

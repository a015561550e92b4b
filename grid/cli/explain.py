"""The command that explains the P&L between two jobs."""

from typing import Annotated

import typer

import grid
from grid.cli.delivery import deliver, grid_lasts, watch
from grid.cli.options import Concurrency, Currency, InProcess, Output
from grid.cli.terminal import say
from grid.core.wording import counted


def explain(
    first: Annotated[str, typer.Argument(metavar="JOB1", help="The earlier job: its id or its name.")],
    second: Annotated[str, typer.Argument(metavar="JOB2", help="The later job.")],
    output: Output = None,
    currency: Currency = None,
    concurrency: Concurrency = None,
    in_process: InProcess = False,
) -> None:
    """Split the P&L between two jobs by its causes: time, spot, vol and the rest."""
    from grid.report import check_output

    if output:
        check_output(output)
    with grid.Client(concurrency=concurrency, in_process=in_process) as client:
        lasts = not in_process and grid_lasts(client)
        job = client.explain(first, second, currency=currency)
        say(f"Job {job.id}: {counted(job.status().total, 'trade')}.")
        watch(job, carries_on=lasts)
        deliver(job, output)

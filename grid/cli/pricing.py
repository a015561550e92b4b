"""The commands that start a job."""

from __future__ import annotations

import grid
from grid.cli.delivery import deliver, grid_lasts, watch
from grid.cli.inputs import Inputs, read_inputs
from grid.cli.options import Concurrency, InProcess, JobName, Output, Priority, Request, takes_request
from grid.cli.terminal import say
from grid.core.wording import counted


def _submit(
    client: grid.Client, request: Request, inputs: Inputs, name: str | None, priority: str
) -> grid.Job:
    from grid.risk import scenario_faults

    scenarios = inputs.settings.scenarios
    for scenario, cause in scenario_faults(scenarios, inputs.market).items():
        say(f"The scenario {scenario!r} cannot be priced, and the others will be. {cause}", "Warning")
    options = {**request.options, "scenarios": scenarios, "priority": priority}
    return client.submit(inputs.trades, inputs.market, name=name or request.book.name, **options)


@takes_request
def run(
    request: Request,
    output: Output = None,
    concurrency: Concurrency = None,
    in_process: InProcess = False,
    name: JobName = None,
    priority: Priority = "normal",
) -> None:
    """Price a book and print its Greeks."""
    with grid.Client(concurrency=concurrency, in_process=in_process) as client:
        client.start()  # the workers load while the files are read
        inputs = read_inputs(request, output)
        lasts = not in_process and grid_lasts(client)
        if concurrency and (lasts or in_process):
            say("--concurrency is ignored: this run starts no workers of its own.", "Warning")
        job = _submit(client, request, inputs, name, priority)
        say(f"Job {job.id}: {counted(len(inputs.trades), 'trade')}.")
        watch(job, carries_on=lasts)
        deliver(job, output)


@takes_request
def submit(
    request: Request, in_process: InProcess = False, name: JobName = None, priority: Priority = "normal"
) -> None:
    """Hand a book to a running grid, and print the job's id."""
    inputs = read_inputs(request)

    with grid.Client(in_process=in_process) as client:
        if not in_process:
            client.require_lasting_grid()
        job = _submit(client, request, inputs, name, priority)
        print(job.id, flush=True)
        if in_process:
            watch(job, carries_on=False)

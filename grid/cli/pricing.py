"""The commands that start a job."""

from grid.cli.delivery import deliver, grid_lasts, watch
from grid.cli.inputs import read_inputs
from grid.cli.options import Concurrency, InProcess, Output, Request, takes_request
from grid.cli.terminal import count, say


@takes_request
def run(
    request: Request, output: Output = None, concurrency: Concurrency = None, in_process: InProcess = False
) -> None:
    """Price a book and print its Greeks."""
    inputs = read_inputs(request, output)

    from grid.client import Client

    with Client(concurrency=concurrency, in_process=in_process) as client:
        lasts = not in_process and grid_lasts(client)
        if concurrency and (lasts or in_process):
            say("--concurrency is ignored: this run starts no workers of its own.", "Warning")
        job = client.submit(inputs.trades, inputs.market, **request.options)
        say(f"Job {job.id}: {count(len(inputs.trades), 'trade')}.")
        watch(job, carries_on=lasts)
        deliver(job, output)


@takes_request
def submit(request: Request, in_process: InProcess = False) -> None:
    """Hand a book to a running grid, and print the job's id."""
    inputs = read_inputs(request)

    from grid.client import Client

    with Client(in_process=in_process) as client:
        if not in_process:
            client.require_lasting_grid()
        job = client.submit(inputs.trades, inputs.market, **request.options)
        print(job.id, flush=True)
        if in_process:
            watch(job, carries_on=False)

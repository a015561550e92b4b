"""How soon work runs again at the default settings: `python -m benchmarks.recovery`.

It needs PostgreSQL's server. The faults run side by side, each on its own grid, and mostly wait.
"""

import os
import signal
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

from tests.rig import SHORT, Rig, book, calm
from tests.servers import Postgres, Redis, alive, process_of, until

AWAY_SECONDS = 60


def rerun(rig):
    return lambda: len(rig.gates.passed("price")) > 1


def pool_process_killed(rig, *_):
    os.kill(rig.hold()[0], signal.SIGKILL)
    return rerun(rig)


def worker_killed(rig, worker, *_):
    worker.kill()
    return rerun(rig)


def worker_frozen(rig, worker, *_):
    worker.signal_all(signal.SIGSTOP)
    return rerun(rig)


def redis_back_empty_after_a_minute(rig, *_):
    rig.redis.kill()
    rig.redis.wipe()
    time.sleep(AWAY_SECONDS)
    rig.redis.start()
    return rerun(rig)


def database_back_after_a_minute(rig, _, postgres, job):
    postgres.kill()
    rig.gates.open()
    time.sleep(AWAY_SECONDS)
    postgres.start()
    return lambda: job.status().state == "done"


def cancel(rig, _, __, job):
    busy = process_of(rig.hold()[0])
    job.cancel()
    return lambda: not alive([busy])


def measure(fault):
    """One worker, which is in charge, holds the job's one task. A second worker is free."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        redis, postgres = (stack.enter_context(closing(kind())).start() for kind in (Redis, Postgres))
        rig = stack.enter_context(closing(Rig(folder, redis, postgres.new_database())))
        rig.gates.arm("price", SHORT, "hold")
        worker, job = rig.worker(CHEBGRID_LEASE_SECONDS=""), rig.submit([t for t in book() if t.id == SHORT])
        rig.hold()
        rig.worker(CHEBGRID_LEASE_SECONDS="")
        rig.ready(2)
        recovered = fault(rig, worker, postgres, job)
        start = time.monotonic()
        until(recovered)
        seconds = time.monotonic() - start
        if fault is cancel:
            job.retry()
        rig.finish(job, [result for result in calm() if result.trade == SHORT])
    return f"| {fault.__name__.replace('_', ' ')} | {seconds:.1f} |"


def main():
    calm()
    faults = [redis_back_empty_after_a_minute, database_back_after_a_minute]
    faults += [pool_process_killed, worker_killed, worker_frozen, cancel]
    with ThreadPoolExecutor(3) as pool:
        print("| Fault | Seconds to recover |\n|---|---|", *pool.map(measure, faults), sep="\n")


if __name__ == "__main__":
    main()

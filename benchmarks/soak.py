"""Random faults on a real grid: `python -m benchmarks.soak [FAULTS] [SEED]`. It needs PostgreSQL's server.

Jobs run one after another while faults strike, often before the grid has got over the last. Each job
must end with exactly the rows of a calm run. The seed fixes the faults and their order, not their timing.
"""

import random
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import psutil

from grid import read_portfolio
from tests.gated import ANY
from tests.rig import BOOK_FILE, LEASE, SHORT, Rig, copies, rows, solve
from tests.servers import Postgres, Redis, until

OPTIONS = {"tolerance": 0.2}  # some trades then take several rounds
WORKERS = 2


class Soak:
    def __init__(self, rig, postgres, seed):
        self.rig, self.postgres, self.random = rig, postgres, random.Random(seed)
        self.book = [
            trade for trade in read_portfolio(BOOK_FILE) if trade.book == "fx" or trade.id == "PUT-1"
        ]
        self.book += copies(SHORT, 70)  # a backlog, so that tasks also travel in bundles
        self.calm = solve(self.book, **OPTIONS)
        self.workers = [rig.worker(2) for _ in range(WORKERS)]
        self.jobs = []

    def keep_busy(self):
        """Two jobs are always running, so that no fault strikes an idle grid."""
        for _ in range(2 - sum(job.status().state == "running" for job in self.jobs)):
            self.jobs.append(self.rig.submit(self.book, **OPTIONS))

    def await_progress(self, condition=None):
        priced = len(self.rig.gates.passed("price"))
        condition = condition or (lambda: len(self.rig.gates.passed("price")) > priced)
        until(lambda: self.keep_busy() or condition() or time.sleep(0.1), what="the grid to move")

    def replace(self, stop):
        which = self.random.randrange(WORKERS)
        stop(self.workers[which])
        self.workers[which] = self.rig.worker(2)

    def at_gate(self, point, action, times=1):
        self.rig.gates.arm(point, ANY, action, times)
        self.await_progress(lambda: not self.rig.gates.armed())

    def pool_process_killed(self):
        self.at_gate("price", "die")

    def crash_before_commit(self):
        self.at_gate("before commit", "die")

    def crash_after_commit(self):
        self.at_gate("after commit", "die")

    def tasks_delivered_twice(self):
        self.at_gate("send", "double", 5)

    def message_lost(self):
        self.at_gate("send", "drop")

    def scheduler_or_celery_killed(self):
        worker, which = self.random.choice(self.workers), self.random.randrange(2)
        with suppress(psutil.NoSuchProcess):
            until(lambda: len(found := worker.handle.children()) > 1 and found)[which].kill()

    def worker_killed(self):
        self.replace(lambda worker: worker.kill())

    def worker_drained(self):
        self.replace(lambda worker: worker.popen.terminate())

    def worker_frozen(self):
        worker = self.random.choice(self.workers)
        worker.signal_all(signal.SIGSTOP)
        time.sleep(self.random.uniform(0.3, 2) * LEASE)
        worker.signal_all(signal.SIGCONT)

    def restart(self, server, between=lambda: None):
        server.kill()
        between()
        time.sleep(self.random.uniform(0, 1.3) * LEASE)
        server.start()

    def redis_restarted(self):
        self.restart(self.rig.redis)

    def redis_emptied(self):
        self.restart(self.rig.redis, self.rig.redis.wipe)

    def database_crashed(self):
        self.restart(self.postgres)

    def cancelled_and_retried(self):
        self.jobs[-1].cancel()
        self.jobs[-1].retry()

    def everything_stopped(self):
        for part in (*self.workers, self.rig.redis, self.postgres):
            part.kill()
        self.rig.redis.start()
        self.postgres.start()
        self.workers = [self.rig.worker(2) for _ in range(WORKERS)]

    def strike(self):
        self.keep_busy()
        # A worker gives up if it finds no servers when it starts. Its service manager would start another.
        self.workers = [w if w.popen.poll() is None else self.rig.worker(2) for w in self.workers]
        if self.random.random() < 0.6:
            self.await_progress()
        fault = self.random.choice(FAULTS)
        fault(self)
        return fault.__name__.replace("_", " ")

    def verify(self):
        for job in self.jobs:
            assert rows(job.result(timeout=300).trades) == rows(self.calm), job.status()
        until(lambda: not self.rig.job_keys(), what="the jobs' keys to go")
        ((stored,),) = self.rig.sql("SELECT count(*) FROM chebgrid_results")
        assert stored == len(self.jobs) * len(rows(self.calm))
        return stored


FAULTS = [
    Soak.pool_process_killed,
    Soak.crash_before_commit,
    Soak.crash_after_commit,
    Soak.tasks_delivered_twice,
    Soak.message_lost,
    Soak.scheduler_or_celery_killed,
    Soak.worker_killed,
    Soak.worker_drained,
    Soak.worker_frozen,
    Soak.redis_restarted,
    Soak.redis_emptied,
    Soak.database_crashed,
    Soak.cancelled_and_retried,
    Soak.everything_stopped,
]


def main(faults=100, seed=1):
    began, struck = time.monotonic(), Counter()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        redis, postgres = (stack.enter_context(closing(kind())).start() for kind in (Redis, Postgres))
        rig = stack.enter_context(closing(Rig(folder, redis, postgres.new_database())))
        try:
            soak = Soak(rig, postgres, seed)
            for number in range(1, faults + 1):
                struck[name := soak.strike()] += 1
                print(f"{number}: {name}", file=sys.stderr)
            stored = soak.verify()
        except BaseException:
            print(*(process.output[-3000:] for process in rig.processes[-4:]), sep="\n", file=sys.stderr)
            raise
    print(
        "| Fault | Times |\n|---|---|",
        *(f"| {n} | {times} |" for n, times in sorted(struck.items())),
        sep="\n",
    )
    print(
        f"\n{faults} faults with seed {seed} in {time.monotonic() - began:.0f} s. All {stored:,} rows of "
        f"{len(soak.jobs)} jobs equal a calm run's, and each is stored once."
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

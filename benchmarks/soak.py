"""Random faults on a real grid: `python -m benchmarks.soak [FAULTS] [SEED]`. It needs PostgreSQL's server.

Jobs run one after another while faults strike, often before the grid has got over the last. Each job
must end with exactly the rows of a calm run. The seed fixes the faults and their order, not their timing.
"""

import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import psutil

from grid import read_portfolio
from grid.store.jobs import PRIORITIES
from tests.gated import ANY
from tests.rig import BOOK_FILE, LEASE, SHORT, Rig, copies, rows, solve
from tests.servers import MovableAddress, Postgres, Redis, until

OPTIONS = {"tolerance": 0.2}  # some trades then take several rounds
WORKERS = 2


class Soak:
    def __init__(self, folder, stack, seed):
        self.stack, self.random = stack, random.Random(seed)
        redis, self.postgres = (self.keep(kind()).start() for kind in (Redis, Postgres))
        # The grid knows both servers only by addresses that a failover can move.
        self.redis_address, self.database_address = (
            self.keep(MovableAddress(s)) for s in (redis, self.postgres)
        )
        urls = (
            self.database_address.url(self.postgres.new_database("soak")),
            self.redis_address.url(redis.url),
        )
        rig = self.rig = self.keep(Rig(folder, redis, *urls))
        self.book = [
            trade for trade in read_portfolio(BOOK_FILE) if trade.book == "fx" or trade.id == "PUT-1"
        ]
        self.book += copies(SHORT, 70)  # a backlog, so that tasks also travel in bundles
        self.calm = solve(self.book, **OPTIONS)
        self.workers = [rig.worker(2) for _ in range(WORKERS)]
        self.jobs = []

    def keep(self, thing):
        return self.stack.enter_context(closing(thing))

    def keep_busy(self):
        """Two jobs are always running, so that no fault strikes an idle grid."""
        for which, worker in enumerate(self.workers):
            if worker.popen.poll() is not None:
                # Only one that finds no servers when it starts may give up. A service manager starts another.
                assert "has joined" not in worker.output, worker.output[-3000:]
                self.workers[which] = self.rig.worker(2)
        for _ in range(2 - sum(not job._progress().ended for job in self.jobs)):
            self.jobs.append(
                self.rig.submit(self.book, **OPTIONS, priority=PRIORITIES[len(self.jobs) // 3 % 3])
            )

    def await_progress(self, condition=None):
        priced = len(self.rig.gates.passed("price"))
        condition = condition or (lambda: len(self.rig.gates.passed("price")) > priced)
        until(lambda: self.keep_busy() or condition() or time.sleep(0.2), 180, what="the grid to move")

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

    def wait_a_while(self):
        time.sleep(self.random.uniform(0.1, 1.5) * LEASE)

    def pause(self, process):
        process.signal_all(signal.SIGSTOP)
        self.wait_a_while()
        process.signal_all(signal.SIGCONT)

    def worker_paused(self):
        self.pause(self.random.choice(self.workers))

    def redis_paused(self):
        self.pause(self.rig.redis.process)

    def database_paused(self):
        self.pause(self.postgres.process)

    def redis_failed_over(self):
        """The old primary stays up as a replica, and the address moves a little later."""
        old, new = self.rig.redis, self.keep(self.rig.redis.standby())
        self.wait_a_while()  # the copy may or may not be complete
        new.take_over_from(old)
        self.wait_a_while()
        self.redis_address.server = self.rig.redis = new
        self.await_progress()
        old.kill()

    def database_failed_over(self):
        """The address moves to the standby, which is promoted a little later."""
        old, new = self.postgres, self.keep(Postgres(primary=self.postgres)).start()
        until(
            lambda: old.sql("SELECT 1 FROM pg_stat_replication WHERE state = 'streaming'"), what="the standby"
        )
        old.kill(signal.SIGINT)  # an orderly stop, so that the standby has every job that was submitted
        self.database_address.server = self.postgres = new
        self.wait_a_while()
        new.sql("SELECT pg_promote()")
        shutil.rmtree(old.folder / "data")

    def redis_out_of_memory(self):
        self.rig.redis.command("CONFIG", "SET", "maxmemory", 1)
        self.wait_a_while()
        self.rig.redis.command("CONFIG", "SET", "maxmemory", 0)

    def temporary_folders_cleaned(self):
        for folder in Path(self.rig.environment()["TMPDIR"]).glob("chebgrid-*"):
            shutil.rmtree(folder, ignore_errors=True)

    def restart(self, server, between=lambda: None):
        server.kill()
        between()
        self.wait_a_while()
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
    Soak.worker_paused,
    Soak.temporary_folders_cleaned,
    Soak.redis_paused,
    Soak.redis_failed_over,
    Soak.redis_out_of_memory,
    Soak.database_paused,
    Soak.database_failed_over,
    Soak.redis_restarted,
    Soak.redis_emptied,
    Soak.database_crashed,
    Soak.cancelled_and_retried,
    Soak.everything_stopped,
]


def main(faults=300, seed=1):
    began, struck = time.monotonic(), Counter()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        soak = Soak(folder, stack, seed)
        try:
            for number in range(1, faults + 1):
                struck[name := soak.strike()] += 1
                print(f"{number}: {name}", file=sys.stderr)
            stored = soak.verify()
        except BaseException:
            print(*(process.output[-3000:] for process in soak.rig.processes[-4:]), sep="\n", file=sys.stderr)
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

"""A grid of real servers and gated workers, a small book for it, and that book's calm numbers."""

import re
import sys
import time
from contextlib import closing
from functools import cache

from sqlalchemy import text

from grid import Client, read_market, read_portfolio, risk
from grid.core.settings import Settings
from grid.jobs.config import Config
from grid.jobs.redis_client import RedisClient
from grid.jobs.registry import WorkerRegistry
from grid.store.database import Database
from tests.gated import Gates
from tests.servers import ROOT, Process, clean_environment, until

LEASE = 3
BOOK_FILE, MARKET_FILE = ROOT / "examples" / "book.csv", ROOT / "examples" / "market.csv"
# Under these options LONG has several tasks in a round, and needs a calibration.
LONG, SHORT, OTHER = "TARF-1", "DIGI-1", "PUT-1"
OPTIONS, QUICK = {"paths": 262144}, {"paths": 256}


@cache
def market():
    return read_market(MARKET_FILE)


@cache
def book():
    return [trade for trade in read_portfolio(BOOK_FILE) if trade.id in (LONG, SHORT, OTHER)]


def copies(name, count):
    (original,) = (trade for trade in book() if trade.id == name)
    return [original.model_copy(update={"id": f"{name}.{n}", "notional": 1000.0 + n}) for n in range(count)]


def solve(trades, **options):
    """The trades priced in this process, with no grid and no database."""
    settings = Settings.of(**options)
    return [risk.solve(risk.Problem(trade.to_json(), market(), settings)) for trade in trades]


@cache
def calm():
    results = solve(book(), **OPTIONS)
    assert not any(result.failed for result in results)
    return results


@cache
def quick():
    """The book's calm results at few paths, for tests that need many jobs."""
    return solve(book(), **QUICK)


def rows(results):
    """All that is compared: each number of each row, bit for bit, replicates included."""
    return [row for result in results for row in result.rows]


def waits_for(job, cause):
    """Waits until the job's status gives this cause, and checks that `wait` then gives it too."""

    def said_by_wait():
        try:
            job.wait(timeout=0)
        except TimeoutError as error:
            return re.search(cause, str(error))
        raise AssertionError("the job has ended")

    until(lambda: re.search(cause, job.status().waiting) or time.sleep(0.1), what=cause)
    until(said_by_wait, what=cause)


class Rig:
    def __init__(self, folder, redis, database_url, redis_url=None):
        self.folder, self.redis, self.database_url = folder, redis, database_url
        self.redis_url = redis_url or redis.url
        (folder / "gates").mkdir()
        self.gates = Gates(folder / "gates")
        self.client = Client(self.redis_url, database_url)
        self.processes = []

    def environment(self, **settings):
        urls = {"CHEBGRID_REDIS_URL": self.redis_url, "CHEBGRID_DATABASE_URL": self.database_url}
        places = {"CHEBGRID_HOME": self.folder / "home", "TMPDIR": self.redis.folder}
        return clean_environment(**urls | places | {"CHEBGRID_LEASE_SECONDS": LEASE} | settings)

    def spawn(self, command, **settings):
        log = self.folder / f"{len(self.processes)}.log"
        self.processes.append(Process(command, log, env=self.environment(**settings), cwd=ROOT))
        return self.processes[-1]

    def worker(self, processes=1, *version, prefix=(), **settings):
        command = [*prefix, sys.executable, "-m", "tests.gated", self.gates.folder, processes, *version]
        return self.spawn(command, **settings)

    def members(self):
        with closing(RedisClient(self.redis_url)) as redis:
            return WorkerRegistry(Config.load(self.redis_url, self.database_url), redis).workers()

    def ready(self, count=1):
        """Waits until so many workers can take tasks."""
        until(lambda: sum(bool(worker.slots) for worker in self.members()) == count, what="the workers")

    def submit(self, trades=None, **options):
        return self.client.submit(trades or book(), market(), **(options or OPTIONS))

    def quick_job(self, **labels):
        return self.submit(**QUICK, **labels)

    def held_job(self, point="price"):
        """A quick job, of which a running worker holds a task until the gates open."""
        self.gates.reset()
        self.gates.arm(point, LONG, "hold")
        job = self.quick_job()
        self.hold()
        return job

    def hold(self, count=1):
        """Waits until so many processes have stopped at gates, and gives their ids."""
        return until(lambda: len(held := self.gates.held()) >= count and held, what="a process at a gate")

    def sql(self, statement, **values):
        with closing(Database(self.database_url)) as database, database.write() as connection:
            result = connection.execute(text(statement), values)
            return result.all() if result.returns_rows else None

    def job_keys(self):
        """What Redis holds of jobs, as against what it holds of the grid itself."""
        with self.redis.connect() as connection:
            lasting = ("_kombu.binding", "chebgrid:database", "chebgrid:workers", "chebgrid:probe")
            return [
                key
                for key in connection.keys("*")
                if not key.startswith(lasting) and not key.endswith("leader")
            ]

    def finish(self, job, expected=None):
        """Checks that a job ends with exactly the calm rows, each once, and leaves nothing in Redis."""
        assert rows(job.result(timeout=120).trades) == rows(expected or calm())
        until(lambda: not self.job_keys(), what="the job's keys to go")

    def close(self):
        for process in self.processes:
            process.kill()
        self.client.close()

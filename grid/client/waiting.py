"""Why a job is not moving, as far as SQL and the workers' heartbeats can tell."""

import socket
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from grid.client.presence import lasting_redis, socket_url
from grid.jobs.config import Config
from grid.jobs.redis_client import RedisClient
from grid.jobs.registry import WorkerInfo, WorkerRegistry, environment_warnings
from grid.store import jobs
from grid.store.database import Database, Unavailable
from grid.store.jobs import StoredJob

STARTING = "The workers are starting."
BUSY = "Every slot is busy with other jobs."


@dataclass(frozen=True, slots=True)
class Diagnosis:
    waiting: str = ""
    warnings: tuple[str, ...] = ()


def live_workers(config: Config, url: str, database: Database, *, writable: bool = False) -> list[WorkerInfo]:
    """Raises WrongDatabase if they use another. The connection is new, so it follows any failover."""
    with closing(RedisClient(url)) as redis:
        registry = WorkerRegistry(config, redis)
        if writable:
            redis.require_writable()
        registry.check_database(database)
        return registry.workers()


class GridInspector:
    """One look at the servers, which serves for any number of jobs."""

    def __init__(self, config: Config, database: Database) -> None:
        self._config, self._database = config, database
        self._seen: dict[str, list[WorkerInfo] | str] = {}

    def diagnose(self, job: StoredJob) -> Diagnosis:
        """For a running job. Raises WrongDatabase if the grid's workers will never see it."""
        try:
            self._database.require_primary()
        except Unavailable as error:
            return Diagnosis(str(error))
        if job.runner == jobs.SHARED:
            url = lasting_redis(self._config)
        else:
            host, _, folder = job.runner.partition(":")
            if host != socket.gethostname():
                return Diagnosis(
                    warnings=(f"It runs on its own grid on {host}, which cannot be seen from here.",)
                )
            if not Path(folder, "redis.sock").exists():  # it runs in its submitter's process
                return Diagnosis()
            url = socket_url(Path(folder))
        if not url:
            return Diagnosis(
                "No worker is listening. Start `chebgrid up`, or set CHEBGRID_REDIS_URL to the job's grid."
            )
        workers = self._workers(url)
        if isinstance(workers, str):
            return Diagnosis(workers)
        own = [worker for worker in workers if worker.version == job.version]
        if not own:
            return Diagnosis(_nobody(job, workers))
        waiting = self._cause(job, own)
        problems = [_problem(worker) for worker in own if worker.problem and worker.problem not in waiting]
        return Diagnosis(waiting, (*environment_warnings(own, job.version), *problems[:3]))

    def _workers(self, url: str) -> list[WorkerInfo] | str:
        if url not in self._seen:
            try:
                self._seen[url] = live_workers(self._config, url, self._database, writable=True)
            except Unavailable as error:
                self._seen[url] = str(error)
        return self._seen[url]

    def _cause(self, job: StoredJob, workers: list[WorkerInfo]) -> str:
        healthy = [worker for worker in workers if not (worker.problem or worker.overdue)]
        at_work = [worker for worker in healthy if job.id in worker.jobs]
        troubled = [worker for worker in workers if worker.problem]
        if troubled and not at_work and (not healthy or any(job.id in worker.jobs for worker in troubled)):
            return _problem(troubled[0])
        for worker in workers:
            if worker.overdue and not at_work and (not healthy or job.id in worker.jobs):
                return f"Worker {worker.name} has stopped answering. Any other will soon take its tasks."
        if not any(worker.slots for worker in healthy):
            return STARTING
        if not at_work and (missing := self._missing_plugins(job, workers)):
            return (
                f"No worker has the plugin for {', '.join(map(repr, missing))}. Its trades fail "
                "unless one that has it joins soon."
            )
        full = all(worker.busy >= worker.slots for worker in healthy)
        others = [
            other for other in jobs.active(self._database, job.version, job.runner) if other.id != job.id
        ]
        if (higher := [other for other in others if other.rank < job.rank]) and (full or not at_work):
            return f"It is behind a job of higher priority: {_title(higher[0])}."
        for worker in at_work:
            if job.id in worker.slow_tasks:
                return f"Worker {worker.name} has long been running the task {worker.slow_tasks[job.id]}."
        if others and full and not at_work:
            return BUSY
        return ""

    def _missing_plugins(self, job: StoredJob, workers: list[WorkerInfo]) -> list[str]:
        installed = {
            plugin for worker in workers if worker.environment for plugin in worker.environment.plugins
        }
        return sorted(jobs.plugins_needed(self._database, job.id) - installed)


def _problem(worker: WorkerInfo) -> str:
    return f"Worker {worker.name} reports: {worker.problem}"


def _title(job: StoredJob) -> str:
    return f"{job.id} ({job.name})" if job.name else job.id


def _nobody(job: StoredJob, others: list[WorkerInfo]) -> str:
    if job.runner != jobs.SHARED:
        return STARTING
    if not others:
        return "No worker is listening. Start one with `chebgrid worker`, or read the log of one that runs."
    versions = ", ".join(sorted({worker.version for worker in others}))
    return (
        f"No worker of chebgrid {job.version} is listening, only of {versions}. "
        f"Start one, or move the job to theirs by running `chebgrid retry {job.id}` with that version."
    )

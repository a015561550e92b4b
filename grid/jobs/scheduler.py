"""The scheduler sends the active jobs' tasks to the workers, a window at a time, and resends what is lost.

Every worker runs one, and a lease in Redis puts one in charge. Its memory is only a cache: after any
error it starts again from SQL. Two in charge for a moment cost duplicate messages and nothing else.
"""

import logging
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NoReturn

from grid.jobs.config import Config
from grid.jobs.environment import Route
from grid.jobs.job_queue import JobQueue
from grid.jobs.leases import TaskLeases
from grid.jobs.redis_client import RedisClient
from grid.jobs.registry import WorkerInfo, WorkerRegistry
from grid.jobs.tasks import Broker, TaskEnding, TaskKind, run_id
from grid.store import jobs
from grid.store.database import Database, Unavailable

log = logging.getLogger("chebgrid")

_POLL_SECONDS = 0.25
_OWN_GRID_POLL_SECONDS = 0.05  # while it is idle: its one user is waiting for it to start
_REST_SECONDS = 0.1
# A job's first messages go ahead of their priority's queue, so a small job does not wait behind a huge one.
_FIRST_MESSAGES = 32
PLUGIN_WAIT_LEASES = 4  # long enough for the one worker that has a plugin to be restarted


def window_for(slots: int) -> int:
    """How many messages may be in flight: for each slot one running, and one queued for when that ends."""
    return max(2 * slots, slots + 3) if slots else 0


class Scheduler:
    def __init__(
        self, config: Config, worker: str, database: Database, redis: RedisClient, broker: Broker
    ) -> None:
        self._config, self._worker, self._database, self._broker = config, worker, database, broker
        self._registry, self._leases = WorkerRegistry(config, redis), TaskLeases(config, redis)
        self._slots: Counter[Route] = Counter()  # how many can take each route's tasks
        self._queues: dict[str, JobQueue] = {}  # by run
        self._calibrating: dict[str, JobQueue] = {}
        self._purged: set[Route] = set()
        self._missing: dict[str, float] = {}  # since when a message has been neither queued nor leased
        self._unserved: dict[tuple[str, Route], float] = {}  # since when no worker has had what a run needs
        self._next_sweep = 0.0

    def run(self, report_problem: Callable[[str], None]) -> NoReturn:
        problem = ""
        while True:
            report_problem(problem)
            try:
                self.run_once()
                problem = ""
            except Unavailable as error:
                if str(error) != problem:
                    problem = str(error)
                    log.warning("%s The scheduler keeps trying.", error)
                self._forget()
                # Perhaps only this machine has lost the database: let another's scheduler take over.
                with suppress(Unavailable):
                    self._registry.resign(self._worker)
                time.sleep(2 * self._config.heartbeat_seconds)

    def run_once(self) -> None:
        """Looks at the whole grid, then answers events until it is time to look again."""
        leading, throughout = self._registry.lead(self._worker)
        if not throughout:
            self._forget()
        if not leading:
            time.sleep(self._config.heartbeat_seconds)
            return
        if time.monotonic() >= self._next_sweep:
            self._database.require_primary()
            self._resend_lost()
            self._next_sweep = time.monotonic() + 2 * self._config.heartbeat_seconds
        self._poll()
        self._send()
        starting = self._config.runner != jobs.SHARED and not any(q.in_flight for q in self._queues.values())
        pause = _OWN_GRID_POLL_SECONDS if starting else min(_POLL_SECONDS, self._config.heartbeat_seconds)
        until = time.monotonic() + pause
        while (left := until - time.monotonic()) > 0.01:
            if any(len(m.tasks) > 1 for queue in self._queues.values() for m in queue.in_flight.values()):
                # There is a backlog, and the queue will last: hear of many tasks at once.
                time.sleep(_REST_SECONDS)
            for run, name, ending, cause in self._leases.events(left):
                if queue := self._queues.get(run):
                    queue.ended(name, ending, cause)
            self._send()

    def _forget(self) -> None:
        for memory in (self._queues, self._calibrating, self._purged, self._missing, self._unserved):
            memory.clear()
        self._next_sweep = 0.0

    def _poll(self) -> None:
        active = jobs.active(self._database, self._config.version, self._config.runner)
        by_run = {run_id(job.id, job.run_number): job for job in active}
        self._leases.set_running(list(by_run))
        self._queues = {
            run: self._queues.get(run) or JobQueue(self._database, job, self._calibrating)
            for run, job in by_run.items()
        }
        current = set(self._queues.values())
        for key in [key for key, queue in self._calibrating.items() if queue not in current]:
            del self._calibrating[key]
        self._survey_workers([w for w in self._registry.workers() if w.version == self._config.version])
        for run, queue in self._queues.items():
            queue.spare_slots = self._slots[Route()] - 1
            queue.check_calibrations()
            if abs(queue.under_way - by_run[run].under_way) > 0.01:
                jobs.note_progress(self._database, queue.job.id, queue.under_way)

    def _survey_workers(self, workers: list[WorkerInfo]) -> None:
        """Counts the slots on each route, and abandons the routes that have had no worker for too long."""
        self._slots = Counter()
        for worker in workers:
            for route in worker.environment.routes() if worker.environment else ():
                self._slots[route] += worker.slots
        now, before, self._unserved = time.monotonic(), self._unserved, {}
        # A worker that is still starting may turn out to serve any route.
        if not workers or not all(worker.environment for worker in workers):
            return
        for run, queue in self._queues.items():
            remembered = {route for other, route in before if other == run}
            for route in (queue.routes | remembered) - self._slots.keys():
                since = self._unserved[run, route] = before.get((run, route), now)
                if now - since >= self._patience(route) and route in queue.routes:
                    self._broker.purge(route)
                    queue.abandon(route)

    def _patience(self, route: Route) -> float:
        if self._config.runner != jobs.SHARED:
            return 0.0  # no other worker can join a client's own grid
        if route.environment:
            return 2 * self._config.heartbeat_seconds  # Redis may have restarted, and not yet heard from all
        return PLUGIN_WAIT_LEASES * self._config.lease_seconds

    def _send(self) -> None:
        # A job's window counts only the messages of its own priority and above. So a higher job gets a whole
        # window at once, and workers take its messages before those that lower jobs have queued.
        in_flight: Counter[Route] = Counter()
        for rank in range(len(jobs.PRIORITIES)):
            peers = [queue for queue in self._queues.values() if queue.job.rank == rank]
            for queue in peers:
                in_flight.update(queue.in_flight_by_route)
            self._share_window(peers, in_flight)
        for run, queue in list(self._queues.items()):
            if queue.idle:
                if jobs.end_if_finished(self._database, queue.job.id):
                    del self._queues[run]
                    self._leases.set_running(list(self._queues))
                else:
                    queue.rewind()

    def _share_window(self, peers: list[JobQueue], in_flight: Counter[Route]) -> None:
        """Gives each free place in the window to the job with the fewest messages in flight."""

        def has_room(windows: int, route: Route) -> bool:
            return in_flight[route] < windows * window_for(self._slots[route])

        window = window_for(self._slots[Route()])
        while peers:
            queue = min(peers, key=lambda queue: (len(queue.in_flight), queue.messages_sent))
            # A job with nothing in flight need not wait for a place, within a second window.
            windows = 1 if queue.in_flight else 2
            if in_flight.total() >= windows * window:
                break
            message = queue.take(window, partial(has_room, windows))
            if message is None:
                peers.remove(queue)
                continue
            if message.route not in self._purged:
                # What an earlier scheduler queued is all sent again, and would pile up with each new one.
                self._broker.purge(message.route)
                self._purged.add(message.route)
            urgent = queue.messages_sent <= _FIRST_MESSAGES or message.tasks[0].kind != TaskKind.PRICE
            self._broker.send(message, 2 * queue.job.rank + (0 if urgent else 1))
            in_flight[message.route] += 1

    def _resend_lost(self) -> None:
        """Resends the tasks of each message that is neither in the queue nor with a live process."""
        busy = {run: queue for run, queue in self._queues.items() if queue.in_flight}
        waiting = self._broker.waiting({route for queue in busy.values() for route in queue.routes})
        now, missing = time.monotonic(), {}
        for run, queue in busy.items():
            taken = [message for message in queue.in_flight.values() if message.id not in waiting]
            live, expired = self._leases.leased(run, [task.name for m in taken for task in m.tasks])
            for message in taken:
                names = {task.name for task in message.tasks}
                if names & live:
                    continue
                # With no lease at all, it may be on its way to a process, or its end on the way here.
                since = self._missing.get(message.id, now)
                if not names & expired and now - since < self._config.lease_seconds / 2:
                    missing[message.id] = since
                    continue
                for task in list(message.tasks):
                    log.warning("Job %s: %r was lost, and is sent again.", task.job, task.label)
                    queue.ended(task.name, TaskEnding.LOST, "")
        self._missing = missing

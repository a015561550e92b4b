"""Figures for Prometheus. The grid's are read from SQL and Redis at each scrape, so any worker gives them."""

import socket
import threading
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from http.server import ThreadingHTTPServer
from typing import Any

from prometheus_client import CollectorRegistry, MetricsHandler
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from grid.core.errors import GridError
from grid.jobs.config import Config
from grid.jobs.redis_client import RedisClient
from grid.jobs.registry import WorkerRegistry
from grid.jobs.worker_state import WorkerState
from grid.store import jobs
from grid.store.database import Database


def listen(address: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        )
    except OSError as error:
        raise GridError(
            f"The metrics cannot be served: {error.strerror}. Give another --metrics-port or address."
        ) from None


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"chebgrid_{name}", meaning, value)


class GridCollector(Collector):
    """A server that cannot be used has its `_up` at 0, and its figures are left out rather than guessed."""

    def __init__(self, config: Config, state: WorkerState) -> None:
        self._config, self._state = config, state
        self._database, self._redis = Database(config.database_url), RedisClient(config.redis_url)
        self._one_scrape = threading.Lock()  # so that scrapes hold one connection to the database

    def collect(self) -> Iterator[Metric]:
        state = self._state
        yield _gauge("slots", "This worker's processes.", state.slots if state.connected else 0)
        yield _gauge("slots_busy", "This worker's processes that are running a task.", len(state.attempts()))
        yield CounterMetricFamily(
            "chebgrid_task_failures", "This worker's tasks that died or were killed.", state.failed_attempts
        )
        for server, read in (("database", self._from_database), ("redis", self._from_redis)):
            try:
                with self._one_scrape:
                    figures = read()
            except GridError:
                figures = []
            yield _gauge(f"{server}_up", f"Whether this worker can use the {server} server.", bool(figures))
            yield from figures

    def _from_database(self) -> list[Metric]:
        now = datetime.now(UTC)
        self._database.require_primary()
        load = jobs.workload(self._database, failed_since=now - timedelta(days=1))
        age = max((now - load.oldest).total_seconds(), 0) if load.oldest else 0
        return [
            _gauge("jobs_running", "The grid's jobs that have pending trades.", load.jobs),
            _gauge("trades_waiting", "The grid's trades that have no result yet.", load.pending_trades),
            _gauge("oldest_job_age_seconds", "Since the oldest running job was submitted.", age),
            _gauge(
                "trades_failed", "Failed trades of running jobs and of the last day's.", load.failed_trades
            ),
        ]

    def _from_redis(self) -> list[Metric]:
        self._redis.require_writable()
        workers = WorkerRegistry(self._config, self._redis).workers()
        return [_gauge("workers", "The workers that the grid hears from.", len(workers))]


def serve(config: Config, state: WorkerState, listener: socket.socket) -> None:
    registry = CollectorRegistry()
    registry.register(GridCollector(config, state))
    handler: Any = MetricsHandler.factory(registry)
    server = ThreadingHTTPServer(listener.getsockname()[:2], handler, bind_and_activate=False)
    server.socket.close()
    server.socket = listener
    server.serve_forever()

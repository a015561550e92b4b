"""The `chebgrid` command: those of `grid.cli`, and the three that run the grid's processes."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from grid.cli import Concurrency, app, run_app
from grid.core.errors import GridError
from grid.jobs.launcher import launch_early
from workers.cores import collect_garbage_rarely, use_one_thread

if TYPE_CHECKING:
    from grid.jobs.config import Config
    from workers.worker import Worker

Address = Annotated[
    str, typer.Option(metavar="HOST", help="Flower's address. Any but loopback needs CHEBGRID_FLOWER_LOGIN.")
]
Port = Annotated[
    int | None,
    typer.Option(min=0, max=65535, metavar="N", help="Flower's port. Default: 5555, or any that is free."),
]
MetricsPort = Annotated[
    int | None, typer.Option(min=0, max=65535, metavar="N", help="Serve Prometheus figures on this port.")
]
MetricsAddress = Annotated[str, typer.Option(metavar="HOST", help="The address for --metrics-port.")]


@app.command()
def up(
    concurrency: Concurrency = None,
    address: Address = "127.0.0.1",
    port: Port = None,
    metrics_port: MetricsPort = None,
    metrics_address: MetricsAddress = "127.0.0.1",
) -> None:
    """Keep the embedded grid and Flower running, until Ctrl-C."""
    from grid.client.presence import PrivateFolder, announce_up, socket_url
    from grid.jobs.config import Config
    from workers import flower as monitor
    from workers.processes import Child
    from workers.valkey import embedded_server
    from workers.worker import Worker

    config = Config.load()
    if config.redis_url:
        raise GridError(
            "CHEBGRID_REDIS_URL is set, so clients would not use an embedded grid. Unset it, or join "
            "that grid with `chebgrid worker` and watch it with `chebgrid flower`."
        )
    login = monitor.login_for(address)
    with closing(PrivateFolder()) as folder:
        config = replace(config, redis_url=socket_url(folder.path))
        with announce_up(config.home) as announcement, monitor.listen(address, port) as listener:

            def ready() -> None:
                print(config.redis_url, file=announcement, flush=True)
                monitor.await_answer(listener)
                print(f"The grid is up. Flower is at {monitor.page(listener)}", flush=True)

            machine = Worker(config, folder, concurrency, servers=[embedded_server(config, folder.path)])
            machine.others.append(Child(config, "Flower", monitor.serve, config, listener, login))
            with _metrics(machine, config, metrics_address, metrics_port):
                machine.run(ready)


@app.command()
def worker(
    concurrency: Concurrency = None,
    metrics_port: MetricsPort = None,
    metrics_address: MetricsAddress = "127.0.0.1",
) -> None:
    """Add this machine to the grid at CHEBGRID_REDIS_URL."""
    from grid.client.presence import PrivateFolder
    from workers.worker import Worker

    config = _lasting_grid()
    with closing(PrivateFolder()) as folder:
        machine = Worker(config, folder, concurrency)
        with _metrics(machine, config, metrics_address, metrics_port):
            machine.run()


@contextmanager
def _metrics(machine: Worker, config: Config, address: str, port: int | None) -> Iterator[None]:
    """Gives the worker one more child, which serves its figures, if a port was asked for."""
    if port is None:
        yield
        return
    from workers import metrics
    from workers.flower import page
    from workers.processes import Child

    with metrics.listen(address, port) as listener:
        machine.others.append(Child(config, "metrics server", metrics.serve, config, machine.state, listener))
        print(f"Metrics are at {page(listener)}/metrics", flush=True)
        yield


@app.command()
def flower(address: Address = "127.0.0.1", port: Port = None) -> None:
    """Serve Flower for the grid at CHEBGRID_REDIS_URL."""
    from grid.jobs.redis_client import RedisClient
    from workers import flower as monitor
    from workers.processes import set_up_logging

    login = monitor.login_for(address)
    config = _lasting_grid()
    with closing(RedisClient(config.redis_url)) as redis, redis.connection() as connection:
        connection.ping()  # a wrong URL gets its message here, rather than an empty page
    set_up_logging(config)
    with monitor.listen(address, port) as listener:
        print(f"Flower is at {monitor.page(listener)}", flush=True)
        try:
            monitor.serve(config, listener, login)
        except KeyboardInterrupt:
            os._exit(0)  # Flower's threads would wait for Redis


def _lasting_grid() -> Config:
    from grid.client.presence import lasting_redis
    from grid.jobs.config import Config

    config = Config.load()
    return replace(config, redis_url=lasting_redis(config))


def main() -> None:
    use_one_thread()
    collect_garbage_rarely()
    words = sys.argv[1:]
    elsewhere = os.environ.get("CHEBGRID_REDIS_URL") or {"--in-process", "--help", "-h"}.intersection(words)
    if words[:1] == ["run"] and not elsewhere:
        launch_early()
    run_app()

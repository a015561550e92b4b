"""The `chebgrid` command: those of `grid.cli`, and the three that run the grid's processes."""

from __future__ import annotations

import os
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from grid.cli import Concurrency, app, run_app
from grid.errors import GridError
from workers.cores import use_one_thread

if TYPE_CHECKING:
    from grid.jobs.config import Config

Address = Annotated[
    str, typer.Option(metavar="HOST", help="Flower's address. Any but loopback needs CHEBGRID_FLOWER_LOGIN.")
]
Port = Annotated[
    int | None,
    typer.Option(min=0, max=65535, metavar="N", help="Flower's port. Default: 5555, or any that is free."),
]


@app.command()
def up(concurrency: Concurrency = None, address: Address = "127.0.0.1", port: Port = None) -> None:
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

            Worker(
                config,
                folder.path,
                concurrency,
                servers=[embedded_server(config, folder.path)],
                others=[Child(config, "Flower", monitor.serve, config, listener, login)],
            ).run(ready)


@app.command()
def worker(concurrency: Concurrency = None) -> None:
    """Add this machine to the grid at CHEBGRID_REDIS_URL."""
    from grid.client.presence import PrivateFolder
    from workers.worker import Worker

    config = _lasting_grid()
    with closing(PrivateFolder()) as folder:
        Worker(config, folder.path, concurrency).run()


@app.command()
def flower(address: Address = "127.0.0.1", port: Port = None) -> None:
    """Serve Flower for the grid at CHEBGRID_REDIS_URL."""
    from grid.jobs.board import Board
    from workers import flower as monitor
    from workers.processes import set_up_logging

    login = monitor.login_for(address)
    config = _lasting_grid()
    with closing(Board(config)) as board:
        board.workers()  # a wrong URL gets its message here, rather than an empty page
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
    run_app()

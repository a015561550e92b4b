"""The Celery app, and the scheduler's way into its queue.

Celery carries the messages and runs the pool. Its own recovery is switched off, since it takes an hour
and runs long tasks twice: `grid.jobs` does that with leases.
"""

import json
import ssl
from collections.abc import Sequence
from dataclasses import fields
from typing import Any
from urllib.parse import quote

from celery import Celery
from kombu.transport.redis import Channel

from grid.jobs.board import SILENCE_SECONDS, Board, parse_redis_url
from grid.jobs.config import Config
from grid.jobs.steps import Step
from grid.store.database import Unavailable

_URGENT, _ORDINARY = 0, 3
_PREFIX = "chebgrid:"
_FIELDS = [field.name for field in fields(Step)]


def queue_name(config: Config) -> str:
    """Each version has its own queue, so a worker never sees another's tasks."""
    return f"{_PREFIX}{config.version}:tasks"


def make_app(config: Config) -> Any:
    assert config.redis_url
    app = Celery("chebgrid", fixups=[], include=["workers.tasks"])
    app.conf.update(
        **_broker(parse_redis_url(config.redis_url)),
        broker_transport_options={
            "ack_emulation": False,
            "priority_steps": [_URGENT, _ORDINARY],
            "socket_timeout": SILENCE_SECONDS,
            "socket_connect_timeout": SILENCE_SECONDS,
            "health_check_interval": SILENCE_SECONDS,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=queue_name(config),
        task_ignore_result=True,
        task_publish_retry=False,
        # Together these keep a worker from taking a task before it has a free process.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
        worker_enable_prefetch_count_reduction=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_proc_alive_timeout=60,
        worker_redirect_stdouts=False,
    )
    return app


def _broker(options: dict[str, Any]) -> dict[str, Any]:
    """Kombu's settings for the server that redis-py would reach. The two spell URLs differently."""
    login = ":".join(quote(options.get(part) or "", safe="") for part in ("username", "password"))
    login = "" if login == ":" else login + "@"
    if "path" in options:
        url = f"redis+socket://{login}{options['path']}?virtual_host={options.get('db', 0)}"
    else:
        host = options.get("host", "localhost")
        host = f"[{host}]" if ":" in host else host
        url = f"redis://{login}{host}:{options.get('port', 6379)}/{options.get('db', 0)}"
    tls = None
    if "path" not in options and "connection_class" in options:
        # Left to itself, kombu would not check the server's certificate.
        tls = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
        tls |= {name: value for name, value in options.items() if name.startswith("ssl_")}
    # The read and write URLs too, because CELERY_BROKER_URL in the environment outranks `broker_url`.
    return {"broker_url": url, "broker_read_url": url, "broker_write_url": url, "broker_use_ssl": tls}


class CeleryQueue:
    def __init__(self, config: Config, board: Board) -> None:
        self._app, self._board = make_app(config), board
        name = queue_name(config)
        self._lists = [name, f"{name}{Channel.sep}{_ORDINARY}"]
        self._producer: Any = None

    def send(self, message: str, steps: Sequence[Step], urgent: bool) -> None:
        try:
            self._producer = self._producer or self._app.amqp.Producer(
                self._app.connection_for_write(transport_options={"max_retries": 0})
            )
            self._app.send_task(
                f"chebgrid.{steps[0].kind}",
                [{name: getattr(step, name) for name in _FIELDS} for step in steps],
                task_id=message,
                argsrepr="; ".join(step.label for step in steps),
                kwargsrepr=f"job {steps[0].job}",
                priority=_URGENT if urgent else _ORDINARY,
                producer=self._producer,
                ignore_result=True,
            )
        except Exception as error:
            # Kombu has many ways to say that a connection broke, and the remedy is the same for all.
            self._producer = None
            raise Unavailable(
                f"Redis at {self._board.address} took no task ({type(error).__name__})."
            ) from None

    def waiting(self) -> set[str]:
        with self._board.reach() as connection:
            messages = [message for name in self._lists for message in connection.lrange(name, 0, -1)]
        return {_id_of(message) for message in messages}


def _id_of(message: str) -> str:
    try:
        return str(json.loads(message)["headers"]["id"])
    except (ValueError, LookupError, TypeError):  # not one of ours
        return ""

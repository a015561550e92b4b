"""The Celery app, and the scheduler's way into its queues.

Celery carries the messages and runs the pool. Its own recovery is switched off, since it takes an hour
and runs long tasks twice: `grid.jobs` does that with leases.
"""

import json
import ssl
from collections.abc import Collection
from contextlib import suppress
from dataclasses import fields
from typing import Any
from urllib.parse import quote

from celery import Celery
from kombu import Queue
from kombu.transport.redis import Channel

from grid.jobs.config import Config
from grid.jobs.environment import Route
from grid.jobs.redis_client import SILENCE_SECONDS, RedisClient, parse_redis_url
from grid.jobs.tasks import Message, Task
from grid.store.database import Unavailable

_PRIORITIES = list(range(6))
_FIELDS = [field.name for field in fields(Task)]


def queue_for(config: Config, route: Route) -> Any:
    """Messages go straight to a queue's list, so Redis needs no bindings, nor an ACL that allows them."""
    return Queue(route.queue_name(config.version), no_declare=True)


def make_app(config: Config) -> Any:
    assert config.redis_url
    app = Celery("chebgrid", fixups=[], include=["workers.tasks"])
    app.conf.update(
        **_broker(parse_redis_url(config.redis_url)),
        broker_transport_options={
            "ack_emulation": False,
            "priority_steps": _PRIORITIES,
            "socket_timeout": SILENCE_SECONDS,
            "socket_connect_timeout": SILENCE_SECONDS,
            "health_check_interval": SILENCE_SECONDS,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,  # a replica, or a Redis that is out of memory, answers with these
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=Route().queue_name(config.version),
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


class CeleryBroker:
    def __init__(self, config: Config, redis: RedisClient) -> None:
        self._config, self._redis, self._app = config, redis, make_app(config)
        self._producer: Any = None

    def send(self, message: Message, priority: int) -> None:
        first = message.tasks[0]
        try:
            self._producer = self._producer or self._app.amqp.Producer(
                self._app.connection_for_write(transport_options={"max_retries": 0}), auto_declare=False
            )
            self._app.send_task(
                f"chebgrid.{first.kind}",
                [{name: getattr(task, name) for name in _FIELDS} for task in message.tasks],
                task_id=message.id,
                argsrepr="; ".join(task.label for task in message.tasks),
                kwargsrepr=f"job {first.job}",
                queue=queue_for(self._config, message.route),
                declare=[],
                priority=priority,
                producer=self._producer,
                ignore_result=True,
            )
        except Exception as error:
            # Kombu has many ways to say that a connection broke, and the remedy is the same for all.
            self.close()
            raise Unavailable(self._redis.describe(error)) from None

    def close(self) -> None:
        producer, self._producer = self._producer, None
        with suppress(Exception):
            producer.connection.release()

    def waiting(self, routes: Collection[Route]) -> set[str]:
        with self._redis.connection() as connection:
            pipe = connection.pipeline(transaction=False)
            for name in _lists(self._config, routes):
                pipe.lrange(name, 0, -1)
            return {_id_of(message) for messages in pipe.execute() for message in messages}

    def purge(self, route: Route) -> None:
        with self._redis.connection() as connection:
            connection.delete(*_lists(self._config, [route]))


def has_messages(config: Config, redis: RedisClient, routes: Collection[Route]) -> bool:
    with redis.connection() as connection:
        return bool(connection.exists(*_lists(config, routes)))


def _lists(config: Config, routes: Collection[Route]) -> list[str]:
    """Kombu keeps a queue as one Redis list for each priority."""
    names = [route.queue_name(config.version) for route in routes]
    return [f"{name}{Channel.sep}{step}" if step else name for name in names for step in _PRIORITIES]


def _id_of(message: str) -> str:
    try:
        return str(json.loads(message)["headers"]["id"])
    except (ValueError, LookupError, TypeError):  # not one of ours
        return ""

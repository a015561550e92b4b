"""Child processes that are started again when they die, and that never outlive their parent."""

import ctypes
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from multiprocessing.process import BaseProcess
from typing import Any

import psutil

from grid.core.errors import GridError
from grid.jobs.config import Config
from grid.jobs.watchdog import process_of, status_of
from grid.store.urls import redact

log = logging.getLogger("chebgrid")

_CONTEXT: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
_FAILED_STARTS = 3
_START_SECONDS = 60  # an error within this time is a failure to start
_LONGEST_ERROR = 600
_REPEAT_SECONDS = 60
_PR_SET_CHILD_SUBREAPER = 36


class _Redacting(logging.Formatter):
    def __init__(self, config: Config) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S")
        self._urls = config.redis_url, config.database_url

    def format(self, record: logging.LogRecord) -> str:
        if record.name.startswith(("celery", "kombu")):
            record.exc_info = record.exc_text = None  # a lost connection or process is routine here
        return redact(super().format(record), *self._urls)


class _NoRepeats(logging.Filter):
    """Celery repeats its complaints at each attempt to reconnect, which is twice a second."""

    def __init__(self) -> None:
        super().__init__()
        self._logged: dict[str, float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith(("celery", "kombu")):
            return True
        now, text = time.monotonic(), record.getMessage()
        self._logged = {said: when for said, when in self._logged.items() if now - when < _REPEAT_SECONDS}
        return self._logged.setdefault(text, now) == now


class _LastError(logging.Handler):
    """Keeps a child's latest error where its parent can read it, should the child exit."""

    def __init__(self, config: Config, memory: Any) -> None:
        super().__init__(logging.ERROR)
        self._memory, self._urls, self._pid = memory, (config.redis_url, config.database_url), os.getpid()

    def emit(self, record: logging.LogRecord) -> None:
        if os.getpid() == self._pid:
            text = " ".join(redact(record.getMessage(), *self._urls).split())
            self._memory.value = text.encode(errors="replace")[:_LONGEST_ERROR]


def set_up_logging(config: Config) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Redacting(config))
    handler.addFilter(_NoRepeats())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    log.setLevel(logging.INFO)


def kill_family(process: psutil.Process | None, *, itself: bool = True) -> None:
    """Kills a process and all below it, and waits until none of them runs."""
    if process is None:
        return
    family = [process] if itself else []
    with suppress(psutil.NoSuchProcess):
        if itself:
            process.suspend()  # or it could start a child that the list misses
        family += process.children(recursive=True)
    for member in family:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    deadline = time.monotonic() + 2
    while any(status_of(member) != psutil.STATUS_DEAD for member in family) and time.monotonic() < deadline:
        time.sleep(0.002)


def adopt_orphans() -> None:
    """On Linux, makes this process the parent of a dead child's children. A container may have no init."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def reap_orphans(children: Iterable["Child"]) -> None:
    """Collects the adopted processes that have ended, and with them their CPU time."""
    own = {child.pid for child in children}
    with suppress(ChildProcessError):
        while sys.platform == "linux":
            ended = os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
            if ended is None or ended.si_pid in own:
                return
            os.waitpid(ended.si_pid, 0)


class Child:
    def __init__(self, config: Config, name: str, target: Callable[..., object], *arguments: object) -> None:
        self._config, self._name, self._call = config, name, (target, *arguments)
        self._process: BaseProcess | None = None
        self._handle: psutil.Process | None = None
        self._last_error = _CONTEXT.RawArray("c", _LONGEST_ERROR + 1)
        self._failed_starts = self._frozen_heartbeats = 0
        self._started = 0.0
        self.failure = ""  # why its last start failed, if it did

    @property
    def pid(self) -> int | None:
        return self._handle.pid if self._handle else None

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.is_alive()

    def keep_running(self) -> None:
        """Call once a heartbeat. Raises GridError, with the cause, for a child that cannot start."""
        frozen = status_of(self._handle) == psutil.STATUS_STOPPED
        self._frozen_heartbeats = self._frozen_heartbeats + 1 if frozen else 0
        if self._frozen_heartbeats * self._config.heartbeat_seconds > self._config.lease_seconds:
            self.kill()
        if self.running:
            return
        if self._process:
            self._note_exit(self._process.exitcode)
            self._process.close()
        self._last_error.value = b""
        arguments = (self._config, os.getpid(), self._last_error, *self._call)
        process = _CONTEXT.Process(target=_main, args=arguments)
        process.start()
        self._process, self._handle, self._started = process, process_of(process.pid), time.monotonic()

    def _note_exit(self, status: int | None) -> None:
        # One that was stopped may be stopped any number of times; one that cannot start never will.
        stopped = status in (0, -signal.SIGKILL, -signal.SIGTERM)
        if stopped or time.monotonic() - self._started > _START_SECONDS:
            self._failed_starts, self.failure = 0, ""
        else:
            cause = self._last_error.value.decode(errors="replace") or f"It ends with status {status}."
            self._failed_starts += 1
            self.failure = f"The {self._name} cannot start. {cause}"
        if self._failed_starts >= _FAILED_STARTS:
            raise GridError(self.failure)
        log.warning("The %s ended with status %s, and starts again.", self._name, status)

    def terminate(self) -> None:
        if self._process:
            self._process.terminate()

    def kill(self) -> None:
        if self._process:
            kill_family(self._handle)
            self._process.join()


def _main(
    config: Config, parent: int, last_error: Any, target: Callable[..., object], *arguments: object
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent answers it
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    set_up_logging(config)
    for name in ("chebgrid", "celery.worker"):
        logging.getLogger(name).addHandler(_LastError(config, last_error))
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    try:
        target(*arguments)
    except Exception as error:
        expected = isinstance(error, GridError | OSError)
        log.error("%s", error if expected else f"{type(error).__name__}: {error}", exc_info=not expected)
        sys.exit(1)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    kill_family(psutil.Process(), itself=False)
    os._exit(1)

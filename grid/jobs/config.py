"""Where a grid's servers are, and how patient it is."""

import logging
import math
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import platformdirs

from grid.core.errors import GridError
from grid.core.folders import private_temporary
from grid.jobs.build import build_version
from grid.store.jobs import SHARED

_VERSION = build_version()  # at import, so it names the code that is loaded and not a later upgrade


@dataclass(frozen=True)
class Config:
    home: Path
    database_url: str = field(repr=False)
    redis_url: str | None = field(repr=False)
    lease_seconds: float = 6.0  # silence after which a worker's tasks go to another
    task_seconds: float = 300.0  # what a task may take beyond ten times its estimate
    attempts: int = 4
    version: str = _VERSION
    runner: str = SHARED  # which jobs the grid takes

    @classmethod
    def load(cls, redis_url: str | None = None, database_url: str | None = None) -> Self:
        """The arguments where given, then the environment, then the defaults."""
        chosen = os.environ.get("CHEBGRID_HOME")
        home = Path(chosen or platformdirs.user_data_dir("chebgrid")).expanduser().absolute()
        database_url = database_url or os.environ.get("CHEBGRID_DATABASE_URL")
        if not database_url:
            home = home if chosen else _writable(home)
            make_home(home)
            database_url = sqlite_url(home / "chebgrid.db")
        return cls(
            home,
            database_url.strip(),
            (redis_url or os.environ.get("CHEBGRID_REDIS_URL") or "").strip() or None,
            _number("CHEBGRID_LEASE_SECONDS", cls.lease_seconds),
            _number("CHEBGRID_TASK_SECONDS", cls.task_seconds),
            math.ceil(_number("CHEBGRID_ATTEMPTS", cls.attempts)),
        )

    @property
    def heartbeat_seconds(self) -> float:
        """How often leases are renewed and checked."""
        return min(self.lease_seconds / 10, 0.5)


def _writable(home: Path) -> Path:
    """The usual home, or a temporary one for a user who has none, as in many containers."""
    with suppress(GridError):
        make_home(home)
        if os.access(home, os.W_OK):
            return home
    temporary = private_temporary("home")
    logging.getLogger("chebgrid").warning(
        "%s cannot be written, so jobs are kept in the temporary folder %s. Set CHEBGRID_HOME to keep them.",
        home,
        temporary,
    )
    return temporary


def make_home(home: Path) -> None:
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise GridError(
            f"The folder {home} cannot be made: {error.strerror}. Set CHEBGRID_HOME to another."
        ) from None


def sqlite_url(path: Path) -> str:
    return "sqlite:///" + str(path).replace("%", "%25").replace("?", "%3F")


def _number(name: str, default: float) -> float:
    text = os.environ.get(name)
    try:
        value = float(text or default)
    except ValueError:
        value = math.nan
    if not 1 <= value <= 1e7:
        raise GridError(f"{name} is {text!r}: give a number from 1 up, or unset it for {default:g}.")
    return value

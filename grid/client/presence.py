"""Who is running on this machine, told by file locks, which the system drops however a process ends."""

import fcntl
import os
import shutil
import socket
import stat
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from grid.core.errors import GridError
from grid.jobs.config import Config, make_home

_LONGEST_TEMPORARY_FOLDER = 60  # a socket's whole path must fit in 104 bytes on macOS and 108 on Linux
_LOCK, _UP = "lock", "up"


def is_held(path: Path) -> bool:
    try:
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):  # another user's may well be
        return True
    except OSError:
        pass
    return False


def _new_folder() -> Path:
    try:
        parent = tempfile.gettempdir()
        fits = len(os.fsencode(parent)) <= _LONGEST_TEMPORARY_FOLDER and not set(parent) & set("%?#@: ")
        return Path(
            tempfile.mkdtemp(prefix="chebgrid-", dir=parent if fits and os.path.isdir(parent) else "/tmp")
        )
    except OSError as error:
        raise GridError(f"A temporary folder cannot be made: {error}. Set TMPDIR to another.") from None


class PrivateFolder:
    """A folder that only this user can enter, and whose lock says that its maker lives."""

    def __init__(self, made: Path | None = None) -> None:
        """A new folder, or the one that the parent of this process has `made`."""
        self.path = made or _new_folder()
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)  # it may have been cleaned away already
        self._ownership = self._current_ownership()
        self._lock: IO[str] | None = None
        self.restore()

    def restore(self) -> None:
        """Makes the folder and its lock again, if the temporary folder has been cleaned."""
        with suppress(OSError):  # the disk is full, or the cleaner is not done: the next call tries again
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            if self._current_ownership() != self._ownership:
                raise GridError(f"The folder {self.path} has a new owner or new permissions. Start again.")
            if not (self.path / _LOCK).exists():
                if self._lock:
                    self._lock.close()
                self._lock = (self.path / _LOCK).open("w")
                fcntl.flock(self._lock, fcntl.LOCK_EX)

    def _current_ownership(self) -> tuple[int, int]:
        found = self.path.lstat()
        return found.st_uid, found.st_mode & ~stat.S_ISGID

    @property
    def runner(self) -> str:
        """The mark on the jobs that only this folder's maker runs."""
        return f"{socket.gethostname()}:{self.path}"

    def close(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        if self._lock:
            self._lock.close()


def has_gone(runner: str) -> bool:
    """Whether a job's own runner is known to have ended. One on another machine is not."""
    host, _, folder = runner.partition(":")
    return host == socket.gethostname() and not is_held(Path(folder, _LOCK))


def socket_url(folder: Path) -> str:
    return f"unix://{folder}/redis.sock"


def announce_up(home: Path) -> IO[str]:
    """The file in which `up` writes its Redis URL. Clients believe it for as long as it stays open."""
    make_home(home)
    file = (home / _UP).open("a")
    for _ in range(20):  # a client may be testing the lock, or the last `up` still be going
        with suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            file.truncate(0)
            return file
        time.sleep(0.05)
    file.close()
    raise GridError(f"`chebgrid up` is already running for {home}. Use that one, or stop it.")


def lasting_redis(config: Config) -> str | None:
    """The URL of the grid that outlives this process: the one that is set, or else the one of `up`."""
    if config.redis_url or not is_held(config.home / _UP):
        return config.redis_url
    return (config.home / _UP).read_text().strip() or None

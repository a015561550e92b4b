"""What a job is known by besides its id, checked as it comes in."""

import getpass
import os
import socket
from datetime import date, datetime

from grid.core.errors import InputError
from grid.store.jobs import LATEST, PRIORITIES, Priority

_LONGEST_NAME = 255  # that of a file, whose name is the default


def checked_name(name: object) -> str:
    text = "" if name is None else str(name).strip()
    if text == LATEST:
        raise InputError(f"--name {LATEST!r}: that word always means the newest job. Choose another name.")
    if len(text) > _LONGEST_NAME:
        raise InputError(f"--name has {len(text):,} characters: give at most {_LONGEST_NAME}.")
    return text


def checked_priority(priority: object) -> Priority:
    text = "normal" if priority is None else str(priority).strip().lower()
    for known in PRIORITIES:
        if text == known:
            return known
    raise InputError(f"--priority {priority!r}: give high, normal or low.")


def submitter() -> str:
    """USER@HOST, as this machine tells it. It is a label, and proves nothing."""
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container may run under a number that has no name
        user = str(os.getuid())
    return f"{user}@{socket.gethostname()}"


def start_of(day: date | str) -> datetime:
    """The first moment of a day, or the time given. Without a zone it is local time, as `status` shows."""
    try:
        return datetime.fromisoformat(str(day).strip()).astimezone()
    except (ValueError, OverflowError):
        raise InputError(f"--before {day!r}: write the date as YYYY-MM-DD, such as 2026-01-31.") from None

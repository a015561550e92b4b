"""Results go to standard output, and everything else to standard error."""

from __future__ import annotations

import logging
import os
import sys
from typing import TYPE_CHECKING, TextIO

from grid.core.wording import printable

if TYPE_CHECKING:
    from rich.console import Console

SOME_FAILED, NOTHING_RAN, INTERRUPTED = 1, 2, 130

_PIPE_WIDTH = 100
_LABEL_STYLES = {"Error": "bold red", "Warning": "bold yellow"}


def console(stream: TextIO) -> Console:
    """A console that reads no markup, since what it prints holds users' text."""
    from rich.console import Console

    width = None if stream.isatty() or "COLUMNS" in os.environ else _PIPE_WIDTH
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def say(message: str, label: str = "") -> None:
    """Tell the user something. Lines are not folded, so that a log can be searched."""
    from rich.text import Text

    start = (f"{label}: " if label else "", _LABEL_STYLES.get(label, ""))
    errors = console(sys.stderr)
    for line in message.split("\n"):
        errors.print(Text.assemble(start, printable(line)), soft_wrap=True)


class LogPrinter(logging.Handler):
    """Shows what the library logs, such as that no worker is listening."""

    def emit(self, record: logging.LogRecord) -> None:
        # A worker sets up logging of its own, which would show each warning a second time.
        if record.levelno >= logging.WARNING and not logging.getLogger().handlers:
            say(record.getMessage(), "Warning")

"""Results go to standard output, and everything else to standard error."""

from __future__ import annotations

import logging
import os
import sys
from typing import TYPE_CHECKING, TextIO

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


def printable(text: str) -> str:
    """Text with no control character that a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(message: str, label: str = "") -> None:
    """Tell the user something. Lines are not folded, so that a log can be searched."""
    from rich.text import Text

    start = (f"{label}: " if label else "", _LABEL_STYLES.get(label, ""))
    errors = console(sys.stderr)
    for line in message.split("\n"):
        errors.print(Text.assemble(start, printable(line)), soft_wrap=True)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Notices(logging.Handler):
    """Shows the library's notices, such as that no worker is listening."""

    def emit(self, record: logging.LogRecord) -> None:
        # A worker sets up logging of its own, which would show each notice a second time.
        if record.levelno >= logging.WARNING and not logging.getLogger().handlers:
            say(record.getMessage(), "Warning")

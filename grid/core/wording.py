"""Counts, lists and users' text in sentences."""

from collections.abc import Collection
from itertools import islice


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Collection[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    others = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(islice(names, most)) + others


def printable(text: str) -> str:
    """Text with no control character that a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)

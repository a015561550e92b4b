"""Notices from text. Stores of revisions 0001 and 0002 keep only the words, and this alone reads them."""

from grid.core.notices import QUESTIONED, Notice, doubt, warning


def notice_from(text: str) -> Notice:
    return doubt("", text.removeprefix(QUESTIONED)) if text.startswith(QUESTIONED) else warning("", text)

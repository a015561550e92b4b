"""Notices from text. Releases stored only a row's words, and this module alone reads them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from grid.core.notices import QUESTIONED, Notice, NoticeKind, doubt
from grid.core.results import Row

_UNRESOLVED = ("Not resolved", "Tolerance not met")
# A row's notices were joined by spaces, so they are told apart by their opening words.
_OPENING = re.compile(rf" (?={'|'.join((QUESTIONED, *_UNRESOLVED))})")


def notice_from(text: str, kind: NoticeKind = NoticeKind.WARNING) -> Notice:
    """`kind` is that of a text with no opening words."""
    if text.startswith(QUESTIONED):
        return doubt("", text.removeprefix(QUESTIONED))
    return Notice(NoticeKind.UNRESOLVED if text.startswith(_UNRESOLVED) else kind, "", text)


def with_notices(rows: Sequence[Row]) -> tuple[Row, ...]:
    """One trade's rows, each with the notices that its message was made of."""
    if not any(row.message for row in rows):
        return tuple(rows)
    main = next((row for row in rows if row.measure in ("price", "total")), rows[0])
    general = [part for part in _parts(main.message) if not part.startswith(_UNRESOLVED)]
    # A plain warning has no opening words. It shows as the rest of a part that other rows have alone.
    for text in dict.fromkeys(row.message for row in rows):
        for start in _parts(text):
            general = [piece for part in general for piece in _split_after(start, part)]
    return tuple(replace(row, notices=tuple(_notices(row, general))) for row in rows)


def is_new_trade(rows: Sequence[Row]) -> bool:
    """Whether an explain's rows say that the first job lacked the trade.

    One whose currency changed has a `trades` row in each currency, and only the second says so.
    """
    messages = [row.message for row in rows if row.measure == "trades"]
    return bool(messages) and all("The trade is new." in message for message in messages)


def _notices(row: Row, general: Sequence[str]) -> Iterator[Notice]:
    """`general` is what is said of the whole trade. The rest of the message is the row's own."""
    own = row.message
    for part in general:
        if part in own:
            own = own.replace(part, "", 1)
            yield notice_from(part)
    if row.value is None and own.strip():
        yield Notice(NoticeKind.INCOMPLETE, row.bucket, own.strip())
    else:
        kind = NoticeKind.CHANGED if row.measure == "trades" else NoticeKind.WARNING
        yield from (notice_from(part, kind) for part in _parts(own))


def _parts(text: str) -> list[str]:
    return [part for piece in _OPENING.split(text) if (part := piece.strip())]


def _split_after(start: str, text: str) -> list[str]:
    return [start, text.removeprefix(start).strip()] if text.startswith(f"{start} ") else [text]

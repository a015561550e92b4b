"""A trade's `detail` column: what a report draws beside its rows, their notices and its supporting rows."""

import json
from collections.abc import Sequence
from dataclasses import replace

from grid.core.notices import Notice
from grid.core.released_messages import with_notices
from grid.core.results import Row, TradeResult
from grid.store.documents import dumps
from grid.store.jobs import storable


def stored_detail(result: TradeResult) -> str:
    """Most rows of a trade say the same, so each notice is kept once and the rows refer to it by number."""
    numbers: dict[Notice, int] = {}
    by_line = [[numbers.setdefault(notice, len(numbers)) for notice in row.notices] for row in result.rows]
    stored = dict(result.detail)
    if numbers:
        notices = [notice._replace(text=storable(notice.text)) for notice in numbers]
        stored |= {"notices": notices, "notices_by_line": by_line}
    if result.supporting:
        stored["supporting"] = [row.to_json() for row in result.supporting]
    return dumps(stored)


def stored_result(trade: str, rows: Sequence[Row], stored: str) -> TradeResult:
    detail = json.loads(stored)
    supporting = tuple(map(Row.from_json, detail.pop("supporting", ())))
    if "notices" not in detail:
        return TradeResult(trade, with_notices(rows), detail, supporting)
    notices = [Notice.from_json(notice) for notice in detail.pop("notices")]
    said = (tuple(notices[number] for number in numbers) for numbers in detail.pop("notices_by_line"))
    own = (replace(row, notices=some) if some else row for row, some in zip(rows, said, strict=True))
    return TradeResult(trade, tuple(own), detail, supporting)

"""A trade's `detail` column: what a report draws beside its rows, and the notices behind their messages."""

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
    if not numbers:
        return dumps(result.detail)
    notices = [notice._replace(text=storable(notice.text)) for notice in numbers]
    return dumps(result.detail | {"notices": notices, "notices_by_line": by_line})


def stored_result(trade: str, rows: Sequence[Row], stored: str) -> TradeResult:
    detail = json.loads(stored)
    if "notices" not in detail:  # the trade has none, or only its rows' messages were stored
        return TradeResult(trade, with_notices(rows), detail)
    notices = [Notice.from_json(notice) for notice in detail.pop("notices")]
    said = (tuple(notices[number] for number in numbers) for numbers in detail.pop("notices_by_line"))
    own = (replace(row, notices=some) if some else row for row, some in zip(rows, said, strict=True))
    return TradeResult(trade, tuple(own), detail)

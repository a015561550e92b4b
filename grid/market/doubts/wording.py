"""A doubt about one row, and the sentences that several make."""

import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from grid.core import notices
from grid.core.notices import Notice
from grid.market.quote import Quote

CHECK = "Check it against its source."
_MOST_NAMED = 5


@dataclass(frozen=True)
class RowDoubt:
    """`text` names the value, why it is doubted and what to write instead.

    The rows of one kind and name that have the same `reason` are one mistake, such as a column's unit.
    """

    row: Quote
    reason: str
    text: str


def as_notices(doubts: Iterable[RowDoubt | Notice]) -> tuple[Notice, ...]:
    """One notice for each mistake. A doubt that is about no one row is a notice already."""
    mistakes: dict[Notice | tuple[str, str, str], list[RowDoubt]] = {}
    for doubt in dict.fromkeys(doubts):
        if isinstance(doubt, Notice):
            mistakes[doubt] = []
        else:
            mistakes.setdefault((doubt.row.kind, doubt.row.name, doubt.reason), []).append(doubt)
    return tuple(key if isinstance(key, Notice) else _notice(*rows) for key, rows in mistakes.items())


def _notice(first: RowDoubt, *others: RowDoubt) -> Notice:
    rows = [f"{doubt.row.number:.10g} ({_when(doubt.row)})" for doubt in others[:_MOST_NAMED]]
    more = f" and {len(others) - _MOST_NAMED:,} more" if len(others) > _MOST_NAMED else ""
    likewise = f" Likewise {', '.join(rows)}{more}." if rows else ""
    return notices.doubt(first.row.name, first.text + likewise, can_confirm=True)


def _when(row: Quote) -> str:
    return f"{row.expiry} {row.point.removesuffix('.0')}".strip() or str(row.as_of)


def row_in_words(row: Quote) -> str:
    """A row as a sentence starts with it: "the rate of JPY (1Y), 0.98,"."""
    when = "" if row.kind == "spot" else f" ({_when(row)})"
    return f"the {row.kind} of {row.name}{when}, {row.number:.10g},"


def percent(value: float) -> str:
    return f"{100 * value:.10g}%"


def as_percent(value: float) -> str:
    """The remedy for a percentage that has lost its sign."""
    return f"For {value:.10g}%, write {value:.10g}%."


def rounded_percent(value: float) -> str:
    return f"{100 * value:.3g}%"


def may_be_doubted(row: Quote) -> bool:
    return row.origin not in ("confirmed", "derived", "assumed")


def rescaled(value: float, likely: float, within: float = 1.6) -> float | None:
    """The value with its decimal point moved, if that brings it within a factor of what is likely."""
    if value * likely <= 0:
        return None
    power = round(math.log10(likely / value))
    moved = float(f"{value * 10.0**power:.12g}")
    return moved if power and 1 / within < moved / likely < within else None


def spikes(values: Sequence[float], is_far: Callable[[int, float], bool]) -> Iterator[tuple[int, float]]:
    """The values that are far from both their nearest two, with the middle of those two.

    `is_far` takes an index and a level. The two must be near each other, so that a step is no spike.
    """
    for index in range(len(values)) if len(values) > 2 else ():
        start = min(max(index - 1, 0), len(values) - 3)
        a, b = (other for other in range(start, start + 3) if other != index)
        if is_far(index, values[a]) and is_far(index, values[b]) and not is_far(a, values[b]):
            # The neighbour of a spike is also far from it, but stays near the rest.
            wider = [*values[max(index - 3, 0) : index], *values[index + 1 : index + 4]]
            if is_far(index, statistics.median(wider)):
                yield index, (values[a] + values[b]) / 2


def spike_doubt(row: Quote, level: float) -> RowDoubt:
    """For a rate or a vol whose neighbours are near `level`."""
    meant = rescaled(row.number, level)
    remedy = f"For {percent(meant)}, write {percent(meant)}." if meant else CHECK
    beside = f"its neighbours are near {rounded_percent(level)}"
    text = f"{row_in_words(row)} is read as {percent(row.number)}, and {beside}. {remedy}"
    return RowDoubt(row, f"spike {row.expiry} {row.point}", text)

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
class Doubt:
    """`text` names the value, the reason and what to write instead. With no row, nothing can be confirmed."""

    row: Quote | None
    reason: str
    text: str


def sentences(doubts: Iterable[Doubt]) -> tuple[Notice, ...]:
    """One sentence for each kind, name and reason: a column in the wrong unit is one mistake."""
    groups: dict[tuple[str, ...], list[Doubt]] = {}
    for doubt in dict.fromkeys(doubts):
        key = (doubt.row.kind, doubt.row.name, doubt.reason) if doubt.row else (doubt.text,)
        groups.setdefault(key, []).append(doubt)
    return tuple(_sentence(*group) for group in groups.values())


def _sentence(first: Doubt, *others: Doubt) -> Notice:
    if first.row is None:
        return notices.doubt("", first.text)
    rows = [f"{doubt.row.number:.10g} ({_when(doubt.row)})" for doubt in others[:_MOST_NAMED] if doubt.row]
    more = f" and {len(others) - _MOST_NAMED:,} more" if len(others) > _MOST_NAMED else ""
    likewise = f" Likewise {', '.join(rows)}{more}." if rows else ""
    return notices.doubt(first.row.name, first.text + likewise, can_confirm=True)


def _when(row: Quote) -> str:
    return f"{row.expiry} {row.point.removesuffix('.0')}".strip() or str(row.as_of)


def subject(row: Quote) -> str:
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


def is_open(row: Quote) -> bool:
    """Whether a row may be questioned."""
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


def spike_doubt(row: Quote, level: float) -> Doubt:
    """For a rate or a vol whose neighbours are near `level`."""
    meant = rescaled(row.number, level)
    remedy = f"For {percent(meant)}, write {percent(meant)}." if meant else CHECK
    beside = f"its neighbours are near {rounded_percent(level)}"
    text = f"{subject(row)} is read as {percent(row.number)}, and {beside}. {remedy}"
    return Doubt(row, f"spike {row.expiry} {row.point}", text)

"""Values that stand out from their neighbours, and the misplaced decimal point that may explain one."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence

from grid.market.doubts.wording import CHECK, RowDoubt, percent, rounded_percent, row_in_words
from grid.market.quote import Quote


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

"""The markets that lead from one day's to another's, one kind of quote at a time."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import get_args

from grid.core.measures import QuoteStep
from grid.market import Market, Quote
from grid.market.kinds import KINDS, kind_moved_by
from grid.market.parts import in_order

# Time moves no quote. Each later step takes from the second market the kinds of row that name it in KINDS.
STEPS: tuple[str, ...] = ("time", *get_args(QuoteStep))


@lru_cache(maxsize=16)
def step_markets(first: Market, second: Market) -> dict[str, Market]:
    """The market after each step. Both are in plain rows, and the last step reaches `second`."""
    rows, new = _by_step(_aged(first, second)), _by_step(second.quotes)
    markets = {}
    for step in STEPS:
        rows[step] = new[step]
        markets[step] = in_order(second, chain(*rows.values()))
    return markets


def _by_step(rows: Iterable[Quote]) -> dict[str | None, list[Quote]]:
    steps: dict[str | None, list[Quote]] = {step: [] for step in STEPS}
    for row in rows:
        steps[kind_moved_by(row).step].append(row)
    return steps


def _by_curve(rows: Iterable[Quote]) -> dict[tuple[str, str], list[Quote]]:
    curves = defaultdict(list)
    for row in rows:
        curves[row.kind, row.name].append(row)
    return curves


def _aged(first: Market, second: Market) -> list[Quote]:
    """The first market's values on the second's date. Fixings on the way take the first day's spots.

    A curve that both days quote at the same tenors keeps its tenors, so that a quote which has not moved
    explains nothing. Any other keeps its dates, as it does for theta.
    """
    days = (second.as_of - first.as_of).days
    if not days:
        return list(first.quotes)
    curves, later = _by_curve(first.shifted(days=days).plain.quotes), _by_curve(second.quotes)
    given = _by_curve(first.quotes)
    for (kind, name), rows in given.items():
        tenors = {row.expiry for row in rows}
        is_curve = any(tenors) and KINDS[kind].dating != "ex_date"
        if is_curve and tenors <= {row.expiry for row in later[kind, name]}:
            curves[kind, name] = [replace(row, as_of=second.as_of) for row in rows]
            if kind == "vol":  # whose conventions name a tenor too
                rules = given.get(("convention", name), [])
                curves["convention", name] = [replace(row, as_of=second.as_of) for row in rules]
    return [row for rows in curves.values() for row in rows]

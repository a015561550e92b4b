"""The markets that lead from one day's to another's, one kind of quote at a time."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from grid.market import Market, Quote
from grid.risk.submarkets import in_order

# In order, each step with the kinds of row that it takes from the second market. Time takes none.
STEPS = {
    "time": (),
    "spot": ("spot", "currency", "fixing"),
    "vol": ("vol", "slv", "convention"),
    "rate": ("rate", "basis"),
    "dividend": ("dividend", "cash_dividend"),
    "correlation": ("correlation",),
}
LAST_STEP = "correlation"


@lru_cache(maxsize=16)
def step_markets(first: Market, second: Market) -> dict[str, Market]:
    """The market after each step. Both are in plain rows, and the last step reaches `second`."""
    aged, markets = _aged(first, second), {}
    taken: set[str] = set()
    for step, kinds in STEPS.items():
        taken.update(kinds)
        kept = [row for row in aged if row.kind not in taken]
        markets[step] = in_order(second, [*kept, *(row for row in second.quotes if row.kind in taken)])
    return markets | {LAST_STEP: in_order(second, second.quotes)}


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
    for (kind, name), rows in list(given.items()):
        tenors = {row.expiry for row in rows}
        if kind == "fixing" or not tenors <= {row.expiry for row in later[kind, name]}:
            continue
        if any(tenors) and kind != "cash_dividend":
            curves[kind, name] = [replace(row, as_of=second.as_of) for row in rows]
            if kind == "vol":  # whose conventions name a tenor too
                rules = given.get(("convention", name), [])
                curves["convention", name] = [replace(row, as_of=second.as_of) for row in rules]
    return [row for rows in curves.values() for row in rows]

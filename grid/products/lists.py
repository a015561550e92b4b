"""A term with a value for each fixing, in words."""

from collections.abc import Callable, Iterable
from itertools import groupby, pairwise
from math import isclose

from grid.products.terms import each

# A list with more values than this, in no even steps, is told by its range.
_MOST_VALUES = 12
_FEWEST_STEPS = 4


def in_words(term: float | tuple[float | None, ...] | None, show: Callable[[float], str]) -> str:
    """One value, or each value with the fixings that have it. A fixing with no value is not named."""
    values = each(term)
    given = {index: value for index, value in enumerate(values) if value is not None}
    fixings: dict[str, list[int]] = {}
    for index, value in given.items():
        fixings.setdefault(show(value), []).append(index)
    if len(fixings) == 1 and len(given) == len(values):
        return next(iter(fixings))
    where = "" if len(given) == len(values) else f" ({fixings_named(given)})"
    ordered = list(given.values())
    steps = [later - earlier for earlier, later in pairwise(ordered)]
    if len(fixings) >= _FEWEST_STEPS and all(isclose(step, steps[0], rel_tol=1e-6) for step in steps):
        return f"{show(ordered[0])} to {show(ordered[-1])} in steps of {show(abs(steps[0]))}{where}"
    if len(fixings) > _MOST_VALUES:
        return f"{len(fixings)} values between {show(min(ordered))} and {show(max(ordered))}{where}"
    return _with_and([f"{text} ({fixings_named(indices)})" for text, indices in fixings.items()])


def fixings_named(indices: Iterable[int]) -> str:
    """Rising indices from 0, as "fixings 1 to 3 and 6"."""
    numbers = [index + 1 for index in indices]
    parts: list[str] = []
    for _, group in groupby(enumerate(numbers), lambda placed: placed[1] - placed[0]):
        run = [str(number) for _, number in group]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return f"{'fixing' if len(numbers) == 1 else 'fixings'} {_with_and(parts)}"


def percentage(share: float) -> str:
    return f"{100 * share:.6g}%"


def _with_and(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))

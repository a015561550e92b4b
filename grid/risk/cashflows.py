"""A trade's expected payments, its chance of ending at each fixing, and its expected life.

They come from the very paths that gave its price, with the sums kept apart by fixing.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from grid.core.arrays import Floats, Json
from grid.core.results import Row
from grid.engines.monte_carlo.kernel.simulate import simulate
from grid.engines.monte_carlo.kernel.sizes import REPLICATES
from grid.engines.monte_carlo.setups import Setups
from grid.engines.monte_carlo.step_errors import CHECKED_POINTS, EXAGGERATION, moved_by_errors
from grid.lifecycle.position import RulePosition, resolve
from grid.market.dates import year_fraction
from grid.pricing import Problem, Task
from grid.pricing.calibrations import Load
from grid.pricing.pricers import pricer_of
from grid.pricing.tasks import pack
from grid.pricing.valuation import PRECISION, size_of, step_bias
from grid.risk.revaluation import for_greeks, labels, measured, points_of, saying

_OWN_PRICER = "The trade has its own pricer, which gives a price and no payments. It has no cash flows here."


class _ByFixing(NamedTuple):
    """Arrays of [estimate, fixing, replicate].

    The first estimate is the mean over the paths. Each of the others is how far one approximation of the time
    steps moves it, so that any sum of fixings carries its own bias with it.
    """

    discounted_payments: Floats
    survivors: Floats


def plan(problem: Problem, priced: Row) -> Sequence[Task]:
    if not priced.paths:
        return ()
    tasks = pack(pricer_of(resolve(for_greeks(problem))), {(): (0, points_of(priced.paths))})
    return [replace(task, label=f"cash flows, {task.label.rpartition(', ')[2]}") for task in tasks]


def price(problem: Problem, work: Json, load: Load) -> Json:
    """Sums over the task's paths. The first task also measures the errors of the time steps."""
    position = resolve(for_greeks(problem))
    assert isinstance(position, RulePosition)
    setups, seed = Setups(position, load), position.settings.seed
    setup = setups.at(())
    assert setup.simulation
    assert setup.scheme
    sums = simulate(
        [setup.simulation], seed, range(work["start"], work["stop"]), setups.bridge, by_fixing=True
    )
    found = {
        "sums": np.array([sums.payments[0], sums.survivors[0]]).tolist(),
        "excess": sums.excess[0].tolist(),
    }
    moved = list(filter(None, moved_by_errors(setup.simulation, setup.scheme))) if setups.bridge else []
    if moved and not work["start"]:
        points = range(min(work["stop"], CHECKED_POINTS))
        again = simulate([setup.simulation, *moved], seed, points, setups.bridge, by_fixing=True)
        both = np.array([again.payments, again.survivors])
        found["step_errors"] = ((both[:, 1:] - both[:, :1]) / (EXAGGERATION * len(points))).tolist()
    return found


def _by_fixing(prices: Sequence[Json], points: int) -> _ByFixing:
    means, excess = (
        np.sum([found[part] for found in prices], axis=0) / points for part in ("sums", "excess")
    )
    # The paths' excess weight has mean zero. The price takes it as a control variate, and so must its parts.
    means -= means.mean(axis=-1, keepdims=True) / (1 + excess.mean()) * excess
    step_errors = np.array(prices[0].get("step_errors", np.zeros_like(means[:, None])))
    return _ByFixing(*np.concatenate([means[:, None], step_errors], axis=1))


def _row(like: Row, measure: str, day: date | None, estimates: Floats, rounding: float) -> Row:
    like = replace(like, measure=measure, bucket=str(day or ""))
    return measured(like, estimates[0], step_bias(estimates[1:]) + rounding)


def rows(problem: Problem, priced: Row, prices: Sequence[Json]) -> Iterator[Row]:
    position, like = resolve(for_greeks(problem)), labels(for_greeks(problem), "cashflow")
    if not isinstance(position, RulePosition):
        yield saying(like, _OWN_PRICER)
        return
    market, coming = position.market, position.history.coming
    nothing = np.zeros((1, 0, REPLICATES))
    found = _by_fixing(prices, points_of(priced.paths)) if coming else _ByFixing(nothing, nothing)
    amounts: dict[date, Floats] = defaultdict(lambda: np.zeros((len(found.survivors), REPLICATES)))
    for day, amount in position.history.fixed:
        if day > market.as_of:
            amounts[day][0] += amount
    for fixing, discounted in zip(coming, found.discounted_payments.swapaxes(0, 1), strict=True):
        if fixing.scheduled or discounted.any():
            amounts[fixing.paid] += discounted / market.discount(
                like.currency, year_fraction(market.as_of, fixing.paid)
            )
    like, rounding = replace(like, paths=priced.paths), PRECISION * size_of(position) if coming else 0.0
    for day in sorted(amounts):
        yield _row(like, "cashflow", day, amounts[day], rounding)
    if not coming:
        return
    # Every path is alive before the first fixing, and none after the last.
    everyone = np.zeros_like(found.survivors[:, :1])
    everyone[0] = 1.0
    ending = -np.diff(found.survivors[:, :-1], axis=1, prepend=everyone, append=np.zeros_like(everyone))
    for fixing, chance in zip(coming, ending.swapaxes(0, 1), strict=True):
        if fixing.scheduled or chance[0].max() > PRECISION:
            yield _row(like, "termination", fixing.day, chance, PRECISION)
    yield _row(like, "life", None, np.einsum("f,efr->er", position.fixing_times, ending), PRECISION)

"""A trade's expected payments, its chance of ending at each fixing, and its expected life.

They come from the same work as its price, with the engine keeping each fixing apart.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from grid.calibration.specs import Load
from grid.core.arrays import Floats, Json
from grid.core.notices import Notice, NoticeKind
from grid.core.replicates import REPLICATES, combined_bias
from grid.core.results import Row
from grid.engines.choice import engine_for
from grid.engines.nodes import ByFixing, Node, Span
from grid.lifecycle import Problem, RulePosition, resolve
from grid.market.dates import year_fraction
from grid.pricing.tasks import PlannedTask, pack
from grid.risk.revaluation import for_greeks, labels, measured

_NO_FIXINGS = ByFixing(np.zeros((1, 0, REPLICATES)), np.zeros((1, 0, REPLICATES)))


def plan(problem: Problem, effort: int) -> Sequence[PlannedTask]:
    position = resolve(for_greeks(problem))
    engine = engine_for(position)
    if not (engine.has_cash_flows and isinstance(position, RulePosition) and position.history_at_spot.coming):
        return ()
    return pack(engine, {Node(): Span(0, effort)}, label="cash flows")


def price(problem: Problem, work: Json, load: Load) -> Json:
    return engine_for(resolve(for_greeks(problem))).price_by_fixing(Span(*work["span"]), load)


def rows(problem: Problem, effort: int, prices: Sequence[Json]) -> Iterator[Row]:
    position, like = resolve(for_greeks(problem)), labels(for_greeks(problem), "cashflow")
    engine = engine_for(position)
    if not isinstance(position, RulePosition) or (position.live and not engine.has_cash_flows):
        whose = "Its engine" if isinstance(position, RulePosition) else "The trade has its own pricer, which"
        text = f"{whose} gives a price and no payments. It has no cash flows here."
        yield like.saying(Notice(NoticeKind.INCOMPLETE, "cashflow", text))
        return
    like = replace(like, paths=engine.paths(effort))
    history, today = position.history_at_spot, position.today
    found = engine.by_fixing(prices) if history.coming else _NO_FIXINGS
    rounding = engine.precision * position.cash_notional if history.coming else 0.0
    for day, amounts in sorted(_payments(position, found.discounted_payments).items()):
        yield _row(like, "cashflow", day, amounts, rounding)
    if not history.coming:
        if today.past.coming:  # today's spot ends it
            yield _row(like, "termination", position.market.as_of, np.ones((1, REPLICATES)), 0.0)
            yield _row(like, "life", None, np.zeros((1, REPLICATES)), 0.0)
        return
    # The trade is surely alive before the first fixing, and never after the last.
    surely = np.zeros_like(found.survivors[:, :1])
    surely[0] = 1.0
    ending = -np.diff(found.survivors[:, :-1], axis=1, prepend=surely, append=np.zeros_like(surely))
    for fixing, chance in zip(history.coming, ending.swapaxes(0, 1), strict=True):
        if fixing.scheduled or chance[0].max() > engine.precision:
            yield _row(like, "termination", fixing.day, chance, engine.precision)
    yield _row(like, "life", None, np.einsum("f,efr->er", position.fixing_times, ending), engine.precision)


def _payments(position: RulePosition, discounted_payments: Floats) -> dict[date, Floats]:
    """By date, what is expected to be paid, as [estimate, replicate]."""
    market, history = position.market, position.history_at_spot
    amounts: dict[date, Floats] = defaultdict(lambda: np.zeros((len(discounted_payments), REPLICATES)))
    for payment in position.unpaid(history):
        amounts[payment.day][0] += payment.amount
    for fixing, discounted in zip(history.coming, discounted_payments.swapaxes(0, 1), strict=True):
        if fixing.scheduled or discounted.any():
            years = year_fraction(market.as_of, fixing.paid)
            amounts[fixing.paid] += discounted / market.discount(position.currency, years)
    return amounts


def _row(like: Row, measure: str, day: date | None, estimates: Floats, rounding: float) -> Row:
    value, biases = estimates[0], estimates[1:]
    like = replace(like, measure=measure, bucket=str(day or ""))
    return measured(like, value, float(combined_bias(biases)) + rounding)

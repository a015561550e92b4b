"""What a market's curves make of a trade's dates: discount factors, forwards and the barriers' steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.call_index import index_ratio_address
from grid.engines.monte_carlo.kernel.periods import Schedule
from grid.engines.monte_carlo.kernel.watches import UNWATCHED, Watches, no_watches, watch_functions
from grid.engines.monte_carlo.stepping import stepping_of
from grid.engines.monte_carlo.timeline import Timeline
from grid.engines.monte_carlo.watching import Watching
from grid.lifecycle import RulePosition
from grid.lifecycle.history import History
from grid.market import Market
from grid.market.dates import DAYS_PER_YEAR, year_fraction


@dataclass(frozen=True)
class DatedParts:
    """The parts of a simulation that depend on the curves and the spots, but not on the vols."""

    market: Market
    timeline: Timeline
    watching: Watching
    schedule: Schedule
    # [step, asset]: the log of the forward at the step's end, over the initial level.
    shifts: Floats
    watches: Watches
    correlation: Floats

    def at_spots(
        self, position: RulePosition, spots: Mapping[str, float], references: Sequence[float]
    ) -> "DatedParts":
        """The same dates with the forwards from other spots, and over other initial levels."""
        # A forward start that is struck tomorrow takes tomorrow's spots as its initial levels.
        struck = position.structure.strike_date == self.market.as_of > position.market.as_of
        restruck = np.log(np.divide(references, position.references))
        market, shifts, starts = self.market, self.shifts - restruck, self.watches.start_shifts.copy()
        if len(starts):
            starts -= restruck
        timed = (
            (shifts, _end_times(self.timeline, self.watching)),
            (starts, _start_times(self.timeline, self.watching)),
        )
        for index, name in enumerate(position.names):
            move = np.log(spots[name] / position.spots[name])
            for moved, times in timed:
                if len(moved) and move and market.ex_dates(name):
                    forwards = market.forward(name, times, spots[name]) / market.forward(name, times)
                    moved[:, index] += np.log(forwards) - struck * move
                elif len(moved) and not struck:
                    moved[:, index] += move
        schedule = self.schedule
        if position.pays_in_first:
            # Paths follow the second currency's measure, so a payment in the first is worth its forward.
            schedule = schedule._replace(discounts=schedule.discounts / np.exp(shifts[schedule.ends - 1, 0]))
        return replace(
            self, schedule=schedule, shifts=shifts, watches=self.watches._replace(start_shifts=starts)
        )

    def state(self, history: History, x: float) -> Floats:
        """The trade's state at x. A node that is past a continuous barrier has touched it."""
        state = np.array(history.state)
        for barrier in () if self.watching.start else self.watching.barriers:
            if not barrier.daily and barrier.side * (x - barrier.level) <= 0 and state[barrier.slot]:
                state[barrier.slot] = 0.0
                if len(self.watches.growth):
                    state[self.watches.hit_slot] = self.watches.growth[0, 0]
        return state


def _start_times(timeline: Timeline, watching: Watching) -> Floats:
    """Where each step reads its forward at the start.

    For a watched barrier, spot drops by a cash dividend half a day before the ex-date's close, and the steps
    are cut there. So every step that starts in that half day reads the ex-date's forward.
    """
    starts = timeline.days[:-1]
    for day in watching.ex_dates:
        starts = np.where((starts >= day - 0.5) & (starts < day), day, starts)
    return starts / DAYS_PER_YEAR


def _end_times(timeline: Timeline, watching: Watching) -> Floats:
    """The same for each step's end. One that ends on such a cut ends before the drop."""
    ends = timeline.days[1:]
    for day in watching.ex_dates:
        ends = np.where((ends > day - 0.5) & (ends < day), day, ends)
    return ends / DAYS_PER_YEAR


def _log_forwards(position: RulePosition, market: Market, times: Floats) -> Floats:
    return np.log(
        np.column_stack([market.forward(name, times) for name in position.names]) / position.references
    )


def _watches(position: RulePosition, market: Market, timeline: Timeline, watching: Watching) -> Watches:
    if not watching.barriers:
        return no_watches()
    slots, sides, levels, _, _ = np.array(watching.barriers, float).T.copy()
    growth = np.zeros((0, 0))
    if position.structure.watches[0].pays_at_hit:
        discounts = market.discount(position.currency, timeline.times)
        fixing = discounts[np.repeat(timeline.ends, np.diff(timeline.ends, prepend=0))]
        growth = np.column_stack([discounts[:-1] / fixing, discounts[1:] / fixing])
    return Watches(
        *watch_functions(bool(position.structure.weights)),
        *(slots, sides, np.log(levels)),
        *watching.kinds(timeline.days),
        start_shifts=_log_forwards(position, market, _start_times(timeline, watching)),
        growth=growth,
        hit_slot=position.structure.watches[0].hit_slot or 0,
        dependence=1.0,
        continued=0.0,
        stretch=1.0,
    )


def dated_parts(position: RulePosition, history: History, market: Market, timeline: Timeline) -> DatedParts:
    """`timeline` is today's. The market and the history may be tomorrow's."""
    stepping = stepping_of(position)
    watching = stepping.watching
    if market.as_of > position.market.as_of:
        timeline, watching = timeline.days_later(1), stepping.watching_tomorrow
    watches = _watches(position, market, timeline, watching)
    paid = np.array([year_fraction(market.as_of, coming.paid) for coming in history.coming])
    width = max(len(coming.call_index) for coming in history.coming)
    schedule = Schedule(
        ends=timeline.ends,
        terms=np.array([coming.terms for coming in history.coming], float),
        discounts=market.discount(position.currency, paid),
        stepwise=np.array([coming.stepwise and not position.pays_in_first for coming in history.coming]),
        watched=(watches.kinds != UNWATCHED).any(axis=1)
        if watching.barriers
        else np.zeros(timeline.steps, bool),
        strike_step=int(np.searchsorted(timeline.days, watching.start)) - 1,
        per_unit=position.pays_in_first and position.trade.cash_payments,
        call_indices=np.array([coming.call_index or (0.0,) * width for coming in history.coming], float),
        index_ratio=index_ratio_address() if width else 0,
        ratio_slot=position.structure.slot("index_ratio") if width else 0,
    )
    shifts = _log_forwards(position, market, _end_times(timeline, watching))
    correlation = (
        position.correlation if market is position.market else market.correlation_matrix(position.names)[0]
    )
    return DatedParts(market, timeline, watching, schedule, shifts, watches, correlation)

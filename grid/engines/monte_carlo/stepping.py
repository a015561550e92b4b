"""How a live trade's paths go through time: its model, its time steps and its watched barriers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache

import numpy as np

from grid.calibration import Surface
from grid.core.arrays import Floats
from grid.core.measures import GREEKS
from grid.engines.monte_carlo.models import Model, model_for
from grid.engines.monte_carlo.timeline import STEPS_PER_YEAR, Timeline, in_short_steps
from grid.engines.monte_carlo.watching import LONGEST_BASKET_STEP, LONGEST_STEP, Edges, WatchedLevel, Watching
from grid.lifecycle import RulePosition
from grid.market.calendars import DAY, Calendar
from grid.market.dates import DAYS_PER_YEAR

# The bridge takes a step's vol as constant. On the reference smiles, moving its distances by these shares
# covers nine in ten gaps to a finite-difference solution. A weighted basket's vol is read only at the
# step's start, and needs more.
_LONG_STEP_BRIDGE_ERROR, _SHORT_STEP_BRIDGE_ERROR, _WEIGHTED_BRIDGE_FACTOR = 0.012, 0.003, 4.0
# One short step reaches from a fixing to the next if they are closer than this on average.
_LEAST_DAYS_APART = 3.0
# CPU seconds, measured on one core: for a node's set-up in Python, for one path at one fixing, and for one
# asset's distance from one barrier at one step.
_SETUP_SECONDS, _RAW_FIXING_SECONDS, _SMOOTHED_FIXING_SECONDS, _WATCH_SECONDS = 1e-3, 1e-9, 8e-9, 6e-9


@dataclass(frozen=True, eq=False)
class Stepping:
    position: RulePosition

    @cached_property
    def model(self) -> Model:
        """`auto` takes long steps where it can, unless the user asks for a number of steps.

        They gain nothing where one short step reaches the next fixing. A barrier on a smile needs many steps,
        so with only an expiry to gain by long ones, short ones are cheaper and leave the bridge less bias.
        """
        settings, fixings = self.position.settings, self.watching.fixings
        idle = np.diff(fixings).mean() < _LEAST_DAYS_APART if len(fixings) > 1 else self._watches_on_smile
        long_steps = settings.method.smooths and not settings.steps_per_year and not idle
        return model_for(self.position.model_name, long_steps)

    @property
    def has_short_steps(self) -> bool:
        return self.model.split_steps is not None

    @property
    def is_smooth(self) -> bool:
        """Whether every jump is smoothed over a whole period."""
        return self.position.structure.linear and not self.has_short_steps and not self.watching.barriers

    @cached_property
    def on_smile(self) -> bool:
        """Whether the model reads a smile, and the market has one."""
        position = self.position
        smiles = (smile for name in position.names for smile in position.market.smiles(name))
        return model_for(position.model_name).reads_smile and any(smile.size > 1 for smile in smiles)

    @property
    def _watches_on_smile(self) -> bool:
        return bool(self.watching.barriers) and self.on_smile

    @property
    def bridge_error(self) -> float:
        """The share by which the bridge's distances from a barrier may be off."""
        if not self._watches_on_smile:
            return 0.0
        error = _SHORT_STEP_BRIDGE_ERROR if self.has_short_steps else _LONG_STEP_BRIDGE_ERROR
        return error * (_WEIGHTED_BRIDGE_FACTOR if self.position.structure.weights else 1.0)

    def _days(self, dates: Sequence[date]) -> Floats:
        return np.array([(day - self.position.market.as_of).days for day in dates], float)

    @cached_property
    def watching(self) -> Watching:
        """The barriers that can still be touched."""
        position, today = self.position, self.position.market.as_of
        fixings = [coming.day for coming in position.history.coming]
        barriers = tuple(
            WatchedLevel(watch.slot, side, level, watch.daily, ((watch.until or fixings[-1]) - today).days)
            for watch in position.structure.watches
            if position.history.state[watch.slot] and (watch.until or fixings[-1]) > today
            for side, level in ((1.0, watch.lower), (-1.0, watch.upper))
            if level
        )
        daily = any(barrier.daily for barrier in barriers)
        open_days = Calendar(position.trade.calendar).between(today + DAY, fixings[-1]) if daily else []
        # A listed fixing is observed even if the calendar is closed.
        closes = sorted({*open_days, *fixings}) if daily else []
        ex_dates = [day for name in position.names for day in position.market.ex_dates(name)]
        start = ((position.structure.forward_start(today) or today) - today).days
        return Watching(barriers, start, self._days(closes), self._days(fixings), self._days(ex_dates))

    @cached_property
    def watching_tomorrow(self) -> Watching:
        today = self.watching
        barriers = tuple(barrier._replace(until=barrier.until - 1) for barrier in today.barriers)
        dates = {name: getattr(today, name) - 1 for name in ("closes", "fixings", "ex_dates")}
        return replace(today, barriers=barriers, start=max(today.start - 1, 0), **dates)

    @cached_property
    def _edges(self) -> Edges:
        if not self.position.settings.method.smooths:
            return "on"
        return "around" if self.has_short_steps else "between"

    @property
    def _odd_counts(self) -> bool:
        """A close in the middle of a short step must stay inside one of its parts."""
        return self._edges == "around" and bool(len(self.watching.closes))

    @property
    def _bridge_is_exact(self) -> bool:
        """It is, over any step, for a continuous barrier on one asset whose vol and drift are constant.

        Interest from a hit needs the hit's time, and a bucket's shift is not constant.
        """
        position, watching = self.position, self.watching
        if len(position.names) > 1 or not watching.barriers or len(watching.closes) or position.quantos:
            return False
        by_bucket = any(GREEKS[name].bucket == "tenor" for name in position.settings.greeks)
        if by_bucket or position.structure.watches[0].pays_at_hit:
            return False
        name, times = position.names[0], np.linspace(1 / DAYS_PER_YEAR, position.fixing_times[-1], 64)
        drifts = np.log(position.market.forward(name, times) / position.spots[name]) / times
        # With a smile, the fitted vols at the money need not be the quoted ones.
        has_smile = any(smile.size > 1 for smile in position.market.smiles(name))
        return not has_smile and float(np.ptp(drifts) + np.ptp(position.market.atm_vol(name, times))) < 1e-9

    @cached_property
    def usual_timeline(self) -> Timeline:
        """The steps before any surface has been seen. A steep smile may split them further."""
        position, watching = self.position, self.watching
        name, longest = position.names[0], LONGEST_STEP if len(position.names) == 1 else LONGEST_BASKET_STEP
        if self._bridge_is_exact:
            longest = float(watching.fixings[-1])
        vol = float(position.market.atm_vol(name, position.fixing_times).max()) if watching.barriers else 1.0
        on_smile = self._watches_on_smile and not self.has_short_steps
        cuts = watching.cuts(longest, vol / math.sqrt(DAYS_PER_YEAR), self._edges, on_smile)
        dates = Timeline.of(watching.fixings, cuts)
        if not self.has_short_steps:
            return dates
        return in_short_steps(
            dates, position.market.is_fx(name), position.settings.steps_per_year, self._odd_counts
        )

    @cached_property
    def path_seconds(self) -> float:
        """The rough CPU time of one path at one node."""
        position, steps = self.position, self.usual_timeline.steps
        fixing = _SMOOTHED_FIXING_SECONDS if position.settings.method.smooths else _RAW_FIXING_SECONDS
        step = self.model.step_seconds + _WATCH_SECONDS * len(self.watching.barriers)
        return len(position.names) * (steps * step + len(position.fixing_times) * fixing)

    @property
    def setup_seconds(self) -> float:
        """Counting the tables also bounds the memory of a task of many short nodes."""
        return _SETUP_SECONDS + self.usual_timeline.steps * self.model.table_seconds

    def timeline(self, surfaces: Sequence[Surface]) -> Timeline:
        """The steps on today's surfaces, which every node takes."""
        pace = (self.position.settings.steps_per_year or STEPS_PER_YEAR) / STEPS_PER_YEAR
        usual, split = self.usual_timeline, self.model.split_steps
        return usual.split(split(surfaces, usual.times, pace) | self._odd_counts) if split else usual


@lru_cache(maxsize=256)
def stepping_of(position: RulePosition) -> Stepping:
    return Stepping(position)

"""A trade's life so far: its state, rebuilt by running its rule over the fixings that have passed, and by
checking its watched barriers against the closes between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from grid.core.errors import PricingError
from grid.core.notices import Notice, warning
from grid.lifecycle.closes import Breach, Closes, spelled
from grid.market import Market
from grid.market.calendars import DAY, Calendar
from grid.products import Observation, RuleTrade, Structure, why_it_ended
from grid.products.rules import RuleResult


class Payment(NamedTuple):
    day: date
    # In the payment currency.
    amount: float
    # The day of the fixing or the touch that settled it. None for a touch that only the book records.
    fixed_on: date | None
    # Whether today's spot settles it, for want of a fixing. It is then in the price, even if it is due today.
    is_open: bool = False


@dataclass(frozen=True)
class History:
    """The state that the past has left, the fixings to come, and the payments that the past has fixed.

    An ended trade has no `coming`, and `ending` says on which date it ended, and why.
    """

    state: tuple[float, ...]
    coming: tuple[Observation, ...]
    fixed: tuple[Payment, ...] = ()
    notices: tuple[Notice, ...] = ()
    ending: str = ""


def replay(events: "Events", market: Market, references: Sequence[float]) -> History:
    """All that the market's fixings settle. It stops short of one that is due today and is not given."""
    trade, structure, today = events.trade, events.structure, market.as_of
    breaches, notices = Closes(trade, structure, market, references).read()
    # The days whose closes the replay reads.
    used = [day for day in (structure.strike_date, *(breach.day for breach in breaches)) if day]
    state, coming = tuple(map(float, trade.initial_state())), tuple(trade.observations(today))
    history = History(state, coming, notices=tuple(notices))
    while history.coming and (day := history.coming[0].day) <= today:
        levels = {name: market.fixing(name, day) for name in trade.assets()}
        missing = [name for name, level in levels.items() if level is None]
        if breaches and events.comes_first(breaches[0], day, is_fixed=not missing):
            history = events.touch(history, breaches.pop(0))
            continue
        if missing and day == today:
            # The rule will see today's closes, and so their touches.
            breaches = [breach for breach in breaches if breach.day != today]
            break
        if missing:
            raise PricingError(
                f"The market has no fixing of {', '.join(missing)} on {day}: "
                f"add a row such as {day},fixing,{missing[0]},,,LEVEL."
            )
        known = {name: level for name, level in levels.items() if level}
        history = events.fix(history, structure.x_at(known.values(), references), known)
        used.append(day)
    for breach in breaches:
        history = events.touch(history, breach)
    history = _saying(history, _assumed_fixings(trade, market, used))
    if history.coming:
        return history
    unpaid = ", with payments to come" if any(payment.day > today for payment in history.fixed) else ""
    return _saying(history, [warning("", f"The trade has ended{unpaid}. {history.ending}")])


def _assumed_fixings(trade: RuleTrade, market: Market, days: Sequence[date]) -> list[Notice]:
    """A market that was moved some days on has made up the fixings that it passed."""
    assumed = sorted({day for day in days for name in trade.assets() if market.assumed_fixing(name, day)})
    if not assumed:
        return []
    which = f"fixing of {assumed[0]}, which is"
    if len(assumed) > 1:
        which = f"{len(assumed)} fixings from {assumed[0]} to {assumed[-1]}, which are"
    text = f"The market was moved past the {which} assumed to be at the spot that it had before the move."
    return [warning("|".join(trade.assets()), text)]


@dataclass(frozen=True)
class Events:
    """The two things that can happen to a trade: a fixing, and a touch between fixings."""

    trade: RuleTrade
    structure: Structure
    # Whether each payment is changed into the pair's first currency at its fixing.
    converts: bool

    def roll(self, history: History, day: date, x: float) -> History:
        """The history as of `day`, the day after its own, if that day closes at x."""
        if history.coming and history.coming[0].day <= day:
            return self.fix(history, x, {"x": x})
        for watch in () if self.structure.forward_start(day - DAY) else self.structure.watches:
            observed = watch.runs_on(day) and (not watch.daily or Calendar(self.trade.calendar).is_open(day))
            if observed and history.state[watch.slot] and watch.touched_by(x):
                history = self.touch(history, Breach(watch, day, f"the {watch.term} was touched"))
        return history

    def fix(
        self, history: History, x: float, levels: Mapping[str, float], result: RuleResult | None = None
    ) -> History:
        """`result` is what the fixing does, if that is not simply the rule's at x."""
        now = history.coming[0]
        payment, alive, state, _ = result or self.structure.apply(x, history.state, now.terms)
        history = _paying(history, Payment(now.paid, payment / x if self.converts else payment, now.day))
        coming, ending = history.coming[1:] if alive else (), ""
        if not coming:
            touched = [w.term for w in self.structure.watches if w.ends and not history.state[w.slot]]
            if touched:
                why = f"its {touched[0]} had been touched"
            else:
                why = why_it_ended(self.trade, now, x, survived=bool(alive))
            ending = f"On {now.day} {spelled(levels, x, 'fixed')}, and {why}."
        return replace(history, state=tuple(map(float, state)), coming=coming, ending=ending)

    def comes_first(self, breach: Breach, fixing: date, is_fixed: bool) -> bool:
        """Whether a touch came before this fixing.

        The book gives no date for a touch that it records. One that ends the trade is put as late as the
        market's fixings allow, so that none of their payments is lost.
        """
        if breach.day:
            return breach.day < fixing
        return not (breach.watch.ends and is_fixed and fixing < self.trade.dates[-1])

    def touch(self, history: History, breach: Breach) -> History:
        if not history.coming:
            return history
        watch, state, following = breach.watch, list(history.state), history.coming[0]
        state[watch.slot], paid, notices = 0.0, following.paid, breach.notices
        if watch.hit_slot is not None and breach.day:
            state[watch.hit_slot] = 1.0
            paid = Calendar(self.trade.calendar).advance(breach.day, self.trade.payment_lag or 0)
        if watch.ends and not breach.day and len(self.trade.dates) > 1:
            text = (
                f"No close shows the touch that {watch.record} records: it is put just before the "
                f"fixing of {following.day}."
            )
            notices = (warning(watch.record, text),)
        history = _saying(replace(history, state=tuple(state)), notices)
        payment = self._certain_payment(history) if watch.ends else None
        if payment is None:
            return history
        ending = f"On {breach.day} {breach.what}." if breach.day else f"In the book, {breach.what}."
        return replace(_paying(history, Payment(paid, payment, breach.day)), coming=(), ending=ending)

    def _certain_payment(self, history: History) -> float | None:
        """What the next fixing pays, if a payment that is linear in x does not depend on x after all."""
        low, high = (
            self.structure.apply(x, history.state, history.coming[0].terms).payment for x in (1.0, 2.0)
        )
        return low if low == high and not (low and self.converts) else None


def _saying(history: History, notices: Sequence[Notice]) -> History:
    return replace(history, notices=(*history.notices, *notices))


def _paying(history: History, payment: Payment) -> History:
    return replace(history, fixed=(*history.fixed, payment)) if payment.amount else history

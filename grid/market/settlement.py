"""Spot, delivery and expiry dates as the FX market counts them (Clark, FX Option Pricing, section 1.4)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from grid.core.arrays import Floats
from grid.core.names import both_currencies
from grid.market.calendars import DAY, Calendar
from grid.market.dates import DAYS_PER_YEAR, add_tenor
from grid.market.places import is_in_us

# Overnight, tomorrow-next and spot-next.
SHORT_DATES = ("ON", "TN", "SN")
# Against these, a US holiday on the day after the trade does delay the spot date.
_WAITS_FOR_US = ("ARS", "CLP", "MXN")


@dataclass(frozen=True)
class Settlement:
    """A pair's spot lag in business days. `waiting` counts the days before the spot date itself."""

    lag: int = 0
    calendar: Calendar = Calendar()  # noqa: RUF009
    waiting: Calendar = Calendar()  # noqa: RUF009

    def spot_date(self, day: date) -> date:
        """The day on which a deal or a fixing of `day` is delivered."""
        return _spot_date(self, day)

    def delivery(self, today: date, tenor: str) -> date:
        """The delivery date of a forward."""
        if tenor in ("ON", "TN"):
            return self.expiry(today, tenor)
        spot = self.spot_date(today)
        end = add_tenor(spot, "1D" if tenor == "SN" else tenor)
        if tenor[-1] not in "MY":
            return self.calendar.advance(end - DAY, 1)
        if self.calendar.advance(spot, 1).month != spot.month:
            # From a month's last business day, to the last business day of the later month.
            end = add_tenor(end.replace(day=1), "1M") - DAY
        return self.calendar.roll(end)

    def expiry(self, today: date, tenor: str) -> date:
        """The expiry of an option: days and weeks count from today, and months back from delivery."""
        if tenor in SHORT_DATES:
            return self.calendar.advance(today, 1 + SHORT_DATES.index(tenor))
        if tenor[-1] not in "MY":
            return self.calendar.advance(add_tenor(today, tenor) - DAY, 1)
        day = delivery = self.delivery(today, tenor)
        while not self.waiting.is_open(day) or self.spot_date(day) > delivery:
            day -= DAY
        return day

    def delivery_times(self, today: date, t: Floats) -> Floats:
        """The years to the delivery of fixings at the times t; linear between whole days."""
        days = np.round(t * DAYS_PER_YEAR, 6)
        whole = np.union1d(np.floor(days), np.ceil(days))
        delivered = [(self.spot_date(today + DAY * int(day)) - today).days for day in whole]
        return np.asarray(np.interp(days, whole, delivered) / DAYS_PER_YEAR) if delivered else t


@lru_cache(maxsize=2**15)
def _spot_date(settlement: Settlement, day: date) -> date:
    if not settlement.lag:
        return day
    return settlement.calendar.advance(settlement.waiting.advance(day, settlement.lag - 1), 1)


def settlement_of(pair: str, conventions: Mapping[str, str]) -> Settlement | None:
    """None for a pair with neither a spot lag nor a calendar: its tenors do not roll."""
    if not conventions.keys() & {"spot_lag", "calendar"}:
        return None
    codes = tuple(filter(None, conventions.get("calendar", "").split("|")))
    waits = any(currency in _WAITS_FOR_US for currency in both_currencies(pair))
    waiting = tuple(code for code in codes if waits or not is_in_us(code))
    return Settlement(int(conventions.get("spot_lag", 0)), Calendar(codes), Calendar(waiting))

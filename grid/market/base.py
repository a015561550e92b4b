"""The questions that pricing asks of a market, answered from its rows."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from itertools import combinations
from typing import Self, TypeVar, cast

import numpy as np

from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.core.minor_units import major_currency, parts_of
from grid.core.names import both_currencies, first_currency, second_currency
from grid.core.notices import Notice
from grid.core.pips import plain_pip
from grid.market.conventions import DeltaConvention, pair_conventions
from grid.market.correlation import repaired
from grid.market.curves import Curve, TenorShift, Time
from grid.market.dates import expiry_date, is_tenor, year_fraction
from grid.market.kinds import KINDS
from grid.market.pairs import inverse, is_pair, known_currencies, turned
from grid.market.quote import Quote, grouped
from grid.market.settlement import Settlement, settlement_of
from grid.market.smiles import Smile, gather_smile

# A time this close under an ex-date's, in years, is that date.
_ROUNDING = 1e-10


class BaseMarket:
    """Curves, smiles, fixings and correlations from rows in standard form.

    The modules that derive, doubt and shift rows need no more than this, and `Market` is built on them.
    """

    def __init__(self, as_of: date, quotes: tuple[Quote, ...]) -> None:
        self._as_of, self._quotes = as_of, quotes
        self._currencies = known_currencies(quotes)
        self._given: dict[tuple[str, str], list[Quote]] = {}
        for quote in quotes:
            self._given.setdefault((quote.kind, quote.name), []).append(quote)
        self._curves: dict[tuple[str, str], Curve] = {}
        self._smiles: dict[str, tuple[Smile, ...]] = {}
        self._fixings: dict[str, dict[date, Quote]] = {}

    @classmethod
    def _unchecked(cls, as_of: date, quotes: Iterable[Quote]) -> Self:
        market = cls.__new__(cls)
        BaseMarket.__init__(market, as_of, tuple(quotes))
        return market

    def with_rows(self, quotes: Iterable[Quote], as_of: date | None = None) -> Self:
        """A market of rows that are already in standard form, with no check."""
        return self._unchecked(as_of or self.as_of, quotes)

    @property
    def as_of(self) -> date:
        return self._as_of

    @property
    def quotes(self) -> tuple[Quote, ...]:
        return self._quotes

    @property
    def plain(self) -> Self:
        """The same market in rates, yields and vols alone: with no discount factor, forward or option price.

        Pricing and every shift read the plain market, so they cannot tell how the market was quoted.
        """
        return self

    @cached_property
    def underlyings(self) -> tuple[str, ...]:
        return tuple(name for kind, name in self._given if kind == "spot")

    @property
    def currencies(self) -> tuple[str, ...]:
        """Those that have a curve, given or implied."""
        return tuple(sorted(name for kind, name in self.plain._given if kind == "rate"))

    def is_fx(self, name: str) -> bool:
        return is_pair(name, self._currencies)

    def either_way_round(self, name: str) -> tuple[str, ...]:
        """The names that an underlying's rows may be under: its own, and a pair's inverse."""
        return (name, inverse(name)) if self.is_fx(name) else (name,)

    def given(self, kind: str, name: str) -> Sequence[Quote]:
        """The rows of one kind about a name, just as they were given."""
        return self._given.get((kind, name), ())

    def rows(self, kind: str, name: str) -> list[Quote]:
        """The plain rows of one kind about a name, with those about its inverse turned round."""
        market = self.plain if KINDS[kind].can_be_implied else self
        others = market.given(kind, inverse(name)) if self.is_fx(name) else ()
        return [*market.given(kind, name), *map(turned, others)]

    def required(self, kind: str, name: str) -> list[Quote]:
        """As `rows`, but a PricingError says what to add if there are none."""
        if rows := self.rows(kind, name):
            return rows
        example = {"spot": ",,PRICE", "currency": ",,CODE", "vol": "1Y,ATM,VOL"}.get(kind, "1Y,,RATE")
        known = f" It has spots for {', '.join(self.underlyings[:20])}." if kind == "spot" else ""
        raise PricingError(
            f"The market has no {kind} for {name}: "
            f"add a row such as {self.as_of},{kind},{name},{example}.{known}"
        )

    def spot(self, name: str) -> float:
        return self.required("spot", name)[0].number

    def currency(self, name: str) -> str:
        """The currency that a price is in: a pair's second, and GBP for a stock that is quoted in pence."""
        if self.is_fx(name):
            return second_currency(name)
        self.spot(name)  # an unknown name is better told that it has no spot
        return self.major_currency(str(self.required("currency", name)[0].value))

    def major_currency(self, code: str) -> str:
        """GBP for GBX. In a stored market a minor unit may have its own curve, and is then a currency."""
        return code if code in self._currencies else major_currency(code)

    def parts_of(self, code: str) -> int:
        """How many of a unit make one of its `major_currency`."""
        return 1 if code in self._currencies else parts_of(code)

    def price_parts(self, name: str) -> int:
        """What an underlying's price is divided by to be in its `currency`: 100 for one in pence."""
        return next((self.parts_of(str(row.value)) for row in self.given("currency", name)), 1)

    def pip_row(self, pair: str) -> Quote | None:
        """A pip says nothing of the inverse pair."""
        return next((row for row in self.given("convention", pair) if row.point == "pip"), None)

    def pip(self, pair: str) -> float:
        """The unit of a pair's forward points."""
        row = self.pip_row(pair)
        return row.number if row else plain_pip(pair)

    def forward_currencies(self, name: str) -> tuple[str, ...]:
        """Those whose rates set an underlying's forward."""
        return tuple(both_currencies(name)) if self.is_fx(name) else (self.currency(name),)

    def years_to(self, expiry: str) -> float:
        """The time to a tenor or an ISO date."""
        return year_fraction(self.as_of, expiry_date(self.as_of, expiry))

    def curve(self, kind: str, name: str) -> Curve:
        """A curve of yields. A currency must have its own, and an underlying's is zero if it has no rows."""
        if (kind, name) not in self._curves:
            rows = self.required(kind, name) if KINDS[kind].owner == "currency" else self.rows(kind, name)
            pillars = sorted((self.years_to(row.expiry), row.number) for row in rows) or [(1.0, 0.0)]
            times, levels = np.array(pillars).T.copy()
            self._curves[kind, name] = Curve(times, levels, self.tenor_shift(kind, name))
        return self._curves[kind, name]

    def tenor_shift(self, kind: str, name: str) -> TenorShift | None:
        """What bucketed shifts have added to a name's rates, yields or vols."""
        rows = [(self.years_to(q.expiry), q.number) for q in self.given("shift", name) if q.point == kind]
        return TenorShift(*np.array(sorted(rows)).T.copy()) if rows else None

    def discount(self, currency: str, t: Time) -> Time:
        return self.curve("rate", currency).discount(t)

    def funding(self, stock: str, t: Time) -> Time:
        """The discount factor at which a holding of the stock is financed: its currency's."""
        return self.discount(self.currency(stock), t)

    def forward(self, name: str, t: Time, spot: float | None = None) -> Time:
        """The forward for a fixing at `t`, from today's spot or another. Cash dividends stay fixed."""
        level = self.spot(name) if spot is None else spot
        if self.is_fx(name):
            return self._pair_forward(name, t, level)
        income, funding = self.curve("dividend", name), self.funding(name, t)
        ex_times, amounts = self.cash_dividends(name)
        if not len(amounts):
            return level * income.discount(t) / funding
        worth = np.cumsum(np.append(0.0, amounts * self.funding(name, ex_times) / income.discount(ex_times)))
        left = level - worth[np.searchsorted(ex_times, t + _ROUNDING, side="right")]
        if np.any(left <= 0):
            raise PricingError(
                f"The cash dividends of {name} are worth more than a spot of {level:g}: check that they are "
                "amounts for one share, in the unit of its spot."
            )
        forward: Time = left * income.discount(t) / funding
        return forward

    def _pair_forward(self, pair: str, t: Time, spot: float) -> Time:
        first, second = both_currencies(pair)

        def grown(level: float, until: Time) -> Time:
            income = self.discount(first, until) * self.curve("basis", pair).discount(until)
            return level * income / self.discount(second, until)

        settlement = self.settlement(pair)
        if not settlement or not settlement.lag:
            return grown(spot, t)
        start, end = settlement.delivery_times(self.as_of, np.array([0 * t, t]))
        return grown(spot, end) / grown(1.0, start)

    def settlement(self, name: str) -> Settlement | None:
        """None for a stock, and for a pair with no spot lag or calendar."""
        return settlement_of(name, self.conventions(name)) if self.is_fx(name) else None

    def spot_time(self, name: str) -> float:
        """The years to the spot date."""
        settlement = self.settlement(name)
        return year_fraction(self.as_of, settlement.spot_date(self.as_of)) if settlement else 0.0

    def _coming_dividends(self, name: str) -> list[tuple[date, float]]:
        rows = (
            (expiry_date(self.as_of, row.expiry), row.number) for row in self.given("cash_dividend", name)
        )
        return sorted(row for row in rows if row[0] > self.as_of)

    def ex_dates(self, name: str) -> tuple[date, ...]:
        """The coming ex-dates of a stock's cash dividends."""
        return tuple(day for day, _ in self._coming_dividends(name))

    def cash_dividends(self, name: str) -> tuple[Floats, Floats]:
        """The times of the coming ex-dates, and the amounts."""
        rows = [(year_fraction(self.as_of, day), amount) for day, amount in self._coming_dividends(name)]
        times, amounts = np.array(rows).reshape(-1, 2).T
        return times, amounts

    def _fixing_row(self, name: str, day: date) -> Quote | None:
        if name not in self._fixings:
            self._fixings[name] = {row.as_of: row for row in self.rows("fixing", name)}
        return self._fixings[name].get(day)

    def fixing(self, name: str, day: date) -> float | None:
        row = self._fixing_row(name, day)
        return row.number if row else None

    def assumed_fixing(self, name: str, day: date) -> bool:
        """Whether a fixing was made up at spot, when `shifted` moved the market past its date."""
        row = self._fixing_row(name, day)
        return row is not None and row.origin == "assumed"

    def orientation(self, name: str, other: str) -> int:
        """1 for the same underlying, -1 for a pair and its inverse, and otherwise 0."""
        return 1 if name == other else -1 if self.is_fx(name) and inverse(name) == other else 0

    def correlation(self, a: str, b: str) -> float:
        if sign := self.orientation(a, b):
            return float(sign)
        for first, second in ((a, b), (b, a)):
            for row in self.rows("correlation", first):
                if sign := self.orientation(row.point, second):
                    return sign * row.number
        raise PricingError(
            f"The market has no correlation of {a} with {b}: "
            f"add a row such as {self.as_of},correlation,{a},,{b},VALUE."
        )

    def correlation_matrix(self, names: Sequence[str]) -> tuple[Floats, tuple[Notice, ...]]:
        """A positive semidefinite matrix, and a warning if it had to be repaired."""
        matrix = np.eye(len(names))
        for i, j in combinations(range(len(names)), 2):
            matrix[i, j] = matrix[j, i] = self.correlation(names[i], names[j])
        return repaired(matrix, names)

    def vol_name(self, name: str) -> str:
        """The name under which the vols are quoted: `name`, or the inverse pair."""
        return inverse(name) if self.is_fx(name) and self.plain.given("vol", inverse(name)) else name

    def conventions(self, pair: str) -> dict[str, str]:
        return pair_conventions(pair, {row.point: str(row.value) for row in self.rows("convention", pair)})

    def forward_delta_from(self, pair: str) -> date:
        """The first expiry that is quoted by forward delta."""
        switch, settlement = self.conventions(pair)["forward_delta_from"], self.settlement(pair)
        if settlement and is_tenor(switch) and switch != "0D":
            return settlement.expiry(self.as_of, switch)
        return expiry_date(self.as_of, switch)

    def _delta_convention(self, name: str, time: float) -> DeltaConvention:
        if not self.is_fx(name):
            return DeltaConvention()
        rules = self.conventions(name)
        spot_delta = time < year_fraction(self.as_of, self.forward_delta_from(name))
        return DeltaConvention(
            premium_adjusted=rules["premium_adjusted"] == "true",
            discount=float(self.discount(first_currency(name), time)) if spot_delta else 1.0,
            delta_neutral=rules["atm"] == "delta_neutral",
            broker=rules["butterfly"] == "broker",
        )

    def smiles(self, name: str) -> tuple[Smile, ...]:
        """The vol quotes of `vol_name(name)`, by rising expiry."""
        name = self.vol_name(name)
        if name not in self._smiles:
            self.spot(name)
            vols = grouped(self.required("vol", name), lambda row: expiry_date(self.as_of, row.expiry))
            times = {day: year_fraction(self.as_of, day) for day in sorted(vols)}
            self._smiles[name] = tuple(
                gather_smile(name, day, t, self.forward(name, t), self._delta_convention(name, t), vols[day])
                for day, t in times.items()
            )
        return self._smiles[name]

    def atm_vol(self, name: str, t: Time) -> Time:
        """The at-the-money vol straight from the quotes, with no fit. Total variance never falls."""
        if ("vol", name) not in self._curves:
            times, vols = np.array([(smile.time, smile.atm_vol) for smile in self.smiles(name)]).T.copy()
            self._curves["vol", name] = Curve(times, np.maximum.accumulate(vols**2 * times) / times)
        vol = cast(Time, np.sqrt(self._curves["vol", name].level(t)))
        shift = self.tenor_shift("vol", self.vol_name(name))
        return vol + shift.at(t) if shift else vol

    def quoted_by_delta(self, name: str) -> bool:
        smiles = self.smiles(name)
        if any(smile.spreads or smile.by_delta for smile in smiles):
            return True
        return self.is_fx(name) and not any(smile.by_strike for smile in smiles)


# A function that edits a market gives back one of the same class.
AnyMarket = TypeVar("AnyMarket", bound=BaseMarket)

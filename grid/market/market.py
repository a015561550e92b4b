"""A validated market, and the questions that pricing asks of it."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from itertools import combinations
from typing import cast

import numpy as np

from grid.core.arrays import Floats, Json
from grid.core.errors import PricingError
from grid.core.notices import Notice
from grid.market.conventions import DeltaConvention, pair_conventions
from grid.market.correlation import repaired
from grid.market.curves import Curve, TenorShift, Time
from grid.market.dates import expiry_date, year_fraction
from grid.market.doubts import Doubts
from grid.market.merge import merge, turned
from grid.market.pairs import inverse, is_pair, known_currencies
from grid.market.plain import PRICE_KINDS, Derivation
from grid.market.quote import Quote
from grid.market.settlement import Settlement, settlement_of
from grid.market.shifts import Size, later, moved
from grid.market.smiles import Smile, gather_smile

# The kinds of row that discount factors, forwards and option prices are turned into.
_DERIVED_KINDS = ("rate", "dividend", "basis", "vol")
# A time this close under an ex-date's, in years, is that date.
_ROUNDING = 1e-10


class Market:
    """The quotes of one day. Times are Act/365F years from `as_of`, and a pair serves both ways round."""

    def __init__(self, quotes: Iterable[Quote]) -> None:
        self._index(*merge(list(quotes)))

    @classmethod
    def _unchecked(cls, as_of: date, quotes: Iterable[Quote]) -> "Market":
        market = cls.__new__(cls)
        market._index(as_of, tuple(quotes))
        return market

    def with_rows(self, quotes: Iterable[Quote], as_of: date | None = None) -> "Market":
        """A market of rows that are already in standard form, with no check."""
        return self._unchecked(as_of or self.as_of, quotes)

    def _index(self, as_of: date, quotes: tuple[Quote, ...]) -> None:
        self._as_of, self._quotes = as_of, quotes
        self._currencies = known_currencies(quotes)
        self._given: dict[tuple[str, str], list[Quote]] = {}
        for quote in quotes:
            self._given.setdefault((quote.kind, quote.name), []).append(quote)
        self._curves: dict[tuple[str, str], Curve] = {}
        self._smiles: dict[str, tuple[Smile, ...]] = {}
        self._fixings: dict[str, dict[date, Quote]] = {}
        self._has_prices = any(kind in PRICE_KINDS for kind, _ in self._given)

    @property
    def as_of(self) -> date:
        return self._as_of

    @property
    def quotes(self) -> tuple[Quote, ...]:
        return self._quotes

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.to_json()).encode()).hexdigest()

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Market) and self.digest == other.digest

    def __repr__(self) -> str:
        return f"<Market of {self.as_of}: {', '.join(self.underlyings)}; {len(self.quotes)} quotes>"

    def to_json(self) -> Json:
        return {"quotes": [quote.to_json() for quote in self.quotes]}

    @classmethod
    def from_json(cls, data: Json) -> "Market":
        """What was stored is not judged again: a job must open whatever its market was."""
        quotes = [Quote.from_json(row) for row in data["quotes"]]
        return cls._unchecked(next(quote.as_of for quote in quotes if quote.kind == "spot"), quotes)

    @cached_property
    def derivation(self) -> Derivation:
        return Derivation(self)

    @property
    def plain(self) -> "Market":
        """The same market with no discount factor, forward or option price: in rates, yields and vols."""
        return self.derivation.plain if self._has_prices else self

    @cached_property
    def underlyings(self) -> tuple[str, ...]:
        return tuple(name for kind, name in self._given if kind == "spot")

    @property
    def currencies(self) -> tuple[str, ...]:
        """Those that have a curve, given or implied."""
        return tuple(sorted(name for kind, name in self.plain._given if kind == "rate"))

    def is_fx(self, name: str) -> bool:
        return is_pair(name, self._currencies)

    def given(self, kind: str, name: str) -> Sequence[Quote]:
        """The rows of one kind about a name, just as they were given."""
        return self._given.get((kind, name), ())

    def rows(self, kind: str, name: str) -> list[Quote]:
        """The twin's rows of one kind about a name, with those about its inverse turned round."""
        market = self.plain if kind in _DERIVED_KINDS else self
        others = market.given(kind, inverse(name)) if self.is_fx(name) else ()
        return [*market.given(kind, name), *map(turned, others)]

    def required(self, kind: str, name: str) -> list[Quote]:
        """As `rows`, but a PricingError says what to add if there are none."""
        if rows := self.rows(kind, name):
            return rows
        if kind == "vol" and self._has_prices:
            self._explain_unused_options(name)
        example = {"spot": ",,PRICE", "currency": ",,CODE", "rate": "1Y,,RATE", "vol": "1Y,ATM,VOL"}[kind]
        known = f" It has spots for {', '.join(self.underlyings[:20])}." if kind == "spot" else ""
        raise PricingError(
            f"The market has no {kind} for {name}: "
            f"add a row such as {self.as_of},{kind},{name},{example}.{known}"
        )

    def _explain_unused_options(self, name: str) -> None:
        if failure := self.derivation.failures.get(name):
            raise PricingError(failure)
        if reader := self.derivation.options.get(name):
            reason, count = Counter(reader.left_out.values()).most_common(1)[0]
            raise PricingError(
                f"No option price of {name} gives a vol ({count:,} of them: {reason}). Check that prices "
                "and strikes are in the units of the spot; `chebgrid check` lists the quotes."
            )

    def spot(self, name: str) -> float:
        return self.required("spot", name)[0].number

    def currency(self, name: str) -> str:
        """The currency that a price is in: a pair's second."""
        if self.is_fx(name):
            return name[3:]
        self.spot(name)  # an unknown name is better told that it has no spot
        return str(self.required("currency", name)[0].value)

    def years_to(self, expiry: str) -> float:
        """The time to a tenor or an ISO date."""
        return year_fraction(self.as_of, expiry_date(self.as_of, expiry))

    def curve(self, kind: str, name: str) -> Curve:
        """A currency's `rate`, a stock's `dividend` or a pair's `basis`. The last two default to zero."""
        if (kind, name) not in self._curves:
            rows = self.required(kind, name) if kind == "rate" else self.rows(kind, name)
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

    def forward(self, name: str, t: Time, spot: float | None = None) -> Time:
        """The forward for a fixing at `t`, from today's spot or another. Cash dividends stay fixed."""
        level = self.spot(name) if spot is None else spot
        if self.is_fx(name):
            return self._pair_forward(name, t, level)
        income, rates = self.curve("dividend", name), self.curve("rate", self.currency(name))
        ex_times, amounts = self.cash_dividends(name)
        if not len(amounts):
            return level * income.discount(t) / rates.discount(t)
        worth = np.cumsum(np.append(0.0, amounts * rates.discount(ex_times) / income.discount(ex_times)))
        left = level - worth[np.searchsorted(ex_times, t + _ROUNDING, side="right")]
        if np.any(left <= 0):
            raise PricingError(
                f"The cash dividends of {name} are worth more than a spot of {level:g}: check that they are "
                "amounts for one share, in the unit of its spot."
            )
        forward: Time = left * income.discount(t) / rates.discount(t)
        return forward

    def _pair_forward(self, pair: str, t: Time, spot: float) -> Time:
        def grown(level: float, until: Time) -> Time:
            income = self.curve("rate", pair[:3]).discount(until) * self.curve("basis", pair).discount(until)
            return level * income / self.curve("rate", pair[3:]).discount(until)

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

    def questions(
        self, names: Iterable[str], currencies: Iterable[str], fixings_from: date = date.min
    ) -> tuple[str, ...]:
        """`doubts`, as the `message` column words them."""
        return tuple(notice.message for notice in self.doubts(names, currencies, fixings_from))

    def doubts(
        self, names: Iterable[str], currencies: Iterable[str], fixings_from: date = date.min
    ) -> tuple[Notice, ...]:
        """What is doubted in the rows of these underlyings and currencies, less any earlier fixings."""
        return self._doubts.about(names, currencies, fixings_from)

    @cached_property
    def _doubts(self) -> Doubts:
        return Doubts(self)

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
        if settlement and "-" not in switch and switch != "0D":
            return settlement.expiry(self.as_of, switch)
        return expiry_date(self.as_of, switch)

    def _delta_convention(self, name: str, time: float) -> DeltaConvention:
        if not self.is_fx(name):
            return DeltaConvention()
        rules = self.conventions(name)
        spot_delta = time < year_fraction(self.as_of, self.forward_delta_from(name))
        return DeltaConvention(
            premium_adjusted=rules["premium_adjusted"] == "true",
            discount=float(self.discount(name[:3], time)) if spot_delta else 1.0,
            delta_neutral=rules["atm"] == "delta_neutral",
            broker=rules["butterfly"] == "broker",
        )

    def smiles(self, name: str) -> tuple[Smile, ...]:
        """The vol quotes of `vol_name(name)`, by rising expiry."""
        name = self.vol_name(name)
        if name not in self._smiles:
            self.spot(name)
            vols: dict[date, dict[str, Quote]] = {}
            for row in self.required("vol", name):
                vols.setdefault(expiry_date(self.as_of, row.expiry), {})[row.point] = row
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

    def shifted(
        self,
        spots: Mapping[str, float] | None = None,
        vols: Mapping[str, Size] | None = None,
        rates: Mapping[str, Size] | None = None,
        days: int = 0,
        *,
        dividends: Mapping[str, Size] | None = None,
        correlations: Mapping[tuple[str, str], float] | None = None,
        risk_reversals: Mapping[str, float] | None = None,
        butterflies: Mapping[str, float] | None = None,
    ) -> "Market":
        """The twin with new spots, with shifts as decimals, or as of `days` later.

        A fixing that `days` passes is taken at the old spot. A shift that cannot be is a PricingError.
        """
        return moved(
            later(self.plain, days) if days else self.plain,
            spots=spots or {},
            levels={"vol": vols or {}, "rate": rates or {}, "dividend": dividends or {}},
            correlations=correlations or {},
            spreads={"RR": risk_reversals or {}, "BF": butterflies or {}},
        )

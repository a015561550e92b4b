"""A validated market, and the questions that pricing asks of it."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from itertools import combinations
from typing import cast

import numpy as np

from grid.arrays import Floats, Json
from grid.errors import PricingError
from grid.market.conventions import DeltaConvention, pair_conventions
from grid.market.correlation import repaired
from grid.market.curves import Curve, Time
from grid.market.dates import expiry_date, year_fraction
from grid.market.merge import merge, turned
from grid.market.pairs import inverse, is_pair, known_currencies
from grid.market.quote import Quote
from grid.market.shifts import rolled, shifted_quote
from grid.market.smiles import Smile, gather_smile


class Market:
    """The quotes of one day. Times are Act/365F years from `as_of`, and a pair serves both ways round."""

    def __init__(self, quotes: Iterable[Quote]) -> None:
        self._index(*merge(list(quotes)))

    def _index(self, as_of: date, quotes: tuple[Quote, ...]) -> None:
        self._as_of, self._quotes = as_of, quotes
        self._currencies = known_currencies(quotes)
        self._given: dict[tuple[str, str], list[Quote]] = {}
        for quote in quotes:
            self._given.setdefault((quote.kind, quote.name), []).append(quote)
        self._curves: dict[tuple[str, str], Curve] = {}
        self._smiles: dict[str, tuple[Smile, ...]] = {}
        self._fixings: dict[str, dict[date, float]] = {}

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
        return {"quotes": [[str(q.as_of), q.kind, q.name, q.expiry, q.point, q.value] for q in self.quotes]}

    @classmethod
    def from_json(cls, data: Json) -> "Market":
        return cls(Quote(date.fromisoformat(day), *rest) for day, *rest in data["quotes"])

    @property
    def underlyings(self) -> tuple[str, ...]:
        return tuple(name for kind, name in self._given if kind == "spot")

    def is_fx(self, name: str) -> bool:
        return is_pair(name, self._currencies)

    def rows(self, kind: str, name: str) -> list[Quote]:
        """The rows of one kind about a name, with those about its inverse turned round."""
        others = self._given.get((kind, inverse(name)), []) if self.is_fx(name) else []
        return [*self._given.get((kind, name), []), *map(turned, others)]

    def _required(self, kind: str, name: str, example: str) -> list[Quote]:
        if rows := self.rows(kind, name):
            return rows
        known = f" It has spots for {', '.join(self.underlyings[:20])}." if kind == "spot" else ""
        raise PricingError(
            f"The market has no {kind} for {name}: "
            f"add a row such as {self.as_of},{kind},{name},{example}.{known}"
        )

    def spot(self, name: str) -> float:
        return self._required("spot", name, ",,PRICE")[0].number

    def currency(self, name: str) -> str:
        """The currency that a price is in: a pair's second."""
        if self.is_fx(name):
            return name[3:]
        self.spot(name)  # an unknown name is better told that it has no spot
        return str(self._required("currency", name, ",,CODE")[0].value)

    def years_to(self, expiry: str) -> float:
        """The time to a tenor or an ISO date."""
        return year_fraction(self.as_of, expiry_date(self.as_of, expiry))

    def _curve(self, kind: str, name: str) -> Curve:
        if (kind, name) not in self._curves:
            rows = self._required(kind, name, "1Y,,RATE") if kind == "rate" else self.rows(kind, name)
            pillars = sorted((self.years_to(row.expiry), row.number) for row in rows) or [(1.0, 0.0)]
            self._curves[kind, name] = Curve(*np.array(pillars).T.copy())
        return self._curves[kind, name]

    def discount(self, currency: str, t: Time) -> Time:
        return self._curve("rate", currency).discount(t)

    def forward(self, name: str, t: Time, spot: float | None = None) -> Time:
        """The forward for a fixing at `t`, from today's spot or another. Cash dividends stay fixed."""
        level = self.spot(name) if spot is None else spot
        income = self._curve("rate", name[:3]) if self.is_fx(name) else self._curve("dividend", name)
        rates = self._curve("rate", self.currency(name))
        paid = 0.0
        for row in self.rows("cash_dividend", name):
            ex = self.years_to(row.expiry)
            paid = paid + (t >= ex) * row.number * rates.discount(ex) / income.discount(ex)
        return (level - paid) * income.discount(t) / rates.discount(t)

    def ex_dates(self, name: str) -> tuple[date, ...]:
        """The coming ex-dates of a stock's cash dividends."""
        return tuple(expiry_date(self.as_of, row.expiry) for row in self.rows("cash_dividend", name))

    def questions(self, names: Iterable[str], currencies: Iterable[str]) -> tuple[str, ...]:
        """What is doubted in the rows of these underlyings and currencies."""
        return ()

    def fixing(self, name: str, day: date) -> float | None:
        if name not in self._fixings:
            self._fixings[name] = {row.as_of: row.number for row in self.rows("fixing", name)}
        return self._fixings[name].get(day)

    def _sign(self, name: str, other: str) -> int:
        """1 for the same underlying, -1 for a pair and its inverse, and otherwise 0."""
        return 1 if name == other else -1 if self.is_fx(name) and inverse(name) == other else 0

    def correlation(self, a: str, b: str) -> float:
        if sign := self._sign(a, b):
            return float(sign)
        for first, second in ((a, b), (b, a)):
            for row in self.rows("correlation", first):
                if sign := self._sign(row.point, second):
                    return sign * row.number
        raise PricingError(
            f"The market has no correlation of {a} with {b}: "
            f"add a row such as {self.as_of},correlation,{a},,{b},VALUE."
        )

    def correlation_matrix(self, names: Sequence[str]) -> tuple[Floats, tuple[str, ...]]:
        """A positive semidefinite matrix, and a warning if it had to be repaired."""
        matrix = np.eye(len(names))
        for i, j in combinations(range(len(names)), 2):
            matrix[i, j] = matrix[j, i] = self.correlation(names[i], names[j])
        return repaired(matrix, names)

    def vol_name(self, name: str) -> str:
        """The name under which the vols are quoted: `name`, or the inverse pair."""
        return inverse(name) if self.is_fx(name) and ("vol", inverse(name)) in self._given else name

    def _conventions(self, pair: str) -> dict[str, str]:
        return pair_conventions(pair, {row.point: str(row.value) for row in self.rows("convention", pair)})

    def _delta_convention(self, name: str, time: float) -> DeltaConvention:
        if not self.is_fx(name):
            return DeltaConvention()
        rules = self._conventions(name)
        spot_delta = time < self.years_to(rules["forward_delta_from"])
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
            vols: dict[date, dict[str, float]] = {}
            for row in self._required("vol", name, "1Y,ATM,VOL"):
                vols.setdefault(expiry_date(self.as_of, row.expiry), {})[row.point] = row.number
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
        return cast(Time, np.sqrt(self._curves["vol", name].level(t)))

    def quoted_by_delta(self, name: str) -> bool:
        smiles = self.smiles(name)
        if any(smile.spreads or smile.by_delta for smile in smiles):
            return True
        return self.is_fx(name) and not any(smile.by_strike for smile in smiles)

    def shifted(
        self,
        spots: Mapping[str, float] | None = None,
        vols: Mapping[str, float] | None = None,
        rates: Mapping[str, float] | None = None,
        days: int = 0,
    ) -> "Market":
        """The market with new spots, parallel shifts of vols and zero rates, or as of `days` later."""
        levels = dict(spots or {})
        levels |= {inverse(name): 1 / spot for name, spot in levels.items() if self.is_fx(name)}
        shifts = {("vol", self.vol_name(name)): shift for name, shift in (vols or {}).items()}
        shifts |= {("rate", currency): shift for currency, shift in (rates or {}).items()}
        for kind, name in (*shifts, *(("spot", name) for name in levels)):
            self._required(kind, name, "EXPIRY,POINT,VALUE" if kind != "spot" else ",,PRICE")
        quotes = self._tomorrow(days) if days else self.quotes
        market = Market.__new__(Market)
        market._index(self.as_of + timedelta(days), tuple(shifted_quote(q, levels, shifts) for q in quotes))
        return market

    def _tomorrow(self, days: int) -> Sequence[Quote]:
        """The quotes `days` later. Fixings that are passed take today's spot."""
        quotes = [quote for quote in self.quotes if quote.point != "forward_delta_from"]
        for name in self.underlyings:
            spot = self.rows("spot", name)[0]
            passed = (self.as_of + timedelta(day) for day in range(days))
            quotes += [replace(spot, kind="fixing", as_of=d) for d in passed if self.fixing(name, d) is None]
            if self.is_fx(name):
                # Pinned too, or tomorrow's 2Y quotes would be read as spot deltas.
                switch = expiry_date(self.as_of, self._conventions(name)["forward_delta_from"])
                quotes.append(Quote(self.as_of, "convention", name, "", "forward_delta_from", str(switch)))
        return merge(rolled(quotes, self.as_of, days))[1]

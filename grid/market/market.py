"""A validated market: its identity, its plain form, what is doubted in it, and its shifts."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import Self

from grid.core.arrays import Json
from grid.core.errors import PricingError
from grid.core.notices import Notice
from grid.core.shifts import Shift, ShiftKind
from grid.market.base import BaseMarket
from grid.market.doubts import DoubtFinder
from grid.market.kinds import KINDS
from grid.market.merge import merge
from grid.market.plain import Derivation, derive
from grid.market.quote import Quote
from grid.market.shifts import shifted


class Market(BaseMarket):
    """The quotes of one day. Times are Act/365F years from `as_of`, and a pair serves both ways round."""

    def __init__(self, quotes: Iterable[Quote]) -> None:
        super().__init__(*merge(list(quotes)))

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
        """What its discount factors, forwards and option prices come to. It is empty if there are none."""
        return derive(self) if any(KINDS[kind].is_price for kind, _ in self._given) else Derivation()

    @cached_property
    def _plain(self) -> Self:
        return self.with_rows(self.derivation.rows)

    @property
    def plain(self) -> Self:
        return self._plain if self.derivation.rows else self

    def required(self, kind: str, name: str) -> list[Quote]:
        if kind == "vol" and not self.rows(kind, name) and (cause := self.derivation.why_no_vols(name)):
            raise PricingError(cause)
        return super().required(kind, name)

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
    def _doubts(self) -> DoubtFinder:
        return DoubtFinder(self, self.derivation)

    def shifted(
        self,
        spots: Mapping[str, float] | None = None,
        vols: Mapping[str, float] | None = None,
        rates: Mapping[str, float] | None = None,
        days: int = 0,
        *,
        dividends: Mapping[str, float] | None = None,
        correlations: Mapping[tuple[str, str], float] | None = None,
        risk_reversals: Mapping[str, float] | None = None,
        butterflies: Mapping[str, float] | None = None,
    ) -> "Market":
        """The plain market with new spots, with shifts as decimals, or as of `days` later.

        A fixing that `days` passes is taken at the old spot. A shift that cannot be is a PricingError.
        """
        by_name: dict[ShiftKind, Mapping[str, float] | None] = {
            "spot_level": spots,
            "vol": vols,
            "rate": rates,
            "dividend": dividends,
            "skew": risk_reversals,
            "curvature": butterflies,
        }
        shifts = [Shift("days", "", days)] if days else []
        for kind, amounts in by_name.items():
            shifts += [Shift(kind, name, amount) for name, amount in (amounts or {}).items()]
        shifts += [Shift("correlation", a, amount, b) for (a, b), amount in (correlations or {}).items()]
        return shifted(self, shifts)

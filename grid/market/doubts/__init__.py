"""Market values that are used as they were written, but are probably not what was meant.

A value is judged against its neighbours, against spot, and against what such a quote can be. One that its
author confirmed is never questioned, and one that chebgrid derived is judged through the row it came from.
"""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING

from grid.core.notices import Notice
from grid.market.doubts.curves import dividend_doubts, rate_doubts
from grid.market.doubts.forwards import forward_doubts
from grid.market.doubts.options import option_doubts, parity_rate_doubts
from grid.market.doubts.prices import fixing_doubts, spot_doubts
from grid.market.doubts.vols import vol_doubts
from grid.market.doubts.wording import Doubt, sentences
from grid.market.pairs import inverse

if TYPE_CHECKING:
    from grid.market.market import Market


class Doubts:
    """One market's doubts. Each name is judged once, however many trades ask."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._by_name: dict[str, list[Doubt]] = {}
        self._by_currency: dict[str, list[Doubt]] = {}

    def about(
        self, names: Iterable[str], currencies: Iterable[str], fixings_from: date
    ) -> tuple[Notice, ...]:
        found = [doubt for name in names for doubt in self._of_name(name)]
        found += [doubt for currency in currencies for doubt in self._of_currency(currency)]
        return sentences(
            d for d in found if d.row is None or d.row.kind != "fixing" or d.row.as_of >= fixings_from
        )

    def _of_name(self, name: str) -> list[Doubt]:
        if name not in self._by_name:
            market = self._market
            spellings = (name, inverse(name)) if market.is_fx(name) else (name,)
            judges = (spot_doubts, fixing_doubts, dividend_doubts, forward_doubts, vol_doubts, option_doubts)
            self._by_name[name] = [
                doubt
                for spelling in (spellings if market.rows("spot", name) else ())
                for judge in judges
                for doubt in judge(market, spelling)
            ]
        return self._by_name[name]

    def _of_currency(self, currency: str) -> list[Doubt]:
        if currency not in self._by_currency:
            market = self._market
            found = self._by_currency[currency] = list(rate_doubts(market, currency))
            # A curve that forwards or options imply is as doubtful as they are, and as the curve under them.
            if market.plain is not market and (source := market.derivation.implied_curves.get(currency)):
                found += parity_rate_doubts(market, source, currency)
                if market.is_fx(source):
                    found += [d for pair in (source, inverse(source)) for d in forward_doubts(market, pair)]
                    found += list(self._of_currency(source[3:] if source[:3] == currency else source[:3]))
        return self._by_currency[currency]

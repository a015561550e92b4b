"""Market values that are used as they were written, but are probably not what was meant.

A value is judged against its neighbours, against spot, and against what such a quote can be. One that its
author confirmed is never questioned, and one that chebgrid derived is judged through the row it came from.
"""

from collections.abc import Iterable
from datetime import date

from grid.core.names import both_currencies
from grid.core.notices import Notice
from grid.market.base import BaseMarket
from grid.market.doubts.curves import dividend_doubts, rate_doubts
from grid.market.doubts.forwards import forward_doubts
from grid.market.doubts.options import option_doubts, parity_rate_doubts
from grid.market.doubts.prices import fixing_doubts, spot_doubts
from grid.market.doubts.vols import vol_doubts
from grid.market.doubts.wording import RowDoubt, as_notices
from grid.market.plain import Derivation


class DoubtFinder:
    """Finds one market's doubts. Each name is judged once, however many trades ask."""

    def __init__(self, market: BaseMarket, derivation: Derivation) -> None:
        self._market, self._derivation = market, derivation
        self._by_name: dict[str, list[RowDoubt | Notice]] = {}
        self._by_currency: dict[str, list[RowDoubt | Notice]] = {}

    def about(
        self, names: Iterable[str], currencies: Iterable[str], fixings_from: date
    ) -> tuple[Notice, ...]:
        found = [doubt for name in names for doubt in self._of_name(name)]
        found += [doubt for currency in currencies for doubt in self._of_currency(currency)]
        return as_notices(
            d for d in found if isinstance(d, Notice) or d.row.kind != "fixing" or d.row.as_of >= fixings_from
        )

    def _of_name(self, name: str) -> list[RowDoubt | Notice]:
        if name not in self._by_name:
            market = self._market
            found: list[RowDoubt | Notice] = []
            for way in market.either_way_round(name) if market.rows("spot", name) else ():
                for judge in (spot_doubts, fixing_doubts, dividend_doubts, forward_doubts, vol_doubts):
                    found += judge(market, way)
                found += option_doubts(market, self._derivation, way)
            self._by_name[name] = found
        return self._by_name[name]

    def _of_currency(self, currency: str) -> list[RowDoubt | Notice]:
        if currency not in self._by_currency:
            market = self._market
            found = self._by_currency[currency] = [*rate_doubts(market, currency)]
            # A curve that forwards or options imply is as doubtful as they are, and as the curve under them.
            if source := self._derivation.implied_curves.get(currency):
                found += parity_rate_doubts(market, self._derivation, source, currency)
                if market.is_fx(source):
                    first, second = both_currencies(source)
                    for pair in market.either_way_round(source):
                        found += forward_doubts(market, pair)
                    found += self._of_currency(second if first == currency else first)
        return self._by_currency[currency]

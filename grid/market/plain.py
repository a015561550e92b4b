"""A market's twin: the same market in rates, yields and vols alone.

Discount factors, forwards and option prices are turned into those once. Pricing and every shift then read
the twin, so they cannot tell how the market was quoted.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from grid.core.errors import PricingError
from grid.market.carry import with_forwards, zero_rates
from grid.market.merge import outright, turned
from grid.market.options import OptionReader
from grid.market.pairs import inverse, usual_way_round
from grid.market.quote import FORWARDS, OPTIONS, Quote

if TYPE_CHECKING:
    from grid.market.market import Market

PRICE_KINDS = frozenset(("discount", *FORWARDS, *OPTIONS))
_SET_FORWARDS = ("dividend", "cash_dividend", *FORWARDS)


class Derivation:
    """Builds a market's twin, and keeps how it came about."""

    def __init__(self, market: Market) -> None:
        self._market = market
        # By currency with no curve of its own: the pair or stock whose forwards or options imply one.
        self.implied_curves: dict[str, str] = {}
        # The underlyings whose forwards come from parity.
        self.by_parity: set[str] = set()
        # By underlying: why its forwards or options could not be used. Only the trades that need them fail.
        self.failures: dict[str, str] = {}
        self._curves = zero_rates(market, [quote for quote in market.quotes if quote.kind == "discount"])
        self._rows: dict[str, list[Quote]] = defaultdict(list)
        for quote in market.quotes:
            if quote.kind == "rate":
                self._curves.append(quote)
            elif quote.kind not in PRICE_KINDS:
                self._rows[self._key(quote.name)].append(quote)
        options = _by_name(quote for quote in market.quotes if quote.kind in OPTIONS)
        self.options = {name: OptionReader(market, rows) for name, rows in options.items()}
        self._take_prices()
        self.plain = market.with_rows(chain(self._curves, *self._rows.values()))

    def _key(self, name: str) -> str:
        return usual_way_round(name) if self._market.is_fx(name) else name

    def _take_prices(self) -> None:
        waiting = self._take_forwards(_by_name(self._outrights()))
        # The longest chain shows its currency's rate best.
        for reader in sorted(self.options.values(), key=lambda one: max(one.chain, default=""), reverse=True):
            self._take(reader.name, reader.with_rates)
            waiting = self._take_forwards(waiting)
        for name, reader in self.options.items():
            spellings = {name, inverse(name)} if self._market.is_fx(name) else {name}
            if not any(self._market.given(kind, one) for kind in _SET_FORWARDS for one in spellings):
                before = len(self._curves) + len(self._rows[self._key(name)])
                self._take(name, reader.with_parity_forwards)
                if len(self._curves) + len(self._rows[self._key(name)]) > before:
                    self.by_parity.add(name)
            self._take(name, reader.with_vols)

    def _take(self, name: str, step: Callable[[Market], Market]) -> bool:
        """Runs a step on the curves and the rows of one name alone, which keeps a large market quick."""
        before = self._market.with_rows([*self._curves, *self._rows[self._key(name)]])
        try:
            after = step(before)
        except PricingError as error:
            self.failures[name] = str(error)
            return False
        self.implied_curves |= dict.fromkeys(set(after.currencies) - set(before.currencies), name)
        self._curves = [quote for quote in after.quotes if quote.kind == "rate"]
        self._rows[self._key(name)] = [quote for quote in after.quotes if quote.kind != "rate"]
        return True

    def _outrights(self) -> Iterator[Quote]:
        """The forwards of the underlyings that have a spot, with pairs the usual way round."""
        for quote in self._market.quotes:
            if quote.kind in FORWARDS and self._market.rows("spot", quote.name):
                row = outright(quote, self._market.spot(quote.name))
                yield row if self._key(row.name) == row.name else turned(row)

    def _take_forwards(self, forwards: dict[str, list[Quote]]) -> dict[str, list[Quote]]:
        """Takes in every underlying's forwards that the curves allow, and returns the others.

        One pair may imply the curve that the next needs. Pairs with USD are the most liquid, and go first.
        """
        waiting = dict(sorted(forwards.items(), key=lambda item: ("USD" not in item[0], item[0])))
        while True:
            count = len(waiting)
            for name, rows in list(waiting.items()):
                if self._take(name, partial(with_forwards, forwards=rows)):
                    del waiting[name]
                    self.failures.pop(name, None)
            if len(waiting) == count:
                return waiting


def _by_name(quotes: Iterable[Quote]) -> dict[str, list[Quote]]:
    rows = defaultdict(list)
    for quote in quotes:
        rows[quote.name].append(quote)
    return rows

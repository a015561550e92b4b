"""The rows of `Market.plain`, the same market in rates, yields and vols alone.

Discount factors, forwards and option prices are turned into those once.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

from grid.core.errors import PricingError
from grid.market.base import BaseMarket
from grid.market.carry import with_forwards, zero_rates
from grid.market.kinds import CURRENCY_KINDS, FORWARDS, KINDS, OPTIONS
from grid.market.options import OptionReader
from grid.market.pairs import outright, turned, usual_way_round
from grid.market.quote import Quote, grouped

# An underlying with rows of any of these kinds does not take its forwards from put-call parity.
_SET_FORWARDS = ("dividend", "cash_dividend", *FORWARDS)


@dataclass
class Derivation:
    """A market's plain rows, and how they came from its prices."""

    rows: list[Quote] = field(default_factory=list)
    # By underlying that has option prices.
    options: dict[str, OptionReader] = field(default_factory=dict)
    # By currency with no curve of its own: the pair or stock whose forwards or options imply one.
    implied_curves: dict[str, str] = field(default_factory=dict)
    # The underlyings whose forwards come from parity.
    by_parity: set[str] = field(default_factory=set)
    # By underlying: why its forwards or options could not be used. Only the trades that need them fail.
    failures: dict[str, str] = field(default_factory=dict)

    def why_no_vols(self, name: str) -> str | None:
        """Why an underlying's prices gave it no vol, or None if it has no prices that might have."""
        if name in self.failures or name not in self.options:
            return self.failures.get(name)
        reason, count = Counter(self.options[name].left_out.values()).most_common(1)[0]
        return (
            f"No option price of {name} gives a vol ({count:,} of them: {reason}). Check that prices "
            "and strikes are in the units of the spot; `chebgrid check` lists the quotes."
        )


def derive(market: BaseMarket) -> Derivation:
    return _Deriver(market).derive()


class _Deriver:
    """Holds the plain rows so far: the currencies' curves, and each underlying's rows."""

    def __init__(self, market: BaseMarket) -> None:
        self._market, self._found = market, Derivation()
        self._curves = zero_rates(market, [quote for quote in market.quotes if quote.kind == "discount"])
        self._rows: dict[str, list[Quote]] = defaultdict(list)
        for quote in (quote for quote in market.quotes if not KINDS[quote.kind].is_price):
            if quote.kind in CURRENCY_KINDS:
                self._curves.append(quote)
            else:
                self._rows[self._usual_name(quote.name)].append(quote)

    def _usual_name(self, name: str) -> str:
        return usual_way_round(name) if self._market.is_fx(name) else name

    def derive(self) -> Derivation:
        market, found = self._market, self._found
        options = grouped((row for row in market.quotes if row.kind in OPTIONS), lambda row: row.name)
        found.options = {name: OptionReader(market, rows) for name, rows in options.items()}
        waiting = self._take_forwards(grouped(self._outrights(), lambda row: row.name))
        # The longest chain shows its currency's rate best.
        readers = sorted(found.options.values(), key=lambda one: max(one.chain, default=""), reverse=True)
        for reader in readers:
            self._take(reader.name, reader.with_rates)
            waiting = self._take_forwards(waiting)
        for name, reader in found.options.items():
            ways = market.either_way_round(name)
            if not any(market.given(kind, way) for kind in _SET_FORWARDS for way in ways):
                before = len(self._curves) + len(self._rows[self._usual_name(name)])
                self._take(name, reader.with_parity_forwards)
                if len(self._curves) + len(self._rows[self._usual_name(name)]) > before:
                    found.by_parity.add(name)
            self._take(name, reader.with_vols)
        found.rows = list(chain(self._curves, *self._rows.values()))
        return found

    def _take(self, name: str, step: Callable[[BaseMarket], BaseMarket]) -> bool:
        """Runs a step on the curves and the rows of one name alone, which keeps a large market quick."""
        before = self._market.with_rows([*self._curves, *self._rows[self._usual_name(name)]])
        try:
            after = step(before)
        except PricingError as error:
            self._found.failures[name] = str(error)
            return False
        self._found.implied_curves |= dict.fromkeys(set(after.currencies) - set(before.currencies), name)
        self._curves = [row for row in after.quotes if row.kind in CURRENCY_KINDS]
        self._rows[self._usual_name(name)] = [
            quote for quote in after.quotes if quote.kind not in CURRENCY_KINDS
        ]
        return True

    def _outrights(self) -> Iterator[Quote]:
        """The forwards of the underlyings that have a spot, with pairs the usual way round."""
        for quote in self._market.quotes:
            if quote.kind in FORWARDS and self._market.rows("spot", quote.name):
                row = outright(quote, self._market.spot(quote.name), self._market.pip(quote.name))
                yield row if self._usual_name(row.name) == row.name else turned(row)

    def _take_forwards(self, forwards: dict[str, list[Quote]]) -> dict[str, list[Quote]]:
        """Takes in every underlying's forwards that the curves allow, and returns the others.

        One pair may imply the curve that the next needs. Pairs with USD are the most liquid, and go first.
        """
        waiting = {}
        for name in sorted(forwards, key=lambda name: ("USD" not in name, name)):
            if self._take(name, partial(with_forwards, forwards=forwards[name])):
                self._found.failures.pop(name, None)
            else:
                waiting[name] = forwards[name]
        return self._take_forwards(waiting) if len(waiting) < len(forwards) else waiting

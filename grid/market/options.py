"""One underlying's option prices as forwards and vols, with a reason for each quote that is left out."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from grid.market.base import BaseMarket
from grid.market.black import implied_deviation
from grid.market.carry import derived, with_forwards
from grid.market.dates import expiry_date
from grid.market.parity import Synthetics, bid_and_ask, parity_rates
from grid.market.quote import Quote, grouped
from grid.market.stale import stale_quotes

# Prices with no spread, such as settlements, count as stale only if they are out by this share.
_LONE_PRICE_SLACK = 0.05
# The share of a root or side that may disagree with the leading quotes, through staleness alone.
_MOST_DISAGREEING = 0.15
# Narrowing leaves at least this share of the tighter spread.
_LEAST_OVERLAP = 0.2
# An expiry needs a strike within this factor of its forward.
_NEAR = 2.0
# Time value under this share of the forward is rounding.
_LEAST_TIME_VALUE = 1e-10
# Spot and a chain are seldom of the same second, and over weeks that gap is a wild yield. Past a chain
# shorter than _SHORT_CHAIN years, the yield is kept within _USUAL_YIELD.
_SHORT_CHAIN, _USUAL_YIELD, _FAR_PILLAR = 0.4, 0.05, "100Y"


class LeftOut(StrEnum):
    """Why an option's price gives no vol, as `chebgrid check` words it."""

    EXPIRED = "expired"
    NO_BID = "no bid"
    NO_ASK = "no ask"
    CROSSED = "the bid is above the ask"
    OTHER_FORWARD = "its root has another forward"
    OTHER_VOLS = "its root has other vols than the main one"
    NO_CENTRE = "no strike of its expiry is near the forward"
    OUT_OF_BOUNDS = "no vol gives this price"
    NO_TIME_VALUE = "in the money, with no sure time value"
    STALE = "stale: an arbitrage against other strikes"
    DISAGREES = "it disagrees with a better quote of its strike"
    HAS_VOL = "a vol row gives its strike"


@dataclass
class _Strike:
    """The undiscounted time values, over the forward, that all the quotes of one strike allow."""

    strike: float
    bid: float
    ask: float
    quotes: list[Quote]


class OptionReader:
    """Reads the calls and puts of one underlying, in three steps. `left_out` gathers what is not used."""

    def __init__(self, market: BaseMarket, quotes: Sequence[Quote]) -> None:
        self.name = quotes[0].name
        self.left_out: dict[Quote, LeftOut] = {}
        # By expiry date, as text.
        self.chain: dict[str, list[Quote]] = defaultdict(list)
        for quote in quotes:
            expiry = expiry_date(market.as_of, quote.expiry)
            if reason := LeftOut.EXPIRED if expiry <= market.as_of else _one_sided(quote):
                self.left_out[quote] = reason
            else:
                self.chain[str(expiry)].append(quote)
        self.chain = dict(sorted(self.chain.items()))
        self._unbid = {(q.expiry, q.point) for q, reason in self.left_out.items() if reason is LeftOut.NO_BID}
        self._roots = {expiry: _by_root(rows) for expiry, rows in self.chain.items()}

    def synthetics(self, market: BaseMarket) -> dict[float, Synthetics]:
        """Those of each expiry's main root, by the time to payment."""
        return {
            market.years_to(self._paid(market, expiry)): next(iter(roots.values()))
            for expiry, roots in self._roots.items()
        }

    def with_rates(self, market: BaseMarket) -> BaseMarket:
        """The market with a curve from parity, if the options' currency has none."""
        currency = market.currency(self.name)
        if market.rows("rate", currency):
            return market
        dates = {market.years_to(day): day for day in (self._paid(market, expiry) for expiry in self.chain)}
        rates = parity_rates(self.synthetics(market))
        rows = [derived(market, "rate", currency, dates[years], rate) for years, rate in rates.items()]
        return market.with_rows([*market.quotes, *rows])

    def with_parity_forwards(self, market: BaseMarket) -> BaseMarket:
        forwards = {}
        for expiry, roots in self._roots.items():
            if found := next(iter(roots.values())).forward(self._discount(market, expiry)):
                paid = self._paid(market, expiry)
                forwards[paid] = derived(market, "forward", self.name, paid, found.value)
        if not forwards:
            return market
        market = with_forwards(market, list(forwards.values()))
        return market if market.is_fx(self.name) else self._with_usual_far_yield(market)

    def _with_usual_far_yield(self, market: BaseMarket) -> BaseMarket:
        curve = market.curve("dividend", self.name)
        years, last = float(curve.times[-1]), float(curve.levels[-1])
        if years > _SHORT_CHAIN or abs(last) <= _USUAL_YIELD:
            return market
        far = market.years_to(_FAR_PILLAR)
        level = (last * years + math.copysign(_USUAL_YIELD, last) * (far - years)) / far
        return market.with_rows([*market.quotes, derived(market, "dividend", self.name, _FAR_PILLAR, level)])

    def with_vols(self, market: BaseMarket) -> BaseMarket:
        return market.with_rows([*market.quotes, *self._vols(market)])

    def _vols(self, market: BaseMarket) -> Iterator[Quote]:
        """A vol for each usable strike, with the bid and ask that all its quotes allow."""
        given = {(str(expiry_date(market.as_of, q.expiry)), q.point) for q in market.rows("vol", self.name)}
        for expiry in self.chain:
            years = market.years_to(expiry)
            forward, discount = float(market.forward(self.name, years)), self._discount(market, expiry)
            rows = self._of_one_forward(expiry, discount)
            self.left_out |= {row: LeftOut.HAS_VOL for row in rows if (expiry, row.point) in given}
            strikes = self._strikes([q for q in rows if (expiry, q.point) not in given], forward, discount)
            if not any(1 / _NEAR < row.strike / forward < _NEAR for row in strikes):
                self.left_out |= {quote: LeftOut.NO_CENTRE for row in strikes for quote in row.quotes}
                continue
            levels, bids, asks = np.array([(row.strike, row.bid, row.ask) for row in strikes]).T
            prices = np.array([bids, (bids + asks) / 2, asks])
            vols = implied_deviation(np.log(levels / forward), prices) / math.sqrt(years)
            for row, (bid, mid, ask) in zip(strikes, vols.T.tolist(), strict=True):
                quote = Quote(market.as_of, "vol", self.name, expiry, repr(row.strike), mid, origin="derived")
                yield replace(quote, bid=bid, ask=ask) if ask > bid else quote

    def _paid(self, market: BaseMarket, expiry: str) -> str:
        settlement = market.settlement(self.name)
        return str(settlement.spot_date(expiry_date(market.as_of, expiry))) if settlement else expiry

    def _discount(self, market: BaseMarket, expiry: str) -> float:
        return float(market.discount(market.currency(self.name), market.years_to(self._paid(market, expiry))))

    def _of_one_forward(self, expiry: str, discount: float) -> list[Quote]:
        """The expiry's quotes, main root first, less any root that delivers something else.

        A root adjusted for a split or a special dividend has the same strikes, on another basket of shares.
        """
        forwards = {root: chain.forward(discount) for root, chain in self._roots[expiry].items()}
        main = next(iter(forwards.values()))
        rows = []
        for root, found in forwards.items():
            own = [quote for quote in self.chain[expiry] if quote.root == root]
            if main and found and abs(found.value - main.value) > found.error + main.error:
                self.left_out |= dict.fromkeys(own, LeftOut.OTHER_FORWARD)
            else:
                rows += own
        return rows

    def _strikes(self, quotes: list[Quote], forward: float, discount: float) -> list[_Strike]:
        """The strikes that bound a vol and hold no arbitrage, rising."""
        groups: dict[tuple[str, str], list[_Strike]] = defaultdict(list)
        for quote in quotes:
            strike, intrinsic = float(quote.point), _intrinsic(quote, forward)
            bid, ask = ((price / discount - intrinsic) / forward for price in bid_and_ask(quote))
            if ask <= _LEAST_TIME_VALUE or bid >= min(1, strike / forward):
                self.left_out[quote] = LeftOut.OUT_OF_BOUNDS
            else:
                groups[quote.kind if intrinsic else "", quote.root].append(_Strike(strike, bid, ask, [quote]))
        # The main root's options out of the money lead; then other roots', and then those in the money.
        strikes: dict[str, _Strike] = {}
        for in_the_money, root in sorted(groups, key=lambda group: group[0]):
            self._add(strikes, groups[in_the_money, root], bool(in_the_money))
        rows = []
        for row in sorted(strikes.values(), key=lambda row: row.strike):
            if row.bid > _LEAST_TIME_VALUE:
                rows.append(row)
            else:
                self.left_out |= dict.fromkeys(row.quotes, LeftOut.NO_TIME_VALUE)
        moneyness, bids, asks = np.array([(r.strike / forward, r.bid, r.ask) for r in rows]).reshape(-1, 3).T
        stale = stale_quotes(moneyness, bids, asks, _LONE_PRICE_SLACK)
        for index in stale:
            self.left_out |= dict.fromkeys(rows[index].quotes, LeftOut.STALE)
        return [row for index, row in enumerate(rows) if index not in stale]

    def _add(self, strikes: dict[str, _Strike], group: list[_Strike], in_the_money: bool) -> None:
        """Adds quotes to the strikes so far. If many disagree with those, none has a say in the vols.

        American options in the money do that, and so may a root that settles at another hour.
        """
        overlaps = [
            _overlap(strikes[point], own) for own in group if (point := own.quotes[0].point) in strikes
        ]
        agrees = overlaps.count(False) <= _MOST_DISAGREEING * len(overlaps)
        for own in group:
            (quote,) = own.quotes
            if known := strikes.get(quote.point):
                self._join(known, own, narrow=agrees)
            elif agrees and not (in_the_money and (quote.expiry, quote.point) in self._unbid):
                strikes[quote.point] = own
            else:
                self.left_out[quote] = LeftOut.NO_TIME_VALUE if in_the_money else LeftOut.OTHER_VOLS

    def _join(self, known: _Strike, own: _Strike, narrow: bool) -> None:
        """Adds a later quote to its strike, unless the two disagree. A lone price has nothing to narrow."""
        if not _overlap(known, own):
            self.left_out[own.quotes[0]] = LeftOut.DISAGREES
            return
        known.quotes += own.quotes
        if narrow and own.bid < own.ask and known.bid < known.ask:
            # A sliver of overlap says more about the forward's error than about the vol.
            least = _LEAST_OVERLAP * min(known.ask - known.bid, own.ask - own.bid)
            bid, ask = max(own.bid, known.bid), min(own.ask, known.ask)
            known.bid, known.ask = (
                max(min(bid, ask - least), known.bid),
                min(max(ask, bid + least), known.ask),
            )


def _overlap(known: _Strike, own: _Strike) -> bool:
    slack = _LONE_PRICE_SLACK * known.ask if own.bid == own.ask or known.bid == known.ask else 0
    return own.bid < known.ask + slack and own.ask > known.bid - slack


def _one_sided(quote: Quote) -> LeftOut | None:
    bid, ask = bid_and_ask(quote)
    if bid <= 0:
        return LeftOut.NO_BID
    return LeftOut.NO_ASK if ask <= 0 else LeftOut.CROSSED if bid > ask else None


def _intrinsic(quote: Quote, forward: float) -> float:
    return max((forward - float(quote.point)) * (1 if quote.kind == "call" else -1), 0.0)


def _by_root(quotes: Sequence[Quote]) -> dict[str, Synthetics]:
    """The root with most strikes quoted on both sides comes first."""
    found = {root: Synthetics.of(rows) for root, rows in grouped(quotes, lambda row: row.root).items()}
    return dict(sorted(found.items(), key=lambda item: (-len(item[1].strikes), item[0])))

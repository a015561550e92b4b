"""How one currency is changed into another through a market's quoted pairs."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import lru_cache

from grid.core.names import both_currencies
from grid.market.base import BaseMarket

# By quoted pair: 1 if an exchange rate is multiplied by its spot, and -1 if it is divided.
Route = Mapping[str, int]

# Where two routes are equally short, or two currencies equally common, the more liquid one is taken.
MOST_LIQUID = ("USD", "EUR", "JPY", "GBP")


def liquidity_rank(currency: str) -> tuple[int, str]:
    return (*MOST_LIQUID, currency).index(currency), currency


@lru_cache(maxsize=64)
def routes_into(market: BaseMarket, currency: str) -> dict[str, Route]:
    """From each currency, the route through the fewest pairs. One that no pairs lead from is absent."""
    neighbours = defaultdict(list)
    for pair in filter(market.is_fx, market.underlyings):
        first, second = both_currencies(pair)
        neighbours[second].append((first, pair, 1))
        neighbours[first].append((second, pair, -1))
    routes: dict[str, Route] = {currency: {}}
    latest = [currency]
    while latest:
        reached = []
        for known in sorted(latest, key=liquidity_rank):
            for other, pair, power in neighbours[known]:
                if other not in routes:
                    routes[other] = {**routes[known], pair: power}
                    reached.append(other)
        latest = reached
    return routes


def rate_along(route: Route, spot: Callable[[str], float]) -> float:
    return math.prod((spot(pair) ** power for pair, power in route.items()), start=1.0)


@lru_cache(maxsize=1024)
def legs_of(market: BaseMarket, pair: str) -> Route:
    """The pairs that a cross is made of, by way of the dollar or the next most liquid currency.

    A pair that is no cross is its own only leg.
    """
    first, second = both_currencies(pair)
    routes = routes_into(market, min(routes_into(market, first), key=liquidity_rank))
    legs = Counter(routes[first])
    legs.subtract(routes[second])
    return {leg: power for leg, power in legs.items() if power}

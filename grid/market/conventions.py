"""FX quoting conventions, and the strikes that deltas stand for (Clark, FX Option Pricing, chapter 3)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

from grid.core.names import both_currencies, first_currency
from grid.market.pairs import rank

_PREMIUM_CURRENCY_ORDER = ("USD", "EUR", "GBP", "AUD", "NZD", "CAD", "CHF", "NOK", "SEK", "DKK")
_SPOT_DELTA_CURRENCIES = frozenset((*_PREMIUM_CURRENCY_ORDER, "JPY"))
_FORWARD_ATM_CURRENCIES = frozenset(("ARS", "BRL", "CLP", "COP", "MXN", "PEN"))
_NORMAL = NormalDist()


def pair_conventions(pair: str, given: Mapping[str, str]) -> dict[str, str]:
    """The market's rule for a pair, under the conventions that its rows give."""
    currencies = set(both_currencies(pair))
    premium = min(currencies, key=lambda code: (code == "JPY", rank(code, _PREMIUM_CURRENCY_ORDER)))
    return {
        "premium_adjusted": "true" if premium == first_currency(pair) else "false",
        "forward_delta_from": "2Y" if currencies <= _SPOT_DELTA_CURRENCIES else "0D",
        "butterfly": "broker",
        "atm": "forward" if currencies & _FORWARD_ATM_CURRENCIES else "delta_neutral",
        **given,
    }


@dataclass(frozen=True)
class DeltaConvention:
    """How one expiry is quoted; the defaults are an equity's. Strikes are log(strike / forward)."""

    premium_adjusted: bool = False
    discount: float = 1.0  # the first currency's discount factor for spot delta; 1 for forward delta
    delta_neutral: bool = False
    broker: bool = False

    def atm_strike(self, deviation: float) -> float:
        """The at-the-money strike, where `deviation` is vol times the root of time."""
        if not self.delta_neutral:
            return 0.0
        return (-0.5 if self.premium_adjusted else 0.5) * deviation**2

    def strike(self, delta: float, deviation: float) -> float:
        """The strike of a call (delta above 0) or a put. A ValueError if no strike has that delta."""
        sign, size = math.copysign(1, delta), abs(delta) / self.discount
        if size >= 1:
            raise ValueError(f"no strike has a delta of {delta:g}")
        k = deviation * (deviation / 2 - sign * _NORMAL.inv_cdf(size))
        if not self.premium_adjusted:
            return k
        # The log of e^k N(±d2) is concave in k, so Newton's steps from the unadjusted strike, which is
        # higher, reach the higher of a call's two strikes, and pass the peak only if there is none.
        for _ in range(100):
            d2 = sign * (-k / deviation - deviation / 2)
            chance = math.erfc(-d2 / math.sqrt(2)) / 2
            slope = 1 - sign * _NORMAL.pdf(d2) / (chance * deviation)
            if sign * slope >= 0:
                break
            step = (k + math.log(chance / size)) / slope
            k -= step
            if abs(step) < 1e-9 * deviation:
                return k
        raise ValueError(f"no strike has a premium-adjusted delta of {delta:g}")

"""Desk units: plain derivatives scaled to amounts of the payment currency.

Spot Greeks are scaled by spot whichever currency pays, so cash delta is always 100 times the gain from
a 1% rise. For a EURUSD trade paid in EUR it is an amount of EUR, which the plain delta is not.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """A value is multiplied by `scale`, and by these powers of its two factors' spots."""

    label: str
    scale: float = 1.0
    spot_power: int = 0
    spot2_power: int = 0


UNITS = {
    "price": Unit("price"),
    "delta": Unit("cash delta", 1.0, 1),
    "gamma": Unit("gamma per 1%", 1e-2, 2),
    "speed": Unit("speed per 1%²", 1e-4, 3),
    "cross_gamma": Unit("cross-gamma per 1%", 1e-2, 1, 1),
    "vega": Unit("vega per point", 1e-2),
    "vanna": Unit("vanna per point", 1e-2, 1),
    "volga": Unit("volga per point²", 1e-4),
    "theta": Unit("theta per day", 1 / 365),
    "rho": Unit("rho per bp", 1e-4),
    "bucket_vega": Unit("vega per point", 1e-2),
    "bucket_rho": Unit("rho per bp", 1e-4),
    "correlation": Unit("correlation per point", 1e-2),
    "dividend": Unit("dividend per bp", 1e-4),
    "skew": Unit("skew per point", 1e-2),
    "curvature": Unit("curvature per point", 1e-2),
    "pnl": Unit("P&L"),
    "cashflow": Unit("expected cash"),
    "termination": Unit("% chance of ending", 100.0),
    "life": Unit("life in years"),
}

# These are not amounts of a currency, so they are never converted or added up.
NOT_MONEY = frozenset({"termination", "life"})

TENORS = ("2W", "1M", "3M", "6M", "1Y", "2Y", "3Y", "5Y", "10Y")
BY_TENOR = ("bucket_vega", "bucket_rho")

# The rows of a P&L explain are plain amounts, though two of them share a name with a Greek.
EXPLAIN_STEPS = ("time", "spot", "vol", "rate", "dividend", "correlation", "trades")
EXPLAIN_UNITS = {name: Unit(name) for name in (*EXPLAIN_STEPS, "total", "paid", "predicted")}

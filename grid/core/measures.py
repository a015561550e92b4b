"""The table of measures: each one's unit and factor, how it is computed, and how it adds up.

A new Greek is one more entry of MEASURES. Its nodes, its error, its term in a P&L explain's forecast, its
option on the command line and its place in every output all follow from that entry.
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Literal, NamedTuple, get_args

from grid.core.shifts import ShiftKind


class Factor(Enum):
    """What the columns `factor` and `factor2` name. Each value is the heading of such a column."""

    NONE = ""
    UNDERLYING = "underlying"
    CURVE = "rate"
    CURRENCY = "currency"
    TWO_NAMES = "underlyings"


class Source(Enum):
    """What computes a measure."""

    # The interpolant through the prices of nodes, or one of its derivatives.
    NODES = auto()
    SCENARIOS = auto()
    CASH_FLOWS = auto()
    EXPLAIN = auto()
    # Only totals in one currency have it.
    CONVERSION = auto()


class Derivative(NamedTuple):
    """A derivative of the price in one kind of shift."""

    kind: ShiftKind
    order: int = 1


@dataclass(frozen=True)
class Measure:
    """A row's `value` is a plain derivative or amount. Its desk value is that times `scale`, and times the
    spot once for each derivative in spot. So cash delta is 100 times the gain from a rise of 1%."""

    name: str
    desk_unit: str
    scale: float = 1.0
    factor: Factor = Factor.NONE
    # A Greek is the mixed derivative in all of these.
    derivatives: tuple[Derivative, ...] = ()
    source: Source = Source.NODES
    # What the column `bucket` names.
    bucket: Literal["", "tenor", "scenario", "date"] = ""
    # Amounts of money are converted between currencies and added up over trades. Nothing else is.
    is_money: bool = True
    # Whether `--greeks all` includes it. Those that it leaves out are many, and most are near zero.
    in_all: bool = False
    # Measures of one group share a table in the terminal and the report.
    group: str = ""

    @cached_property
    def spot_orders(self) -> list[int]:
        """The order of the derivative in the spot of `factor`, and then in that of `factor2`."""
        return [order for kind, order in self.derivatives if kind == "spot_level"]

    @cached_property
    def quotes(self) -> tuple[str, list[Derivative]]:
        """Its bucket, and its derivatives in anything but spot."""
        return self.bucket, [one for one in self.derivatives if one.kind != "spot_level"]

    @cached_property
    def lower_in_spot(self) -> list[str]:
        """The Greeks that have fewer derivatives in spot and are otherwise the same, as delta to gamma."""
        return [
            name
            for name, other in GREEKS.items()
            if other.quotes == self.quotes and len(other.spot_orders) <= 1
            if sum(other.spot_orders) < min(sum(self.spot_orders), max(self.spot_orders, default=0) + 1)
        ]


def _greek(
    name: str, unit: str, scale: float, factor: Factor, group: str, *derivatives: Derivative
) -> Measure:
    return Measure(name, unit, scale, factor, derivatives, in_all=True, group=group)


def _on_request(name: str, unit: str, scale: float, factor: Factor, group: str, kind: ShiftKind) -> Measure:
    return Measure(name, unit, scale, factor, (Derivative(kind),), group=group)


def _by_tenor(name: str, unit: str, scale: float, factor: Factor, kind: ShiftKind) -> Measure:
    return Measure(name, unit, scale, factor, (Derivative(kind),), bucket="tenor", group=name)


def _of_cash_flows(name: str, unit: str, scale: float, bucket: Literal["", "date"], money: bool) -> Measure:
    return Measure(name, unit, scale, source=Source.CASH_FLOWS, bucket=bucket, is_money=money, group="cash")


_SPOT, _VOL = Derivative("spot_level"), Derivative("vol")
_ONE, _TWO = Factor.UNDERLYING, Factor.TWO_NAMES

# A trade's Greeks, and the columns of a table, come in this order.
MEASURES = {
    measure.name: measure
    for measure in (
        Measure("price", "price", group="spot"),
        _greek("delta", "cash delta", 1.0, _ONE, "spot", _SPOT),
        _greek("gamma", "gamma per 1%", 1e-2, _ONE, "spot", Derivative("spot_level", 2)),
        _greek("speed", "speed per 1%²", 1e-4, _ONE, "spot", Derivative("spot_level", 3)),
        _greek("cross_gamma", "cross-gamma per 1%", 1e-2, _TWO, "basket", _SPOT, _SPOT),
        _greek("vega", "vega per point", 1e-2, _ONE, "vol", _VOL),
        _greek("vanna", "vanna per point", 1e-2, _ONE, "vol", _SPOT, _VOL),
        _greek("volga", "volga per point²", 1e-4, _ONE, "vol", Derivative("vol", 2)),
        _greek("theta", "theta per day", 1 / 365, Factor.NONE, "carry", Derivative("days")),
        _greek("rho", "rho per bp", 1e-4, Factor.CURVE, "carry", Derivative("rate")),
        _by_tenor("bucket_vega", "vega per point", 1e-2, _ONE, "vol"),
        _by_tenor("bucket_rho", "rho per bp", 1e-4, Factor.CURVE, "rate"),
        _on_request("correlation", "correlation per point", 1e-2, _TWO, "basket", "correlation"),
        _on_request("dividend", "dividend per bp", 1e-4, _ONE, "other quotes", "dividend"),
        _on_request("skew", "skew per point", 1e-2, _ONE, "other quotes", "skew"),
        _on_request("curvature", "curvature per point", 1e-2, _ONE, "other quotes", "curvature"),
        Measure("exposure", "exposure", factor=Factor.CURRENCY, source=Source.CONVERSION, group="exposure"),
        Measure("pnl", "P&L", source=Source.SCENARIOS, bucket="scenario", group="scenarios"),
        _of_cash_flows("life", "life in years", 1.0, "", money=False),
        _of_cash_flows("termination", "% chance of ending", 100.0, "date", money=False),
        _of_cash_flows("cashflow", "expected cash", 1.0, "date", money=True),
    )
}
GREEKS = {name: measure for name, measure in MEASURES.items() if measure.derivatives}
GREEKS_IN_ALL = tuple(name for name, greek in GREEKS.items() if greek.in_all)
GREEKS_ON_REQUEST = tuple(name for name in GREEKS if name not in GREEKS_IN_ALL)

# A P&L explain changes one thing at each step: first the date, then each kind of quote, then the book.
# Totals in one currency have a last step, for the exchange rates.
QuoteStep = Literal["spot", "vol", "rate", "dividend", "correlation"]
EXPLAIN_STEPS: tuple[str, ...] = ("time", *get_args(QuoteStep), "trades", "fx")
# Its rows are plain amounts, though two of them share a name with a Greek. A failed trade's row is `price`.
EXPLAIN_MEASURES = {
    name: Measure(name, name, source=Source.EXPLAIN, group="explain")
    for name in (*EXPLAIN_STEPS, "total", "paid", "predicted", "price")
}

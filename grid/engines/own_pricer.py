"""The engine of a trade that brings its own pricer: one call for each node, on a shifted market."""

from collections.abc import Sequence
from functools import cached_property

from grid.calibration.specs import Load, shifted_market
from grid.core.errors import ChebgridError, PricingError
from grid.core.shifts import SHIFTS_OF_VOLS
from grid.engines.engine import Engine, exact
from grid.engines.nodes import Node, Span, Tallies
from grid.lifecycle import Position, PricedPosition
from grid.market import Market

# A plugin's pricer is unknown, so each call is given a task's worth of time.
_SECONDS = 0.3


class OwnPricer(Engine[PricedPosition]):
    is_exact = True

    @staticmethod
    def can_price(position: Position) -> bool:
        return isinstance(position, PricedPosition)

    def seconds(self, span: Span) -> float:
        return _SECONDS

    def price(self, nodes: Sequence[Node], span: Span, load: Load) -> Tallies:
        return exact([self._price(self._market_at(node)) for node in nodes])

    def _market_at(self, node: Node) -> Market:
        position = self.position
        shifts = [s for s in node.shifts if s.kind not in SHIFTS_OF_VOLS or s.name in position.needs.vols]
        if any(shift.kind == "days" for shift in shifts) and self._ends_today:
            # By tomorrow it has paid what it is worth now, and so it has no theta.
            shifts = [shift for shift in shifts if shift.kind != "days"]
        return shifted_market(position.market, shifts)

    @cached_property
    def _ends_today(self) -> bool:
        market, (next_date, _) = self.position.market, self.position.next_fixing
        if next_date > market.as_of:
            return False
        try:
            return self.position.trade.next_date(market.shifted(days=1)) <= market.as_of
        except (ValueError, LookupError, StopIteration):  # it looked among its dates, and none was left
            return True

    @cached_property
    def _withheld_vols(self) -> tuple[list[str], str]:
        """The underlyings whose vols the pricer must do without, and what to say if it cannot.

        A node only edits the quotes, so the pricer cannot be given vols that follow another sticky rule.
        """
        position = self.position
        if type(position.trade).needs_vols is False:
            return list(position.names), "Its pricer reads a vol, but its class has needs_vols = False."
        names = [
            name for name in position.needs.vols if position.sticky(name) != position.quoted_sticky(name)
        ]
        return names, "A trade with its own pricer sees the quotes as given: leave out --sticky."

    def _price(self, market: Market) -> float:
        names, refusal = self._withheld_vols
        if not names:
            return self._call(market)
        quoted = {market.vol_name(name) for name in names}
        rows = (row for row in market.plain.quotes if not (row.kind == "vol" and row.name in quoted))
        try:
            return self._call(market.with_rows(rows))
        except PricingError:
            self._call(market)  # if this fails too, the vols were not the cause
            raise PricingError(refusal) from None

    def _call(self, market: Market) -> float:
        try:
            return float(self.position.trade.price(market))
        except ChebgridError:
            raise
        except Exception as error:
            raise PricingError(f"Its pricer raised {type(error).__name__}: {error}") from error

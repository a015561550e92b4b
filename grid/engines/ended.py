"""The engine of a trade that has ended or ends today, which is worth what it has still to pay."""

from collections.abc import Sequence

from grid.calibration.specs import Load
from grid.engines.engine import Engine, exact
from grid.engines.nodes import Node, Span, Tallies
from grid.lifecycle import Position, RulePosition


class Ended(Engine[RulePosition]):
    is_exact = True

    @staticmethod
    def can_price(position: Position) -> bool:
        return not position.live

    def seconds(self, span: Span) -> float:
        return 0.0

    def price(self, nodes: Sequence[Node], span: Span, load: Load) -> Tallies:
        return exact(list(map(self._price, nodes)))

    def _price(self, node: Node) -> float:
        position = self.position
        history = position.history_at(position.spots | node.spots, position.spots | node.outcome_spots)
        return position.unpaid_value(history, node.curves(position.market))

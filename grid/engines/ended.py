"""The engine of a trade that has ended, which is worth what it has still to pay."""

from collections.abc import Sequence

from grid.calibration.specs import Load
from grid.engines.engine import Engine, exact
from grid.engines.nodes import Node, Span, Tallies
from grid.lifecycle import Position, RulePosition


class Ended(Engine[RulePosition]):
    @staticmethod
    def can_price(position: Position) -> bool:
        return not position.live

    def seconds(self, span: Span) -> float:
        return 0.0

    def price(self, nodes: Sequence[Node], span: Span, load: Load) -> Tallies:
        position = self.position
        return exact(
            [position.unpaid_value(position.history, node.curves(position.market)) for node in nodes]
        )

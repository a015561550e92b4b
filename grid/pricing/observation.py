"""What a trade that observes today says: how near its other outcome is, and what each is worth."""

from collections.abc import Mapping

import numpy as np

from grid.core.arrays import Json
from grid.core.digits import money
from grid.core.notices import Notice, NoticeKind
from grid.core.replicates import combined_bias, noise_of
from grid.engines.nodes import Node, NodePrice
from grid.lifecycle import Position

# As a share of notional: the least that a message shows, so that a step across a level does not.
_ROUNDING = 1e-8


def with_outcomes(notice: Notice, position: Position, prices: Mapping[Node, NodePrice]) -> Notice:
    """The notice of an open fixing, with the two outcomes added. Any other notice stays as it is."""
    if notice.kind is not NoticeKind.OBSERVING or not (other := position.other_outcome):
        return notice

    def worth(node: Node) -> str:
        price, least = prices[node], _ROUNDING * position.cash_notional
        value, error = float(price.replicates.mean()), float(noise_of(price.replicates))
        if price.biases:
            error += float(combined_bias(np.array(list(price.biases.values()))))
        if error > least:
            return f"{' ± '.join(money(value, error))} {position.currency}"
        return f"{money(value, least)[0] if abs(value) > least else 0} {position.currency}"

    moved = {name: spot for name, spot in other.spots.items() if spot != position.spots[name]}
    levels = " and ".join(f"{name} at {spot:,.6g}" for name, spot in moved.items())
    way, past = ("higher", "over") if other.move > 0 else ("lower", "under")
    level = f", just {past} the {other.term}" if other.term else ""
    text = (
        f"It is worth {worth(Node())} at today's spot. The other outcome is a fixing {abs(other.move):.2%} "
        f"{way}{level}, with {levels}. It would then be worth {worth(Node.at_spots(other.spots))}."
    )
    bend = "" if other.jumps else " The value does not jump at that level, but its delta does."
    return notice._replace(text=f"{notice.text} {text}{bend}")


def at_stake(position: Position, prices: Mapping[Node, NodePrice]) -> Json:
    """For a trade's `detail`: the gain from today's spot to an open fixing's other outcome, and the move."""
    other = position.other_outcome
    if not (other and other.jumps):
        return {}
    gap = prices[Node.at_spots(other.spots)].replicates - prices[Node()].replicates
    return {"other_outcome": {"gain": float(gap.mean()), "move": other.move}}

"""A call or put that dies if any fixing reaches its barrier. It expires at the last fixing."""

from typing import Literal, NamedTuple

from pydantic import PositiveFloat

import grid


class Terms(NamedTuple):
    side: float
    strike: float
    safe_side: float
    barrier: float
    amount: float


class KnockOutOption(grid.ScheduledTrade):
    product: Literal["knock_out_option"] = "knock_out_option"
    underlying: str
    option_type: Literal["call", "put"]
    strike: PositiveFloat
    barrier: PositiveFloat
    barrier_type: Literal["down_and_out", "up_and_out"]

    def terms(self, index):
        return Terms(
            side=1.0 if self.option_type == "call" else -1.0,
            strike=self.strike,
            safe_side=1.0 if self.barrier_type == "down_and_out" else -1.0,
            barrier=self.barrier,
            amount=self.notional if index == len(self.dates) - 1 else 0.0,
        )

    def levels(self, index):
        return {"barrier": self.barrier} | ({"strike": self.strike} if index == len(self.dates) - 1 else {})

    def initial_state(self):
        return ()

    @staticmethod
    @grid.named_rule(terms=Terms)
    def rule(x, state, terms):
        alive = terms.safe_side * (x - terms.barrier) > 0
        payment = terms.amount * max(terms.side * (x - terms.strike), 0.0) if alive else 0.0
        return payment, alive, state, (terms.barrier,)

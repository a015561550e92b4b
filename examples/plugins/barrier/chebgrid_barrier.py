"""A call or put that dies if any fixing reaches its barrier. It expires at the last fixing."""

from typing import Literal

from pydantic import PositiveFloat

import grid


class KnockOutOption(grid.ScheduledTrade):
    product: Literal["knock_out_option"] = "knock_out_option"
    underlying: str
    option_type: Literal["call", "put"]
    strike: PositiveFloat
    barrier: PositiveFloat
    barrier_type: Literal["down_and_out", "up_and_out"]

    def terms(self, index):
        side = 1.0 if self.option_type == "call" else -1.0
        safe_side = 1.0 if self.barrier_type == "down_and_out" else -1.0
        amount = self.notional if index == len(self.dates) - 1 else 0.0
        return side, self.strike, safe_side, self.barrier, amount

    def levels(self, index):
        return {"barrier": self.barrier} | ({"strike": self.strike} if index == len(self.dates) - 1 else {})

    @staticmethod
    def rule(x, state, terms):
        side, strike, safe_side, barrier, amount = terms
        alive = safe_side * (x - barrier) > 0
        payment = amount * max(side * (x - strike), 0.0) if alive else 0.0
        return payment, alive, state, (barrier,)

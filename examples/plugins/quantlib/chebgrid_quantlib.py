"""An American option priced by QuantLib, at the rates and the implied vol of its expiry and strike."""

import math
from datetime import date
from typing import Literal

import QuantLib as ql
from pydantic import PositiveFloat

import grid


class American(grid.PricedTrade):
    product: Literal["american"] = "american"
    underlying: str
    option_type: Literal["call", "put"]
    strike: PositiveFloat
    expiry: date

    def next_date(self, market):
        return self.expiry

    def price(self, market):
        name, currency = self.underlying, market.currency(self.underlying)
        if self.currency not in (None, currency):
            raise grid.PricingError(f"An American option on {name} pays in {currency}: remove its currency.")
        years = (self.expiry - market.as_of).days / 365
        spot, forward = market.spot(name), market.forward(name, years)
        if years == 0:  # theta asks for this on the day before expiry
            return self.notional * max((spot - self.strike) * (1 if self.option_type == "call" else -1), 0)
        rate = -math.log(market.discount(currency, years)) / years
        dividend = rate - math.log(forward / spot) / years
        vol = float(grid.fit_surface(market, name).vol(years, math.log(self.strike / forward)))

        today, days = ql.Date.from_date(market.as_of), ql.Actual365Fixed()
        ql.Settings.instance().evaluationDate = today
        process = ql.BlackScholesMertonProcess(
            ql.QuoteHandle(ql.SimpleQuote(spot)),
            ql.YieldTermStructureHandle(ql.FlatForward(today, dividend, days)),
            ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days)),
            ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, days)),
        )
        side = ql.Option.Call if self.option_type == "call" else ql.Option.Put
        exercise = ql.AmericanExercise(today, ql.Date.from_date(self.expiry))
        option = ql.VanillaOption(ql.PlainVanillaPayoff(side, self.strike), exercise)
        option.setPricingEngine(ql.QdFpAmericanEngine(process))
        return self.notional * option.NPV()

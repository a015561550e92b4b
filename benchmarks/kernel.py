"""Path-steps per CPU second, beside finmc and QuantLib on the same work.

python -m benchmarks.kernel

Each engine prices a one-year call in a market where spot less 0.85 is lognormal, with the same number of
steps and pseudo-random paths, on one thread. The prices show that they did the same work.
"""

import time
from datetime import date, timedelta

import numpy as np
import QuantLib as ql
from finmc.calc.option import opt_price_mc
from finmc.models.heston import HestonMC
from finmc.models.localvol import LVMC
from finmc.utils.interp import UniformGridInterp
from scipy.optimize import brentq

from benchmarks.repricing import black_call, with_slv
from grid import Vanilla, fit_surface
from grid.core.settings import Settings
from grid.engines.monte_carlo.stepping import stepping_of
from grid.lifecycle import resolve
from grid.market import Market, Quote
from grid.risk import Problem, solve

TODAY, SPOT, FLOOR, VOL = date(2026, 1, 5), 1.16, 0.85, 0.26
CALL = Vanilla(
    id="C", underlying="EURUSD", option_type="call", strike=SPOT, expiry=date(2027, 1, 5), notional=1
)
HESTON = {"INITIAL_VAR": 0.0049, "MEANREV": 1.0, "LONG_VAR": 0.0049, "VOL_OF_VOL": 0.05, "CORRELATION": -0.3}


def local_vol(spot):
    return VOL * np.maximum(spot - FLOOR, 1e-3) / spot


def exact_call(strike, t):
    return (SPOT - FLOOR) * black_call(np.log((strike - FLOOR) / (SPOT - FLOOR)), VOL * np.sqrt(t))


def displaced_market():
    def implied(strike, t):
        k, price = np.log(strike / SPOT), exact_call(strike, t) / SPOT
        return brentq(lambda vol: black_call(k, vol * np.sqrt(t)) - price, 0.01, 1)

    quotes = [Quote(TODAY, "spot", "EURUSD", "", "", SPOT)]
    quotes += [Quote(TODAY, "rate", currency, "1Y", "", 0.0) for currency in ("EUR", "USD")]
    for days in (7, 30, 91, 182, 365):
        for strike in FLOOR + (SPOT - FLOOR) * np.exp(np.linspace(-3, 3, 13) * VOL * np.sqrt(days / 365)):
            expiry = str(TODAY + timedelta(days))
            quotes.append(Quote(TODAY, "vol", "EURUSD", expiry, str(strike), implied(strike, days / 365)))
    return Market(quotes)


def ours(model):
    market = with_slv(displaced_market(), "EURUSD", vol_of_vol=0.6, correlation=-0.3)

    def problem(paths):
        return Problem(CALL.to_json(), market, Settings(greeks=(), method="paper", model=model, paths=paths))

    steps = stepping_of(resolve(problem(16))).timeline([fit_surface(market, "EURUSD")]).steps
    return steps, lambda paths: solve(problem(paths)).rows[0].value


def finmc(kind, steps):
    grid, vols = UniformGridInterp(xmin=-0.5, xmax=0.5, dx=0.005), {}
    table = local_vol(SPOT * np.exp(grid.x_vec))

    def look_up(point):
        _, moneyness = point
        if len(moneyness) not in vols:
            vols[len(moneyness)] = np.empty_like(moneyness)
        grid.interp(moneyness, table, vols[len(moneyness)])
        return vols[len(moneyness)]

    def price(paths):
        # Its arrays hold every path, so it is quickest in batches that fit the cache.
        batch = min(paths, 2**14)
        dataset = {
            "MC": {"PATHS": batch, "TIMESTEP": (1 + 1e-9) / steps},
            "BASE": "USD",
            "ASSETS": {
                "USD": ("ZERO_RATES", np.array([[2.0, 0.0]])),
                "EUR": ("FORWARDS", np.array([[0.0, SPOT], [2.0, SPOT]])),
            },
            "LV": {"ASSET": "EUR", "VOL": look_up},
            "HESTON": {"ASSET": "EUR", **HESTON},
        }
        model = kind(dataset)
        return np.mean([opt_price_mc(SPOT, 1.0, "Call", "EUR", model) for _ in range(paths // batch)])

    return price


def _quantlib_market(vols):
    today = ql.Date(TODAY.day, TODAY.month, TODAY.year)
    ql.Settings.instance().evaluationDate = today
    spots = np.linspace(0.7, 2.0, 201)
    table = ql.Matrix([[float(vols(spot))] * 2 for spot in spots])
    surface = ql.FixedLocalVolSurface(today, [0.001, 2.0], spots.tolist(), table, ql.Actual365Fixed())
    surface.enableExtrapolation()
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    return today, surface, curve, ql.QuoteHandle(ql.SimpleQuote(SPOT))


def quantlib_local_vol(steps):
    today, surface, curve, spot = _quantlib_market(local_vol)
    unused = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(today, ql.NullCalendar(), 0.07, ql.Actual365Fixed())
    )
    process = ql.GeneralizedBlackScholesProcess(
        spot, curve, curve, unused, ql.LocalVolTermStructureHandle(surface)
    )

    def price(paths):
        option = ql.VanillaOption(
            ql.PlainVanillaPayoff(ql.Option.Call, SPOT), ql.EuropeanExercise(today + 365)
        )
        option.setPricingEngine(
            ql.MCEuropeanEngine(process, "pseudorandom", timeSteps=steps, requiredSamples=paths, seed=1)
        )
        return option.NPV()

    return price


def quantlib_slv(steps):
    _, leverage, curve, spot = _quantlib_market(lambda spot: local_vol(spot) / 0.07)
    process = ql.HestonSLVProcess(ql.HestonProcess(curve, curve, spot, *HESTON.values()), leverage)

    def price(paths):
        uniforms = ql.UniformRandomSequenceGenerator(2 * steps, ql.UniformRandomGenerator(1))
        generator = ql.GaussianMultiPathGenerator(
            process, ql.TimeGrid(1.0, steps), ql.GaussianRandomSequenceGenerator(uniforms), False
        )
        return np.mean([max(generator.next().value()[0].back() - SPOT, 0.0) for _ in range(paths)])

    return price


def measure(model, engine, price, paths, steps):
    price(256)
    seconds = []
    for _ in range(5):
        began = time.process_time()
        value = price(paths)
        seconds.append(time.process_time() - began)
    rate = paths * steps / min(seconds) / 1e6
    print(f"| {model} | {engine} | {paths:,} | {steps} | {value:.5f} | {rate:.1f} |")


def main():
    print(f"The exact price is {exact_call(SPOT, 1.0):.5f}; the peers' Heston models are not fitted to it.\n")
    print(
        "| Model | Engine | Paths | Steps | Price | Million path-steps per CPU second |\n" + "|---" * 6 + "|"
    )
    steps, price = ours("local_vol")
    measure("Local vol", "chebgrid", price, 2**20, steps)
    measure("Local vol", "finmc", finmc(LVMC, steps), 2**20, steps)
    measure("Local vol", "QuantLib", quantlib_local_vol(steps), 2**14, steps)
    steps, price = ours("slv")
    measure("SLV", "chebgrid", price, 2**20, steps)
    measure("Heston", "finmc", finmc(HestonMC, steps), 2**20, steps)
    measure("Heston SLV", "QuantLib", quantlib_slv(steps), 2**14, steps)


if __name__ == "__main__":
    main()

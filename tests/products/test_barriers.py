"""Barrier options and touches against closed forms, in price and in every Greek."""

import math

import pytest

from benchmarks.lognormal import Lognormal
from tests.pricing.cases import agree, eurusd, greeks, price, result, slope
from tests.products.trades import barrier, flat, touch


def knock_in_put(model, t):
    rebate = 2 * model.no_touch(t, lower=85)
    return model.knock_out(t, -1, 100) - model.knock_out(t, -1, 100, lower=85) + rebate


CASES = {
    "up and out": (barrier(), lambda model, t: model.knock_out(t, 1, 100, upper=125)),
    "down and in": (
        barrier(option_type="put", knock="in", lower_barrier=85, upper_barrier=None, rebate=2),
        knock_in_put,
    ),
    "double out": (barrier(lower_barrier=90), lambda model, t: model.knock_out(t, 1, 100, 90, 125)),
    "one-touch": (touch(), lambda model, t: model.one_touch(t, upper=110)),
    "at the hit": (touch(pay_at="hit"), lambda model, t: model.one_touch(t, upper=110, at_hit=True)),
    "double no-touch": (
        touch(touch_type="no", lower_barrier=85),
        lambda model, t: model.no_touch(t, 85, 110),
    ),
    "a hair from the barrier": (touch(upper_barrier=100.3), lambda model, t: model.one_touch(t, upper=100.3)),
}
# These take several time steps, and so are noisier than the others.
PATHS = {"double out": 2**18, "at the hit": 2**19, "double no-touch": 2**18}


@pytest.mark.parametrize("name", CASES)
def test_every_greek_matches_its_closed_form(name):
    trade, formula = CASES[name]

    def exact(spot=100.0, vol=0.2, r=0.03, days=182):
        return formula(Lognormal(spot, vol, r, 0.01), days / 365)

    expected = {
        "price": exact(),
        "delta S0": slope(exact, 100, 0.1),
        "gamma S0": slope(exact, 100, 0.1, 2),
        "speed S0": slope(exact, 100, 0.05, 3),
        "vega S0": slope(lambda vol: exact(vol=vol), 0.2, 1e-3),
        "vanna S0": slope(lambda vol: slope(lambda spot: exact(spot, vol), 100, 0.1), 0.2, 1e-3),
        "volga S0": slope(lambda vol: exact(vol=vol), 0.2, 1e-3, 2),
        "theta": 365 * (exact(days=181) - exact()),
        "rho USD": slope(lambda r: exact(r=r), 0.03, 1e-3),
    }
    found = greeks(trade, flat(), greeks="all", model="black", paths=PATHS.get(name, 2**16))
    # These pass through zero near a barrier. Each is as large as it takes to change the Greek that it is the
    # slope of by its whole size, when spot moves by a tenth or the vol by a quarter of itself.
    floors = {
        "gamma S0": expected["delta S0"] / 10,
        "speed S0": max(abs(expected["gamma S0"]), abs(expected["delta S0"]) / 10) / 10,
        "volga S0": expected["vega S0"] / 0.05,
    }
    for greek, value in expected.items():
        agree(found[greek], value, size=max(abs(value), abs(floors.get(greek, 0))))


@pytest.mark.parametrize("name", ["up and out", "at the hit", "double no-touch"])
@pytest.mark.parametrize(("model", "method"), [("local_vol", "auto"), ("black", "paper"), ("black", "fd3")])
def test_other_models_and_methods_agree_on_a_flat_market(name, model, method):
    trade, formula = CASES[name]
    found = price(trade, flat(), model=model, method=method, paths=2**16 if method == "auto" else 2**20)
    agree(found, formula(Lognormal(100, 0.2, 0.03, 0.01), 182 / 365))


def test_a_ladder_crosses_the_barrier():
    rows = result(touch(pay_at="hit"), flat(), model="black", ladder="S0=104:114:11", paths=2**14).rows
    prices = [row for row in rows if row.measure == "price" and row.spot is not None]
    assert len(prices) == 11
    for row in prices:
        inside = Lognormal(min(row.spot, 110), 0.2, 0.03, 0.01).one_touch(182 / 365, upper=110, at_hit=True)
        # A touch that is hit already pays tomorrow, so the slack is a day's interest.
        agree(row, inside, 0.03 / 365 if row.spot >= 110 else 0)


@pytest.mark.parametrize("at_hit", [False, True])
def test_a_touch_that_pays_euros_is_a_touch_on_the_inverse_pair(at_hit):
    terms = {
        "underlying": "EURUSD",
        "currency": "EUR",
        "upper_barrier": 1.15,
        "pay_at": "hit" if at_hit else "expiry",
    }
    inverse = Lognormal(1 / 1.1, 0.08, rate=0.02, income=0.04)
    agree(
        price(touch(**terms), eurusd(), model="black"),
        inverse.one_touch(182 / 365, lower=1 / 1.15, at_hit=at_hit),
    )


def test_a_lag_delays_the_payment_at_a_hit():
    prompt, late = (
        price(touch(pay_at="hit", payment_lag=lag), flat(), model="black", paths=512) for lag in (0, 20)
    )
    assert late.value == pytest.approx(prompt.value * math.exp(-0.03 * 28 / 365))


def test_a_final_barrier_sees_only_the_expiry():
    model, t = Lognormal(100, 0.2, 0.03, 0.01), 182 / 365
    asset, cash = (model.untouched(t, over=100, under=125, power=power) for power in (1, 0))
    agree(
        price(barrier(observation="final"), flat(), model="black"), math.exp(-0.03 * t) * (asset - 100 * cash)
    )

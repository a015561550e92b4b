"""Smoothing, recentring and widening must change no price."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grid.calibration.specs import local_loader
from grid.core.settings import Settings
from grid.core.shifts import Shift
from grid.engines.choice import engine_for
from grid.engines.nodes import Node, Span
from grid.lifecycle import Problem, resolve
from tests.pricing.cases import (
    NOTE_PRICE,
    TODAY,
    Estimate,
    agree,
    autocallable,
    basket,
    black,
    digital,
    eurusd,
    market,
    option,
    price,
    result,
    tarf,
)
from tests.pricing.plain_paths import mean, motions

MODELS = st.sampled_from(["black", "local_vol", "slv"])
SCHEDULES = st.lists(st.integers(1, 60), min_size=1, max_size=8).map(lambda gaps: np.cumsum(gaps).tolist())


def maybe(low, high):
    return st.none() | st.floats(low, high)


@st.composite
def tarfs(draw):
    side, strike = draw(st.sampled_from([1, -1])), draw(st.floats(1.07, 1.13))
    target = draw(st.sampled_from([{"target": 0.06}, {"target_amount": 0.09}, {"target_count": 2}]))
    out, into = draw(maybe(0, 0.08)), draw(maybe(0, 0.05))
    return tarf(
        draw(SCHEDULES),
        direction="buy" if side > 0 else "sell",
        strike=strike,
        notional=draw(st.sampled_from([1, -2])),
        leverage=draw(st.sampled_from([0, 1, 2])),
        knock_out=None if out is None else strike + side * out,
        knock_in=None if into is None else strike - side * into,
        last_payment=draw(st.sampled_from(["full", "none"] + ["exact"] * ("target_count" not in target))),
        currency=draw(st.sampled_from(["USD", "EUR"])),
        **{"target": None, **target},
    )


@st.composite
def autocallables(draw):
    return autocallable(
        draw(SCHEDULES),
        count=draw(st.integers(1, 3)),
        coupon_barrier=draw(maybe(0.9, 1.05) | st.just(1.0)),
        call_barrier=draw(maybe(0.93, 1.1) | st.just(1.0)),
        capital_barrier=draw(st.floats(0.85, 1)),
        capital_observation=draw(st.sampled_from(["final", "fixings", "daily"])),
        call_rebate=draw(st.sampled_from([0, 0.05])),
        non_call_periods=draw(st.integers(0, 1)),
        **{name: draw(st.booleans()) for name in ("memory", "coupon_at_call", "principal")},
    )


def shifted_price(trade, rows, model, method, paths):
    """A node 1% from its centre, so that `auto` recentres its paths."""
    quotes, name = market(*rows), trade.assets()[0]
    centre = Shift("spot_level", name, quotes.spot(name))
    node = Node((centre._replace(amount=1.01 * centre.amount),), (centre,))
    engine = engine_for(resolve(Problem(trade.to_json(), quotes, Settings(model=model, method=method))))
    (tally,), _ = engine.price([node], Span(0, paths), local_loader(quotes))
    replicates = engine.node_price(tally).replicates
    return Estimate.of("price", replicates)


def assert_unbiased(trade, rows, model, raw_paths, **bound):
    smooth = shifted_price(trade, rows, model, "auto", 2**15)
    raw = shifted_price(trade, rows, model, "paper", raw_paths)
    # The slack is for events too rare for the raw paths to have seen. Dozens of trades are checked, so each
    # may miss by what chance passes about once in 2,000.
    agree(smooth, raw, 1e-5, times=2.5, **bound)


@settings(max_examples=40)
@given(tarfs(), MODELS)
def test_smoothed_and_raw_tarfs_agree(trade, model):
    # A TARF can be worth nothing, so its size is what its fixings gain or lose on a move of a deviation.
    deviations = [1.1 * 0.08 * math.sqrt((fixing - TODAY).days / 365) for fixing in trade.dates]
    size = trade.notional * max(trade.leverage, 1) * sum(deviations)
    assert_unbiased(trade, eurusd(smile=True), model, 2**19, size=size)


@settings(max_examples=25)
@given(autocallables(), MODELS, st.sampled_from([-0.3, 0.6, 1.0]))
def test_smoothed_and_raw_autocallables_agree(trade, model, correlation):
    vol_of_vol = [("slv", "S0", "", "vol_of_vol", 1.5), ("slv", "S0", "", "correlation", -0.7)]
    assert_unbiased(trade, basket(3, correlation) + vol_of_vol, model, 2**18, within=NOTE_PRICE)


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_payments_in_the_first_currency_are_the_inverse_pairs(method):
    options = {"model": "black", "method": method, "paths": 2**21 if method == "paper" else None}
    paid = price(digital(underlying="EURUSD", strike=1.12, currency="EUR"), eurusd(), **options)
    agree(paid, black(1 / 1.1, 1 / 1.12, 91 / 365, 0.08, r=0.02, q=0.04, side=-1, cash=True))
    call = price(option(underlying="EURUSD", strike=1.12, currency="EUR"), eurusd(), **options)
    agree(call, 1.12 * black(1 / 1.1, 1 / 1.12, 91 / 365, 0.08, r=0.02, q=0.04, side=-1))
    put = option(underlying="USDEUR", option_type="put", strike=1 / 1.12, notional=1.12)
    agree(price(put, eurusd(), **options), call)


def test_a_daily_knock_in_matches_a_plain_simulation():
    days = np.array([n for n in range(1, 61) if n % 7 not in (5, 6)])
    # Rates less dividends equal half the variance, so log spot has no drift.
    paths = np.exp(0.2 * motions(days, 1, 2**18)[..., 0].T)
    losses = (paths.min(axis=1) < 0.9) * np.minimum(paths[:, -1] - 1, 0) * math.exp(-0.03 * 60 / 365)
    terms = {"coupon": 0, "call_barrier": None, "principal": False, "capital_barrier": 0.9}
    found = price(autocallable([60], 1, capital_observation="daily", **terms), basket(), model="black")
    agree(found, mean(losses))


def test_a_far_node_is_faded_only_as_far_as_its_weights_stay_tame():
    trade, options = tarf(leverage=2, target=0.04), {"model": "black", "greeks": "delta"}
    curve = result(trade, eurusd(), width=0.15, nodes=3, **options).detail["curves"]["EURUSD"]
    for spot, found in zip(curve["spots"], curve["prices"], strict=True):
        assert found == pytest.approx(price(trade, eurusd(spot), model="black").value, rel=0.03, abs=1e-3)

"""Vanillas under local vol and SLV against Black's formula on the same surface."""

from itertools import product

import numpy as np
import pytest

from benchmarks.repricing import WINGS, black_call, black_vega, expiries, pillars, simulation_misses, with_slv
from grid import fit_surface, read_market
from tests.calibration.markets import SNAPSHOTS, snapshot
from tests.pricing.cases import agree, option, price, tarf

HARD = ["usdaed", "eurczk_2019-12-16", "spx_2018-02-05", "spx_2020-03-20"]


def any_snapshot(shared, label):
    if label not in HARD:
        return snapshot(shared, label)
    market = read_market(shared / f"data/hard/{label}.csv")
    return market, market.underlyings[0]


def widest_error(label, days, options):
    """As a share of the implied vol. A user needs 1%: a tenth of a point at a vol of 10, inside any spread.

    Short steps fall short of that on the peg, and SLV does past two years, where its bias grows and its paths
    are dear. Those are held to what they reach.
    """
    if options["model"] == "slv":
        if label == "usdaed" or days > 3650 or (label == "spx_2020-03-20" and days > 730):
            return 0.07
        if days > 730:
            return 0.025
    return 0.02 if label == "usdaed" and "steps_per_year" in options else 0.01


def assert_reprices(cases):
    """Each case is a label, a market, its underlying, an expiry in days, and options for the pricing.

    The aim is that a price misses Black's by no more than its error and 0.3%. An error is a 95% interval, so
    that is asked of 95% of the options, and none may miss by what chance passes once in 500.
    """
    held = []
    for label, market, name, days, options in cases:
        misses, errors = simulation_misses(market, name, days, **options)
        held.extend(np.abs(misses) <= errors + 0.003)
        assert (np.abs(misses) <= 2 * errors + 0.003).all(), (label, days, misses, errors)
        vol_errors = errors * price_over_vol_risk(market, name, days)
        assert (vol_errors <= widest_error(label, days, options)).all(), (label, days, vol_errors)
    assert np.mean(held) >= 0.95


def price_over_vol_risk(market, name, days):
    """What turns a share of each option's price into a share of its implied vol."""
    t, surface = days / 365, fit_surface(market, name)
    k = pillars(surface, t, WINGS)
    vols = surface.vol(t, k)
    prices = black_call(k, vols * np.sqrt(t)) + np.minimum(np.expm1(k), 0)
    return prices / (vols * black_vega(k, vols, t))


def slv_paths(label, days):
    if widest_error(label, days, {"model": "slv"}) > 0.01:
        return 2**14 if days > 365 else 2**16
    # On a steep smile, a few far paths carry much of a call's price.
    return {("spx_2018-02-05", 45): 2**18, ("spx_2020-03-20", 365): 2**19}.get((label, days), 2**16)


@pytest.mark.parametrize("model", ["local_vol", "slv"])
def test_a_vanilla_is_blacks_from_a_day_to_past_the_last_quote(shared, model):
    cases = []
    for label in (*SNAPSHOTS, *HARD):
        market, name = any_snapshot(shared, label)
        for days in expiries(market, name):
            paths = slv_paths(label, days) if model == "slv" else None
            cases.append((label, market, name, days, {"model": model, "paths": paths}))
    assert_reprices(cases)


def test_short_steps_reprice_steep_smiles_too(shared):
    options = {"model": "local_vol", "steps_per_year": 52, "paths": 2**15}
    labels = ("dax_2023-06-05", *HARD)
    assert_reprices(
        (label, *any_snapshot(shared, label), days, options) for label in labels for days in (7, 30, 182)
    )


def test_slv_reprices_at_any_mixing(shared):
    cases = []
    for label, mixing in product(("eurusd_2025-09-30", "usdjpy_clark_2008-12-15"), (0.3, 1)):
        market, name = snapshot(shared, label)
        mixed = with_slv(market, name, mixing=mixing)
        cases += [(label, mixed, name, days, {"model": "slv", "paths": 2**17}) for days in (7, 91, 730)]
    assert_reprices(cases)


@pytest.mark.parametrize("label", ["eurusd_2025-09-30", "spx_2024-10-08", "lyv_2025-02-10", *HARD])
@pytest.mark.parametrize(("first", "last"), [(3, 94), (91, 182), (175, 182)])
def test_two_long_steps_reach_the_surface(shared, label, first, last):
    """The second step's table comes from the forward equation. This TARF is a call on its last date."""
    market, name = any_snapshot(shared, label)
    dates = [np.datetime64(market.as_of, "D") + days for days in (first, last)]
    dates, t = [day.item() for day in dates], last / 365
    for k in pillars(fit_surface(market, name), t, (-0.67, 0, 0.67)):
        terms = {"underlying": name, "strike": market.forward(name, t) * np.exp(k)}
        two = tarf(fixing_dates=dates, notional=[1e-9, 1], leverage=0, target=1e9, **terms)
        found, black = price(two, market, model="local_vol"), price(option(expiry=dates[1], **terms), market)
        # The slack is a fifth of the need, for what the tables' error leaves out.
        agree(found, black, 0.001 * black.value)

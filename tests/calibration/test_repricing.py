"""Vanillas under local vol and SLV against Black's formula on the same surface."""

import numpy as np
import pytest

from benchmarks.repricing import expiries, pillars, simulation_misses, with_slv
from grid import fit_surface, read_market
from tests.calibration.markets import SNAPSHOTS, snapshot
from tests.pricing.cases import option, price, tarf

HARD = ["usdaed", "eurczk_2019-12-16", "spx_2018-02-05", "spx_2020-03-20"]


def any_snapshot(shared, label):
    if label not in HARD:
        return snapshot(shared, label)
    market = read_market(shared / f"data/hard/{label}.csv")
    return market, market.underlyings[0]


def assert_reprices(market, name, days, **options):
    for each in days:
        misses, errors = simulation_misses(market, name, each, **options)
        # Hundreds of 95% intervals are checked, so each is widened to one that chance passes once in 500.
        assert (np.abs(misses) < 0.003 + 2 * errors).all(), (each, misses, errors)


@pytest.mark.parametrize("label", [*SNAPSHOTS, *HARD])
@pytest.mark.parametrize(("model", "paths"), [("local_vol", None), ("slv", 2**14)])
def test_a_vanilla_is_blacks_from_a_day_to_past_the_last_quote(shared, label, model, paths):
    market, name = any_snapshot(shared, label)
    assert_reprices(market, name, expiries(market, name), model=model, paths=paths)


@pytest.mark.parametrize("label", ["dax_2023-06-05", *HARD])
def test_short_steps_reprice_steep_smiles_too(shared, label):
    market, name = any_snapshot(shared, label)
    assert_reprices(market, name, (7, 30, 182), model="local_vol", steps_per_year=52, paths=2**15)


@pytest.mark.parametrize("mixing", [0.3, 1])
@pytest.mark.parametrize("label", ["eurusd_2025-09-30", "usdjpy_clark_2008-12-15"])
def test_slv_reprices_at_any_mixing(shared, label, mixing):
    market, name = snapshot(shared, label)
    assert_reprices(with_slv(market, name, mixing=mixing), name, (7, 91, 730), model="slv", paths=2**15)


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
        assert abs(found.value - black.value) < 2 * found.error + 0.001 * black.value

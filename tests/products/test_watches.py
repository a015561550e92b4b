"""Watched barriers and forward starts where the market is not flat and still: smiles, dividends, a day on."""

import math
from datetime import timedelta
from functools import cache

import numpy as np
import pytest
from scipy.linalg import solve_banded

from benchmarks.lognormal import Lognormal
from grid import fit_surface
from tests.pricing.cases import (
    NEEDS,
    NOTE_PRICE,
    agree,
    autocallable,
    basket,
    day,
    difference,
    eurusd,
    fixings,
    greeks,
    market,
    price,
    scaled,
)
from tests.products.trades import accumulator, barrier, flat, note, touch

SMILE = market(*eurusd(smile=True))


def no_touch_under_local_vol(level, days):
    """Price, delta and gamma by finite differences, in log spot from the barrier outwards."""
    surface, side, t = fit_surface(SMILE, "EURUSD"), math.copysign(1, 1.1 - level), days / 365
    cell, times = 0.08 * math.sqrt(t) / 80, np.linspace(0, math.sqrt(t), 600) ** 2
    logs = math.log(level) + side * cell * np.arange(800)
    value = np.append(0.0, np.ones(len(logs) - 1))
    for number, (later, now) in enumerate(zip(times[:0:-1], times[-2::-1], strict=True)):
        middle, implicit = (now + later) / 2, 1.0 if number < 6 else 0.5
        local = surface.local[np.searchsorted(surface.times, middle) - 1]
        variance = np.interp(logs - math.log(1.1) - 0.02 * middle, surface.axis.k, local)
        down, up = (
            (later - now) / 2 * (variance / cell**2 + s * (0.02 - variance / 2) / cell) for s in (-side, side)
        )
        down[[0, -1]] = up[[0, -1]] = 0
        value += (1 - implicit) * (down * (np.roll(value, 1) - value) + up * (np.roll(value, -1) - value))
        bands = [np.roll(-implicit * up, 1), 1 + implicit * (down + up), np.roll(-implicit * down, -1)]
        value = solve_banded((1, 1), bands, value)
    near = np.argsort(abs(logs - math.log(1.1)))[:6]
    _, half_gamma, delta, worth = math.exp(-0.04 * t) * np.polyfit(np.exp(logs[near]) - 1.1, value[near], 3)
    return worth, delta, 2 * half_gamma


@pytest.mark.parametrize(
    ("level", "days", "shortfalls"),
    [
        (1.08, 21, {}),
        (1.15, 182, {}),
        # So near a barrier, the bridge's estimated bias keeps two errors over NEEDS, at these shares.
        (1.097, 91, {"price": 0.006, "gamma": 0.25}),
    ],
)
def test_a_touch_on_a_smile_matches_finite_differences(level, days, shortfalls):
    barriers = {"lower_barrier": level, "upper_barrier": None} if level < 1.1 else {"upper_barrier": level}
    trade = touch(days, underlying="EURUSD", touch_type="no", **barriers)
    found = greeks(trade, SMILE, sticky="local_vol", paths=2**19)
    for row, exact in zip(found.values(), no_touch_under_local_vol(level, days), strict=True):
        agree(row, exact, within=(NEEDS | shortfalls)[row.measure] * abs(exact))


def test_long_steps_watch_a_barrier_on_a_smile_within_their_error():
    """This note pays 1 unless it is armed, and its first fixing only makes it take long steps."""
    terms = {"coupon": 0, "call_barrier": None, "principal": False, "put_gearing": 0, "survival_bonus": 1}
    trade = note(
        offsets=(10, 21), underlyings=["EURUSD"], initial_levels=[1.2], capital_barrier=0.9,
        capital_observation="continuous", **terms,
    )  # fmt: skip
    found = price(trade, SMILE, paths=2**17)
    agree(found, no_touch_under_local_vol(1.08, 21)[0])


@cache
def no_touch_across_the_dividend(observation):
    """By quadrature over the martingale, for which the barrier rises from 88 to 88 / 0.92.

    It does so midway between the closes of days 14 and 15. A path that touches 88 before then, and yet
    clears the higher level, is too rare to count.
    """
    model, level = Lognormal(100, 0.2, 0, 0), 88 / 0.92
    edges = level * np.exp(np.arange(-1, 1000) / 3000)
    if observation == "daily":
        days, is_last = np.array([n for n in range(15, 31) if day(n).weekday() < 5]), iter([True])

        def fixing(levels, later):
            return (levels > level)[:, None] * (1.0 if next(is_last, False) else later)
    else:
        days = np.array([14.5])

        def fixing(levels, _):
            return np.array(
                [[(x > level) * Lognormal(x, 0.2, 0, 0).no_touch(15.5 / 365, level)] for x in levels]
            )

    return model.strip(days / 365, edges, fixing)(100)


@pytest.mark.parametrize(
    ("model", "method"), [("black", "auto"), ("black", "paper"), ("local_vol", "auto"), ("slv", "auto")]
)
@pytest.mark.parametrize("observation", ["continuous", "daily"])
def test_a_cash_dividend_can_drop_spot_through_a_barrier(observation, model, method):
    """Spot is its forward times a martingale, so it falls by 8% on the ex-date. Rates are zero."""
    rows = [*flat(usd=0, dividend=0), ("cash_dividend", "S0", str(day(15)), "", 8.0)]
    trade = touch(30, touch_type="no", lower_barrier=88, upper_barrier=None, observation=observation)
    found = price(trade, rows, model=model, method=method, paths=2**15 if method == "auto" else 2**19)
    exact = no_touch_across_the_dividend(observation)
    # The slack is for the quadrature.
    agree(found, exact, 1e-5)


def test_a_quanto_touch_has_the_quantos_drift():
    rows = [*flat(usd=0.04), *eurusd()[:1], *eurusd()[2:], ("correlation", "S0", "", "EURUSD", 0.5)]
    exact = Lognormal(100, 0.2, rate=0.02, income=0.02 - (0.04 - 0.01 + 0.5 * 0.2 * 0.08))
    agree(
        price(touch(currency="EUR", pay_at="hit"), rows), exact.one_touch(182 / 365, upper=110, at_hit=True)
    )


WATCHED = {"capital_barrier": 0.93, "capital_observation": "daily", "offsets": (30, 60)}
FORWARD = WATCHED | {"initial_levels": None}


@pytest.mark.parametrize(
    "trade",
    [
        note(**WATCHED),
        note(**WATCHED | {"offsets": (1, 30), "capital_observation": "continuous"}),
        note(
            offsets=(1, 30),
            lizard_barrier=[0.97, None],
            lizard_rebate=0.05,
            call_barrier=1.1,
            lowest_so_far=1,
        ),
        barrier(10, upper_barrier=104, observation="daily"),
        accumulator(offsets=(1, 8, 15), knock_out_observation="continuous", settlement_dates=[day(15)]),
    ],
    ids=["daily", "continuous", "lizard", "daily barrier", "accumulator"],
)
def test_theta_is_tomorrows_price_at_todays_spots(trade):
    # Paying late keeps tomorrow's payment in tomorrow's price.
    trade = type(trade)(**trade.to_json() | {"payment_lag": 2})
    rows, options = basket(), {"model": "black", "paths": 2**16}
    closes = fixings("S0", {1: 100}) + fixings("S1", {1: 99})
    tomorrow = market(*rows, *closes, as_of=day(0) + timedelta(1))
    before, after = (price(trade, quotes, **options) for quotes in (rows, tomorrow))
    theta = greeks(trade, rows, greeks="theta", **options)["theta"]
    agree(theta, difference("theta", after, before, 1 / 365))


@pytest.mark.parametrize(
    "trade",
    [note(strike_date=day(1), **FORWARD), autocallable(strike_date=day(9), **FORWARD)],
    ids=["struck tomorrow", "forward start"],
)
def test_a_note_that_is_still_to_be_struck_only_earns_interest(trade):
    growth, options = math.exp(0.03 / 365), {"model": "black", "paths": 2**16}
    today = greeks(trade, basket(), greeks="theta", **options)
    agree(today["theta"], scaled(today["price"], 365 * (growth - 1)))
    tomorrow = market(*basket(), *fixings("S0", {1: 100}), as_of=day(1))
    agree(price(trade, tomorrow, **options), scaled(today["price"], growth), within=NOTE_PRICE)


def test_local_vol_with_no_smile_follows_the_term_structure():
    """The vol comes early, while the forward is still far under the barrier."""
    vols = [("vol", "S0", "1M", "ATM", 0.5), ("vol", "S0", "1Y", "ATM", 0.16)]
    rows, trade = [row for row in flat(usd=0.15) if row[0] != "vol"] + vols, barrier(365)
    found = price(trade, rows, paths=2**19)
    agree(found, price(trade, rows, steps_per_year=104, paths=2**19))
    assert abs(found.value - price(trade, rows, model="black", paths=2**15).value) > 10 * found.error


def test_a_daily_barrier_with_no_business_day_left_is_observed_at_expiry():
    friday = market(*flat(), as_of=day(4))
    daily, final = (
        greeks(touch(5, upper_barrier=101, observation=when), friday) for when in ("daily", "final")
    )
    for name, row in daily.items():
        agree(row, final[name])

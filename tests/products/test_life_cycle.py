"""Payments worked out by hand. Every fixing is past and every payment to come, at zero rates."""

import math

import pytest

from tests.pricing.cases import (
    autocallable,
    basket,
    day,
    eurusd,
    fixings,
    greeks,
    market,
    price,
    rate,
    result,
    stock,
    tarf,
)
from tests.products.trades import unpaid


@pytest.mark.parametrize(
    ("levels", "terms", "paid"),
    [
        ([1.04, 1.08, 1.05], {}, 0.1),
        ([1.04, 1.08, 1.05], {"last_payment": "full"}, 0.12),
        ([1.04, 1.08, 1.05], {"last_payment": "none"}, 0.04),
        ([1.03, 1.07, 0.9], {"last_payment": "none"}, 0.03),
        ([0.95, 1.06, 1.06], {"leverage": 2}, -0.1 + 0.1),
        ([0.95, 0.94], {"knock_in": 0.95}, -0.06),
        ([0.95, 0.96], {"knock_in": [0.9, "none"], "leverage": [1, 3]}, -0.12),
        ([0.9], {"leverage": 0}, 0.0),
        ([1.05, 1.06, 1.01], {"knock_out": 1.05}, 0.05),
        ([0.98, 1.03, 0.9, 0.99], {"direction": "sell", "knock_out": 0.95}, 0.02 - 0.03),
        ([1.02, 1.0, 1.03, 1.5], {"target": None, "target_count": 2, "last_payment": "full"}, 0.05),
        ([1.02, 1.05], {"target": None, "target_amount": 7, "notional": [-100, -200]}, -7),
        ([1.3], {"strike": 1.25, "notional": 100, "notional_currency": "USD"}, 80 * 0.05),
        ([1.04, 0.8], {"currency": "EUR"}, 0.04 / 1.04 - 0.2 / 0.8),
    ],
)
def test_tarf_payments(levels, terms, paid):
    found = unpaid(tarf, "EURUSD", eurusd(usd=0, eur=0), levels, **{"strike": 1.0, **terms})
    assert found == pytest.approx(paid, abs=1e-12)


@pytest.mark.parametrize(
    ("levels", "terms", "paid"),
    [
        ([85, 90, 80], {}, 1.04),
        ([85, 90, 80], {"memory": False}, 1.02),
        ([85, 100, 10], {"call_rebate": 0.1}, 1.14),
        ([85, 100, 10], {"call_rebate": 0.1, "coupon_at_call": False, "principal": False}, 0.1),
        (
            [120, 95, 95],
            {"non_call_periods": 1, "call_barrier": [1, 1, 0.95], "call_rebate": [1, 1, 0.5]},
            1.56,
        ),
        ([120, 95], {"call_barrier": ["none", 1], "coupon": [0.01, 0.03]}, 1.04),
        ([80, 70], {}, 1.0),
        ([80, 60], {}, 0.6),
        ([80, 60], {"coupon_barrier": None}, 0.64),
        ([60, 80], {}, 1.0),
        ([60, 80], {"capital_observation": "fixings"}, 0.8),
        ([60, 105], {"capital_observation": "fixings", "call_barrier": None}, 1.04),
        ([80, 80], {"capital_observation": "daily", "knocked_in": True}, 0.8),
    ],
)
def test_autocallable_payments(levels, terms, paid):
    rows = [*stock("S0", 100, 0.2), rate("USD", 0)]
    assert unpaid(autocallable, "S0", rows, levels, count=1, **terms) == pytest.approx(paid, abs=1e-12)


@pytest.mark.parametrize("model", ["black", "slv"])
def test_a_started_tarf_equals_a_fresh_one_with_what_is_left(model):
    rows = eurusd(smile=True) + fixings("EURUSD", {-14: 1.12, -7: 1.05, 0: 1.1})
    started = greeks(tarf(offsets=range(-14, 91, 7)), rows, model=model, paths=1024)
    fresh = greeks(tarf(target=0.06), rows, model=model, paths=1024)
    assert [row.value for row in started.values()] == pytest.approx(
        [row.value for row in fresh.values()], rel=1e-7
    )


def test_missed_coupons_and_initial_levels_come_from_fixings():
    rows = basket() + fixings("S0", {-90: 100, -30: 80}) + fixings("S1", {-90: 100, -30: 120})
    started = autocallable(offsets=(-30, 30, 120), initial_levels=None, strike_date=day(-90))
    fresh = autocallable(offsets=(30, 120), coupon=[0.04, 0.02])
    assert price(started, rows, paths=512).value == pytest.approx(
        price(fresh, rows, paths=512).value, rel=1e-12
    )


def test_todays_spot_stands_for_a_missing_fixing():
    trade = tarf(offsets=range(0, 91, 7), payment_lag=2)
    assumed = greeks(trade, eurusd(), paths=512)
    given = greeks(trade, eurusd() + fixings("EURUSD", {0: 1.1}), paths=512)
    assert assumed["price"].value == pytest.approx(given["price"].value)
    assert "today's spot stands" in assumed["price"].message
    assert not given["price"].message


def test_a_finished_trade_is_worth_its_unpaid_amounts_alone():
    rows = eurusd() + fixings("EURUSD", {-1: 1.3})
    paid = greeks(tarf(offsets=(-1, 7)), rows, greeks="all")
    assert {row.value for row in paid.values()} == {0.0}
    owed = greeks(tarf(offsets=(-1, 7), payment_dates=[day(365), day(366)]), rows, greeks="all")
    value = 0.1 * math.exp(-0.04)
    assert owed["price"].value == pytest.approx(value)
    assert owed["rho USD"].value == pytest.approx(-value, rel=1e-5)
    assert owed["theta"].value == pytest.approx(0.04 * value, rel=1e-3)
    assert owed["delta EURUSD"].value == 0


def test_a_payment_lag_only_discounts():
    late = price(tarf(offsets=[91], payment_dates=[day(456)]), eurusd())
    assert late.value == pytest.approx(price(tarf(offsets=[91]), eurusd()).value * math.exp(-0.04), rel=1e-9)


@pytest.mark.parametrize(
    ("trade", "rows", "cause"),
    [
        (tarf(offsets=(-7, 7)), eurusd(), "no fixing of EURUSD on 2024-02-26"),
        (tarf(), eurusd()[:3], "no vol for EURUSD"),
        (
            autocallable(),
            [row for row in basket() if row[0] != "correlation"],
            "no correlation of S0 with S1",
        ),
        (autocallable(currency="EUR"), basket() + eurusd(usd=0.03), "no correlation of S0 with USDEUR"),
        (autocallable(initial_levels=None, strike_date=day(-9)), basket(), "no fixing of S0, S1"),
        (autocallable(count=3), basket(3, correlation=-0.9), "orrelation"),
    ],
)
def test_what_the_market_lacks_fails_the_trade_by_name(trade, rows, cause):
    (row,) = result(trade, market(*rows)).rows
    assert row.value is None
    assert cause in row.message


def test_a_level_in_other_units_earns_a_warning():
    assert "Questioned: strike 109" in price(tarf(strike=109), eurusd(), paths=16).message

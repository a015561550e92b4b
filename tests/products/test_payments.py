"""The optional terms' payments, worked out by hand at zero rates."""

import pytest

from tests.pricing.cases import autocallable, day, eurusd, fixings, price, stock, tarf
from tests.products.trades import accumulator, bands, barrier, flat, note, pivot, touch, unpaid

STOCK, PAIR = flat(usd=0), eurusd(spot=1.0, usd=0, eur=0)
REMAINING = {"strike": 1.0, "knock_out": 1.08, "knock_out_payment": "remaining"}


@pytest.mark.parametrize(
    ("make", "levels", "terms", "paid"),
    [
        (pivot, [1.04, 1.17, 1.25, 0.9], {}, 0.04 + 0.03 - 0.1 - 0.2),
        (pivot, [1.1, 1.12, 0.5], {}, 0.15),
        (pivot, [1.1, 1.12, 0.5], {"last_payment": "full"}, 0.18),
        (pivot, [1.1], {"upper_strike": 1.3}, 0.1),
        (pivot, [1.11, 1.12], {"upper_strike": [1.14, 1.13], "currency": "EUR"}, 0.03 / 1.11 + 0.01 / 1.12),
        (pivot, [1.01, 1.3, 1.19, 0.5], {"target": None, "target_count": 2, "last_payment": "none"}, -0.19),
        (tarf, [0.97, 0.9, 1.02], {"strike": 1.0, "loss_strike": 0.95, "leverage": 2}, -0.1 + 0.02),
        (tarf, [1.03, 1.1, 0.98], {"strike": 1.0, "loss_strike": 1.05, "direction": "sell"}, -0.05 + 0.02),
        (tarf, [0.9, 0.89], {"strike": 1.0, "loss_strike": 0.95, "knock_in": 0.9}, -0.06),
        (tarf, [0.97, 0.97], {"strike": 1.0, "loss_strike": [0.95, None]}, -0.03),
        (tarf, [1.05, 1.06, 0.5], {"strike": 1.0, "loss_strike": 0.95, "knock_out": 1.05}, 0.05),
        (tarf, [1.03, 1.09, 0.5], REMAINING, 0.1),
        (tarf, [1.03, 1.08], REMAINING | {"target": 0.2}, 0.11),
        (tarf, [1.03, 1.08], REMAINING | {"target": 0.2, "knock_out_observation": "continuous"}, 0.2),
        (tarf, [1.03, 1.09], REMAINING | {"target": None, "target_amount": 7, "notional": -100}, -7),
        (bands, [0.9, 0.97, 1.02], {"band_amounts": [0, 0.01, 0, 0]}, -0.1 + 0.01 + 0.02),
        (bands, [1.02, 1.12, 0.5], {"band_counts": [1, 1, 1, 2]}, 0.02 + 0.04),
        (bands, [1.12, 1.15, 1.03], {"band_counts": [1, 1, 1, 0]}, 0.3),
        (bands, [0.97] * 4, {"band_amounts": [0, 0.04, 0, 0]}, 0.1),
        (bands, [1.02, 1.07, 0.5], {"knock_out": 1.06}, 0.02),
    ],
)
def test_tarfs(make, levels, terms, paid):
    assert unpaid(make, "EURUSD", PAIR, levels, **terms) == pytest.approx(paid, abs=1e-12)


def test_a_tarf_on_a_stock_is_in_shares():
    terms = {"underlying": "S0", "strike": 100, "target": 10, "notional": 50}
    assert unpaid(tarf, "S0", STOCK, [97, 104, 120], **terms) == pytest.approx(50 * (-3 + 10))


@pytest.mark.parametrize(
    ("levels", "terms", "paid"),
    [
        ([100, 90, 96], {}, 5 - 10 + 1),
        ([100, 105, 50], {}, 5),
        ([100, 90, 96], {"settlement_dates": [day(-2)]}, 3 * -5 + 1),
        ([95, 90, 106, 50], {"settlement_dates": [day(-1)]}, 3 * 11),
        ([100, 106, 50, 50], {"guaranteed": 4}, 5 + 2 * 11),
        ([100, 106, 50], {"guaranteed": 1}, 5),
        (
            [100, 110, 94],
            {"direction": "sell", "strike": 104, "knock_out": 95, "notional": -2},
            -2 * (4 - 12),
        ),
    ],
)
def test_accumulators(levels, terms, paid):
    assert unpaid(accumulator, "S0", STOCK, levels, **terms) == pytest.approx(paid, abs=1e-12)


LIZARD = {"lizard_barrier": [None, 0.75, None], "lizard_rebate": 0.05}
GROWTH = {"call_barrier": None, "coupon": 0, "participation": 1.5}


@pytest.mark.parametrize(
    ("levels", "terms", "paid"),
    [
        ([60], {"put_strike": 0.8}, 0.75),
        ([75], {"put_strike": 0.8}, 1.0),
        ([75], {"put_strike": 0.8, "capital_barrier": None}, 0.75 / 0.8),
        ([60], {"put_strike": 0.9, "put_gearing": 1}, 0.7),
        ([40], {"put_gearing": 2}, 0.0),
        ([80, 80], {"survival_bonus": 0.1}, 1.1),
        ([80, 100], {"survival_bonus": 0.1}, 1.04),
        ([60, 80], {"survival_bonus": 0.1, "capital_observation": "fixings"}, 0.8),
        ([120], GROWTH, 1.3),
        ([120], GROWTH | {"upside_strike": 1.1}, 1.15),
        ([120], GROWTH | {"upside_cap": 0.2}, 1.2),
        ([120], GROWTH | {"call_barrier": 1.1}, 1.0),
        ([80, 80, 10], LIZARD, 1.05),
        ([80, 95, 10], LIZARD, 1.05 + 0.04),
        ([80, 100, 10], LIZARD, 1.04),
        ([74, 80, 10], LIZARD, 0.1),
        ([80, 80, 10], LIZARD | {"lowest_so_far": 0.7}, 0.1),
        ([70, 80, 80], LIZARD | {"lizard_barrier": [None, 0.75, 0.65], "survival_bonus": 0.2}, 1.05),
        ([95, 95, 95], {"issuer_call": True}, 1.06),
        ([95, 95], {"coupon": 0, "annual_coupon": 0.0365, "frequency": "1D"}, 1.0002),
    ],
)
def test_notes(levels, terms, paid):
    assert unpaid(note, "S0", STOCK, levels, **terms) == pytest.approx(paid, abs=1e-12)


def test_weights_replace_the_worst_performance():
    rows = STOCK + stock("S1", 100, 0.2) + fixings("S0", {-1: 40}) + fixings("S1", {-1: 72})
    trade = autocallable(offsets=[-1], payment_dates=[day(9)], weights=[0.25, 0.75])
    assert price(trade, rows).value == pytest.approx(0.64)


@pytest.mark.parametrize(
    ("frequency", "periods"), [("1M", 12), ("3m", 4), ("1Y", 1), ("2Y", 0.5), ("2W", 26)]
)
def test_an_annual_coupon_is_divided_by_the_periods_in_a_year(frequency, periods):
    schedule = {"fixing_dates": None, "first_fixing": day(30), "frequency": frequency, "fixing_count": 2}
    yearly, plain = note(coupon=0, annual_coupon=0.08, **schedule), note(coupon=0.08 / periods, **schedule)
    assert yearly.terms(0) == plain.terms(0)


@pytest.mark.parametrize(
    ("make", "level", "terms", "paid"),
    [
        (barrier, 120, {"rebate": 3}, 20),
        (barrier, 125, {"rebate": 3}, 3),
        (barrier, 125, {"knock": "in", "rebate": 3}, 25),
        (barrier, 120, {"knock": "in", "rebate": 3}, 3),
        (barrier, 120, {"knock": "in", "touched": True}, 20),
        (barrier, 80, {"option_type": "put", "lower_barrier": 80, "observation": "final"}, 0),
        (touch, 110, {"notional": -5}, -5),
        (touch, 109, {}, 0),
        (touch, 109, {"touch_type": "no"}, 1),
        (touch, 109, {"touch_type": "no", "touched": True}, 0),
    ],
)
def test_barriers_and_touches(make, level, terms, paid):
    trade = make(days=-1, payment_dates=[day(9)], **terms)
    assert price(trade, STOCK + fixings("S0", {-1: level})).value == pytest.approx(paid, abs=1e-12)

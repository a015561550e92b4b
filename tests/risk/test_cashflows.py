"""Discounted cash flows sum to the price, and the chances of ending sum to 1."""

from datetime import date

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from tests.pricing.cases import (
    TODAY,
    agree,
    autocallable,
    basket,
    black,
    day,
    eurusd,
    fixings,
    market,
    option,
    tarf,
)
from tests.risk.cases import QUANTO, SKEWED, rows_of

PAST = fixings("EURUSD", {-7: 1.1, -1: 1.12})


def of(rows, measure):
    return {row.bucket: row for row in rows.values() if row.measure == measure}


@pytest.mark.parametrize(
    ("trade", "quotes", "method"),
    [
        (autocallable(payment_lag=5), basket() + SKEWED, "auto"),
        (autocallable(capital_observation="daily", model="black"), basket(), "auto"),
        (autocallable(currency="EUR", model="black"), QUANTO, "paper"),
        (tarf((-7, -1, 6, 13, 20), payment_lag=10, model="slv"), eurusd(smile=True) + PAST, "auto"),
        (tarf(currency="EUR", model="black", payment_lag=2), eurusd(), "auto"),
    ],
    ids=["note", "daily", "quanto", "started", "first currency"],
)
def test_they_add_up_in_every_replicate(trade, quotes, method):
    rows, on = rows_of(trade, quotes, cashflows=True, paths=2048, method=method), market(*quotes)

    def years(bucket):
        return (date.fromisoformat(bucket) - TODAY).days / 365

    flows, endings = of(rows, "cashflow"), of(rows, "termination")
    worth = sum(np.multiply(row.replicates, on.discount(row.currency, years(d))) for d, row in flows.items())
    assert worth == pytest.approx(rows["price"].replicates, rel=1e-9)
    assert list(endings) == [str(fixing) for fixing in trade.dates if fixing > TODAY]
    assert sum(np.array(row.replicates) for row in endings.values()) == pytest.approx([1] * 8)
    assert all(0 <= row.value <= 1 for row in endings.values())
    assert rows["life"].value == pytest.approx(sum(row.value * years(d) for d, row in endings.items()))


def test_a_vanilla_pays_its_forward_value_at_expiry():
    rows = rows_of(option(days=365), basket(), cashflows=True)
    agree(rows[f"cashflow {day(365)}"], np.exp(0.03) * black(100, 100, 1, 0.2, 0.03, 0.01))
    assert rows[f"termination {day(365)}"].value == rows["life"].value == 1


def test_a_notes_calls_have_the_chances_that_black_gives():
    note = autocallable(
        (146, 292, 365), count=1, call_barrier=1.05, coupon_barrier=1.05, memory=False, model="black"
    )
    rows, times = rows_of(note, basket(1), cashflows=True), np.array([0.4, 0.8])
    under = (np.log(1.05) - (0.02 - 0.02) * times) / (0.2 * np.sqrt(times))
    twice = multivariate_normal([0, 0], [[1, 0.5**0.5], [0.5**0.5, 1]]).cdf(under)
    # The slack below is for SciPy's bivariate normal, which is good to about 1e-5.
    chances = [norm.sf(under[0]), norm.cdf(under[0]) - twice, twice]
    for row, chance in zip(of(rows, "termination").values(), chances, strict=True):
        agree(row, chance, 2e-5)
    agree(rows[f"cashflow {day(292)}"], 1.02 * chances[1], 2e-5)
    agree(rows["life"], np.dot(chances, [0.4, 0.8, 1]), 2e-5)


def test_an_ended_trade_has_only_what_is_still_to_be_paid():
    trade = tarf((-7, -1), payment_dates=[day(-5), day(4)])
    rows = rows_of(trade, eurusd() + PAST, cashflows=True)
    assert list(rows) == ["price", f"cashflow {day(4)}"]
    assert rows[f"cashflow {day(4)}"].value == pytest.approx(1.12 - 1.09)


def test_an_own_pricer_keeps_its_price_and_says_that_it_has_none(own_pricer):
    rows = rows_of(
        own_pricer(id="C", underlying="S0", strike=100, expiry=day(365), notional=1), basket(), cashflows=True
    )
    assert rows["price"].value > 0
    assert rows["cashflow"].value is None
    assert "own pricer" in rows["cashflow"].message

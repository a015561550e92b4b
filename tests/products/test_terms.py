from datetime import date

import pytest

from grid import InputError
from grid.products import trade_from_json
from tests.pricing.cases import TODAY, autocallable, day, digital, option, tarf


def generated(first, frequency, count, **terms):
    return tarf(fixing_dates=None, first_fixing=first, frequency=frequency, fixing_count=count, **terms)


def test_months_count_from_the_first_date_and_clip():
    assert generated("2024-01-31", "1M", 3).dates == (date(2024, 1, 31), date(2024, 2, 29), date(2024, 3, 31))


@pytest.mark.parametrize(
    ("calendar", "first", "rolled"),
    [
        ("weekdays", "2024-03-09", "2024-03-11"),
        ("weekdays", "2024-03-31", "2024-03-29"),
        ("TARGET", "2024-03-31", "2024-03-28"),
        ("TARGET", "2024-07-04", "2024-07-04"),
        (["TARGET", "US"], "2024-07-04", "2024-07-05"),
        ("NYSE", "2024-11-28", "2024-11-29"),
    ],
)
def test_generated_dates_roll_modified_following(calendar, first, rolled):
    assert str(generated(first, "1M", 1, calendar=calendar).dates[0]) == rolled


def test_listed_dates_stay_and_daily_ones_skip_holidays():
    assert tarf(offsets=[5], calendar="TARGET").dates == (date(2024, 3, 9),)
    assert [d.day for d in generated("2024-03-27", "1D", 4, calendar="TARGET").dates] == [27, 28, 2, 3]


def test_a_lag_counts_business_days():
    for calendar, paid in (((), "2024-04-01"), ("TARGET", "2024-04-03")):
        trade = tarf(fixing_dates=["2024-03-28"], payment_lag=2, calendar=calendar)
        assert str(trade.observations(TODAY)[0].paid) == paid


def test_a_copy_has_its_own_dates():
    trade = generated("2024-04-01", "1W", 3)
    assert len(trade.dates) == 3
    assert len(trade.model_copy(update={"fixing_count": 5}).dates) == 5


@pytest.mark.parametrize(
    "trade", [option(), digital(), tarf(offsets=[1, 2], knock_out=[1.2, "none"]), autocallable(calendar="US")]
)
def test_trades_survive_json(trade):
    assert trade_from_json(trade.to_json()) == trade


@pytest.mark.parametrize(
    ("make", "terms", "message"),
    [
        (tarf, {"target": None}, "target: is required"),
        (tarf, {"target_count": 3}, "target_count: target is given too"),
        (tarf, {"target": None, "target_count": 3}, "last_payment: exact has no meaning"),
        (tarf, {"knock_out": 1.0}, "knock_out: to buy, it belongs over the strike"),
        (tarf, {"knock_in": 1.2}, "knock_in: to buy, it belongs under the strike"),
        (tarf, {"strike": [1.1, 1.2]}, "strike: has 2 values for 12 fixings"),
        (tarf, {"offsets": [1, 2], "notional": [1, -1]}, "notional: mixes signs"),
        (tarf, {"offsets": [2, 1]}, "fixing_dates: .* must rise"),
        (tarf, {"frequency": "1W"}, "frequency: fixing_dates is given too"),
        (tarf, {"fixing_dates": None}, "first_fixing: is required"),
        (tarf, {"currency": "GBP"}, "currency: GBP is not in EURUSD"),
        (tarf, {"calendar": "Atlantis"}, "calendar: 'ATLANTIS' is not a calendar"),
        (tarf, {"strike": float("nan")}, "strike: "),
        (tarf, {"knockout": 1.2}, "knockout: is not a term"),
        (option, {"payment_dates": [day(3)]}, "payment_dates: a payment comes before"),
        (option, {"payment_dates": [day(99)], "payment_lag": 2}, "payment_lag: payment_dates is given too"),
        (autocallable, {"coupon_barrier": 90}, "coupon_barrier: .* write 0.9"),
        (autocallable, {"call_barrier": [1, 1, 95, 1]}, "call_barrier: item 3: .* write 0.95"),
        (autocallable, {"initial_levels": [100]}, "initial_levels: has 1 levels"),
        (autocallable, {"initial_levels": None}, "initial_levels: is required"),
        (autocallable, {"underlyings": ["S0", "S0"]}, "underlyings: names a stock twice"),
        (autocallable, {"count": 11}, "underlyings: .* at most 10"),
        (autocallable, {"knocked_in": True}, "knocked_in: a final barrier"),
        (
            autocallable,
            {"capital_barrier": None, "capital_observation": "daily"},
            "capital_observation: there is no",
        ),
        (autocallable, {"non_call_periods": 5}, "non_call_periods: exceeds"),
    ],
)
def test_bad_terms_are_refused_by_name(make, terms, message):
    with pytest.raises(InputError, match=message):
        make(**terms)

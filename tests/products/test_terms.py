from datetime import date

import pytest

from grid import InputError
from grid.products import trade_from_json
from tests.pricing.cases import TODAY, autocallable, day, digital, option, tarf
from tests.products.trades import accumulator, bands, barrier, note, pivot, touch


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
    "trade",
    [
        option(),
        digital(),
        tarf(offsets=[1, 2], knock_out=[1.2, "none"]),
        autocallable(calendar="US"),
        pivot(),
        bands(),
        accumulator(settlement_dates=day(14)),
        barrier(),
        touch(),
        note(lizard_barrier=[None, 0.8, None, None], issuer_call=[False, True, True, False]),
    ],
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
        (note, {"annual_coupon": 0.08}, "annual_coupon: coupon is given too"),
        (note, {"annual_coupon": 0.08, "coupon": 0}, "annual_coupon: needs a frequency"),
        (note, {"annual_coupon": 0.08, "coupon": 0, "frequency": "1M"}, "frequency: is 1M, but .* 90 days"),
        (note, {"annual_coupon": 0.08, "coupon": 0, "frequency": "0M"}, "frequency: '0M' is not a period"),
        (note, {"frequency": "3M"}, "frequency: fixing_dates is given too"),
        (
            note,
            {"put_gearing": 2, "capital_barrier": None},
            "put_gearing: .* put_strike or a capital_barrier",
        ),
        (note, {"put_strike": 85}, "put_strike: .* write 0.85"),
        (note, {"put_strike": 0}, "put_strike: "),
        (note, {"upside_cap": 0.2}, "upside_cap: there is no participation"),
        (note, {"lizard_rebate": 0.05}, "lizard_rebate: there is no lizard_barrier"),
        (note, {"lizard_barrier": [0.8, None]}, "lizard_barrier: has 2 values for 4 fixings"),
        (note, {"issuer_call": [True]}, "issuer_call: has 1 values for 4 fixings"),
        (note, {"lowest_so_far": 0.8}, "lowest_so_far: no lizard_barrier"),
        (
            note,
            {"lowest_so_far": 0.8, "knocked_in": True, "capital_observation": "daily"},
            "lowest_so_far: .* knocked_in",
        ),
        (autocallable, {"weights": [0.5, 0.4]}, "weights: sum to 0.9"),
        (autocallable, {"weights": [1]}, "weights: has 1 values"),
        (tarf, {"direction": None}, "direction: is required"),
        (tarf, {"strike": None}, "strike: is required"),
        (tarf, {"loss_strike": 1.2}, "loss_strike: to buy, it belongs under the strike"),
        (tarf, {"underlying": "S0", "notional_currency": "USD"}, "notional_currency: .* in shares"),
        (tarf, {"knock_out_observation": "continuous"}, "knock_out_observation: there is no knock_out"),
        (tarf, {"knock_out_payment": "remaining"}, "knock_out_payment: there is no knock_out"),
        (tarf, {"knock_out": 1.2, "knocked_out": True}, "knocked_out: .* knock_out_observation is fixings"),
        (
            tarf,
            {"offsets": [1, 2], "knock_out": [1.2, 1.3], "knock_out_observation": "continuous"},
            "knock_out: changes",
        ),
        (
            tarf,
            {"knock_out": 1.2, "knock_out_payment": "remaining", "target": None, "target_count": 2},
            "knock_out_payment: .* target_count",
        ),
        (tarf, {"start_date": day(8)}, "start_date: must not come after"),
        (pivot, {"direction": "buy"}, "direction: pivot is given too"),
        (pivot, {"upper_strike": None}, "upper_strike: is required with pivot"),
        (pivot, {"pivot": None}, "pivot: is required with upper_strike"),
        (pivot, {"pivot": 0.9}, "pivot: it belongs over the strike 1"),
        (pivot, {"pivot": 1.3}, "upper_strike: it belongs over the pivot 1.3"),
        (pivot, {"knock_in": 0.9}, "knock_in: pivot is given too"),
        (bands, {"strike": 1.0}, "strike: band_edges is given too"),
        (bands, {"leverage": 2}, "leverage: band_edges is given too"),
        (bands, {"direction": "buy"}, "direction: band_slopes is given too"),
        (bands, {"direction": "sell", "knock_out": 0.9}, "direction: is sell, but band_slopes"),
        (bands, {"band_slopes": [1, 1, -1, -1], "knock_out": 1.2}, "direction: is required"),
        (bands, {"band_edges": [1.0, 0.9, 1.1]}, "band_edges: must rise"),
        (bands, {"band_counts": [1, 2]}, "band_counts: has 2 values for 3 band_edges"),
        (bands, {"band_strikes": None}, "band_strikes: is required"),
        (accumulator, {"knock_out": 90}, "knock_out: to buy, it belongs over the strike"),
        (accumulator, {"knock_out": None, "guaranteed": 2}, "guaranteed: there is no knock_out"),
        (accumulator, {"guaranteed": 13}, "guaranteed: exceeds"),
        (
            accumulator,
            {"settlement_dates": [day(8)]},
            "settlement_dates: 2024-03-12 is not one of the fixing",
        ),
        (barrier, {"upper_barrier": None}, "lower_barrier: is required: .* upper_barrier"),
        (barrier, {"lower_barrier": 130}, "lower_barrier: belongs under the upper_barrier"),
        (barrier, {"touched": True, "observation": "final"}, "touched: with a final observation"),
        (touch, {"touch_type": "no", "pay_at": "hit"}, "pay_at: the touch_type no"),
        (touch, {"pay_at": "hit", "payment_dates": [day(190)]}, "payment_dates: pay_at is hit"),
    ],
)
def test_bad_terms_are_refused_by_name(make, terms, message):
    with pytest.raises(InputError, match=message):
        make(**terms)

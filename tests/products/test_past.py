"""Closes between fixings, the book's records of them, and what an ended trade says. Today is a Monday."""

import math

import pytest

from grid import read_market, read_portfolio
from tests.pricing.cases import (
    NOTE_PRICE,
    agree,
    autocallable,
    basket,
    day,
    eurusd,
    fixings,
    greeks,
    market,
    option,
    price,
    result,
    tarf,
)
from tests.products.trades import accumulator, barrier, flat, note, touch

DAILY = {"capital_observation": "daily", "strike_date": day(-20)}
LIZARD = {"lizard_barrier": [0.8, None, None, None], "lizard_rebate": 0.1, "strike_date": day(-20)}
CONTINUOUS = {"knock_out": 1.14, "knock_out_observation": "continuous", "offsets": (-10, 20, 50)}
EVERY_CLOSE = dict.fromkeys(range(-19, 0), 95)


def priced(trade, closes, spot=100, paths=512):
    return price(trade, flat(spot) + fixings("S0", closes), model="black", paths=paths)


def test_the_fault_with_a_daily_breach(shared):
    folder = shared / "faults/daily_breach_ignored"
    quotes = read_market(folder / "market.csv")
    as_given, right = (price(trade, quotes, model="black") for trade in read_portfolio(folder / "book.csv"))
    # The slack is for a reference of two decimals.
    agree(as_given, 87.22, 0.005, within=100 * NOTE_PRICE)
    assert as_given.value == right.value
    assert "Questioned: On 2025-12-17 X closed at 65" in as_given.message
    assert not right.message


@pytest.mark.parametrize("observation", ["daily", "continuous"])
@pytest.mark.parametrize("spot", [100, 60])
def test_a_close_or_todays_spot_arms_a_note_as_the_book_would(observation, spot):
    terms, closes = DAILY | {"capital_observation": observation}, {-5: 65} if spot == 100 else {}
    found = priced(note(**terms), closes, spot, paths=2**17)
    recorded = priced(note(knocked_in=True, **terms), {}, spot, paths=2**17)
    agree(found, recorded, within=NOTE_PRICE)
    assert "but knocked_in is not true" in found.message
    assert not recorded.message


@pytest.mark.parametrize(
    "closes", [{-5: 70}, {-21: 65}, {-2: 65}], ids=["at the level", "too early", "Saturday"]
)
def test_closes_that_do_not_arm_a_daily_barrier(closes):
    found, clean = priced(note(**DAILY), EVERY_CLOSE | closes), priced(note(**DAILY), EVERY_CLOSE)
    assert (found.value, found.message) == (clean.value, "")
    assert clean.value > priced(note(**DAILY, knocked_in=True), {}).value + 0.01


def test_a_daily_barrier_says_how_many_closes_it_lacks():
    some = {offset: close for offset, close in EVERY_CLOSE.items() if offset not in (-3, -4, -5)}
    assert "lacks 3 daily closes" in priced(note(**DAILY), some).message
    assert not priced(note(**DAILY, lowest_so_far=0.9), some).message
    assert "lacks" in priced(barrier(observation="daily", start_date=day(-6)), {}).message


def test_with_no_strike_date_an_old_close_is_named_but_does_not_count():
    trade = note(capital_observation="daily")
    found = priced(trade, {-140: 65})
    assert found.value == priced(trade, {}).value
    assert "does not count" in found.message
    assert priced(trade.model_copy(update={"strike_date": day(-150)}), {-140: 65}).value < found.value - 0.01


def test_one_stock_breaches_a_worst_of_but_not_a_weighted_basket():
    rows = basket() + fixings("S1", {-5: 60})
    assert "S1 closed at 60" in price(autocallable(**DAILY), rows, model="black", paths=16).message
    weighted = autocallable(weights=[0.5, 0.5], **DAILY)
    assert (
        "Questioned" not in price(weighted, rows + fixings("S0", {-5: 90}), model="black", paths=16).message
    )
    assert "at 65.00%" in price(weighted, rows + fixings("S0", {-5: 70}), model="black", paths=16).message


def test_a_record_that_every_close_denies_is_followed_and_questioned():
    trade = note(knocked_in=True, **DAILY)
    denied = priced(trade, EVERY_CLOSE)
    assert denied.value == priced(trade, {}).value
    assert "Questioned: knocked_in records a touch" in denied.message
    at_fixings = note(knocked_in=True, capital_observation="fixings", offsets=(-5, 30))
    assert "no fixing so far is under" in priced(at_fixings, {-5: 95}).message
    assert not priced(at_fixings, {-5: 65}).message


def test_a_lizard_is_lost_by_a_close_or_by_the_book():
    intact, by_book = (priced(note(lowest_so_far=low, **LIZARD), {}) for low in (0.9, 0.78))
    assert not intact.message + by_book.message
    lost, plain = (priced(trade, {}, paths=2**15) for trade in (note(lowest_so_far=0.78, **LIZARD), note()))
    agree(lost, plain, within=NOTE_PRICE)
    assert intact.value > by_book.value + 0.03
    assert priced(note(**LIZARD), {-5: 78}).value == by_book.value
    disputed = priced(note(lowest_so_far=0.9, **LIZARD), {-5: 78})
    assert disputed.value == by_book.value
    assert "but lowest_so_far is 0.9" in disputed.message


def test_a_lizard_with_no_known_past_says_so():
    assert "lacks 12 daily closes" in priced(note(**LIZARD), {-5: 95}).message
    assert not priced(note(**LIZARD), EVERY_CLOSE).message


def test_a_touched_knock_in_is_the_vanilla():
    vanilla = greeks(option(days=182), flat(), model="black")
    for terms, closes in (({"touched": True}, {}), ({}, {-5: 126})):
        found = greeks(barrier(knock="in", **terms), flat() + fixings("S0", closes), model="black")
        for name, row in vanilla.items():
            agree(found[name], row)


def test_a_touch_settles_a_knock_out_and_a_one_touch():
    knocked_out = priced(barrier(days=365, rebate=2), {-5: 125})
    assert knocked_out.value == pytest.approx(2 * math.exp(-0.03))
    assert "payments to come. On 2024-02-28 S0 closed at 125" in knocked_out.message
    assert "but touched is not true" in knocked_out.message
    assert priced(touch(days=365, touched=True), {}).value == pytest.approx(math.exp(-0.03))
    assert priced(touch(touch_type="no", observation="daily"), {-5: 111}).value == 0
    assert priced(touch(start_date=day(-4)), {-5: 111}).value == priced(touch(), {}).value


def test_a_hit_is_in_the_price_until_it_is_paid():
    assert priced(touch(pay_at="hit"), {-3: 111}).value == 0
    assert priced(touch(pay_at="hit", touched=True), {}, spot=111).value == 0
    tomorrow = pytest.approx(math.exp(-0.03 / 365))
    assert priced(touch(pay_at="hit", payment_lag=2), {-3: 111}).value == tomorrow
    assert priced(touch(pay_at="hit"), {}, spot=111).value == 1


def test_a_tarf_that_was_touched_pays_only_its_unused_target():
    rows, trade = (
        eurusd(usd=0) + fixings("EURUSD", {-10: 1.12}),
        tarf(knock_out_payment="remaining", **CONTINUOUS),
    )
    by_close = price(trade, rows + fixings("EURUSD", {-5: 1.14}))
    by_book = price(trade.model_copy(update={"knocked_out": True}), rows)
    assert by_close.value == by_book.value == pytest.approx(0.07)
    assert "but knocked_out is not true" in by_close.message
    assert "just before the fixing of 2024-03-24" in by_book.message


def test_a_tarf_that_knocked_out_long_ago_needs_no_fixings():
    assert price(tarf(knocked_out=True, **CONTINUOUS), eurusd()).value == 0
    assert price(tarf(**CONTINUOUS), eurusd() + fixings("EURUSD", {-20: 1.15})).value == 0


def test_a_touched_accumulator_still_settles_what_it_holds():
    terms = {"knock_out_observation": "continuous", "guaranteed": 3, "settlement_dates": [day(80)]}
    found = priced(accumulator(offsets=(-10, 20, 50, 80), **terms), {-10: 90, -5: 106})
    t = 20 / 365
    agree(found, (2 + 1) * (100 * math.exp(-0.01 * t) - 95 * math.exp(-0.03 * t)))


@pytest.mark.parametrize(
    ("trade", "name", "closes", "said"),
    [
        (tarf(offsets=(-3, 7)), "EURUSD", {-3: 1.2}, "EURUSD fixed at 1.2, and it reached its target"),
        (tarf(offsets=(-3, 7), knock_out=1.15), "EURUSD", {-3: 1.2}, "knocked out, with a knock_out of 1.15"),
        (
            note(offsets=(-3, 30)),
            "S0",
            {-3: 101},
            "S0 fixed at 101 (101.00% of its initial level), and it was called",
        ),
        (note(offsets=(-3, 30), lizard_barrier=0.8), "S0", {-3: 90}, "its lizard ended it"),
        (accumulator(offsets=(-3, 7)), "S0", {-3: 105}, "knocked out"),
        (option(days=-3), "S0", {-3: 105}, "that was its expiry"),
    ],
)
def test_an_ended_trade_says_when_and_why(trade, name, closes, said):
    message = price(trade, [*eurusd(usd=0.03), *flat(), *fixings(name, closes)]).message
    assert "The trade has ended. On 2024-03-01 " in message
    assert said in message


def test_a_fixing_that_a_moved_market_made_up_is_named():
    moved = market(*eurusd()).shifted(days=3)
    assert (
        "moved past the fixing of 2024-03-05"
        in price(tarf(offsets=(1, 9)), moved, model="black", paths=16).message
    )
    assert "moved" not in price(tarf(offsets=(5, 9)), moved, model="black", paths=16).message


def test_a_strike_date_of_today_takes_todays_spot():
    struck = priced(note(initial_levels=None, strike_date=day(0)), {})
    assert struck.value == priced(note(), {}).value
    assert "today's spot stands" in struck.message


@pytest.mark.parametrize(
    ("trade", "cause"),
    [
        (
            note(initial_levels=None, knocked_in=True, **DAILY | {"strike_date": day(5)}),
            "knocked_in records a past",
        ),
        (touch(start_date=day(5)), "start_date 2024-03-09 is still to come"),
    ],
)
def test_dates_to_come_that_cannot_be_priced(trade, cause):
    (row,) = result(trade, flat()).rows
    assert row.value is None
    assert cause in row.message

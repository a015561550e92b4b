"""A fixing that is dated today is open until the market gives it, and cash that is paid is no loss."""

import numpy as np
import pytest

from grid.core.digits import money
from grid.core.notices import NoticeKind
from grid.files.options import read_settings
from grid.report.data.notices import trades_by_notice
from grid.report.data.totals import Totals
from grid.report.page.overview import concerns
from tests.pricing.cases import (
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
    option,
    rate,
    result,
    stock,
    tarf,
)
from tests.products.trades import accumulator, barrier, flat, note
from tests.risk.cases import SKEWED, by_hand, rows_of, scenarios

OBSERVING = {"offsets": (0, 90, 180), "model": "black"}
PATHS = 2**15


def test_a_note_that_todays_spot_calls_is_worth_its_redemption_and_says_how_near_the_other_outcome_is():
    rows = greeks(note(**OBSERVING), flat(100.2), paths=PATHS)
    assert [row.value for row in rows.values()] == pytest.approx([1.02, 0, 0], abs=1e-9)
    (said,) = (notice.text for notice in rows["price"].notices if notice.kind is NoticeKind.OBSERVING)
    assert "0.20% lower, just under the call_barrier" in said
    missed = greeks(note(**OBSERVING), flat(99.9999) + fixings("S0", {0: 99.9999}), paths=PATHS)["price"]
    other = float(said.split("It would then be worth ")[1].split()[0])
    agree(missed, other - 0.02, 1e-4, within=NOTE_PRICE)


def test_a_scenario_that_revives_a_note_gains_what_is_left_of_it_and_todays_coupon():
    fall = scenarios(fall=[("spot", "S0", -0.02)])
    pnl = rows_of(note(**OBSERVING), flat(101), paths=PATHS, scenarios=fall)["pnl fall"]
    left = greeks(note(offsets=(90, 180), model="black"), flat(98.98), paths=PATHS, seed=5)["price"]
    agree(left, pnl.value + 1.02 - 0.02, pnl.error, within=NOTE_PRICE)


def test_an_expiring_option_keeps_its_outcome_in_the_greeks_and_not_in_a_ladder():
    call, put = option(days=0, strike=99.99), option(days=0, strike=99.99, option_type="put")
    assert [row.value for row in greeks(call, flat()).values()] == pytest.approx([0.01, 1, 0], abs=1e-7)
    assert [row.value for row in greeks(put, flat()).values()] == pytest.approx([0, 0, 0], abs=1e-7)
    rows = rows_of(put, flat(), scenarios=scenarios(crash=[("spot", "S0", -0.2)]))
    assert rows["pnl crash"].value == pytest.approx(19.99)
    ladder = read_settings({"ladder": "S0=80:120:5"}, market(*flat())).ladder
    found = result(put, flat(), ladder=ladder).rows
    assert [row.value for row in found if row.measure == "price"] == pytest.approx([19.99, 9.99, 0, 0, 0])
    assert [row.value for row in found if row.measure == "delta"] == pytest.approx(
        [-1, -1, 0, 0, 0], abs=1e-7
    )


def test_a_tarfs_delta_has_the_open_fixings_payment_and_its_use_of_the_target():
    trade, step = tarf(offsets=range(0, 91, 7), model="black"), 0.002
    found = greeks(trade, eurusd(), paths=PATHS)["delta EURUSD"]
    up, down = (greeks(trade, eurusd(1.1 + way * step), paths=2**18)["price"] for way in (1, -1))
    agree(found, difference("delta", up, down, 2 * step), 0.01)


def test_a_fixing_that_the_market_gives_does_not_move():
    quotes = flat() + fixings("S0", {0: 103})
    rows = rows_of(option(days=0, payment_lag=2), quotes, scenarios=scenarios(crash=[("spot", "S0", -0.2)]))
    assert rows["pnl crash"].value == 0
    assert not any(notice.kind is NoticeKind.OBSERVING for notice in rows["price"].notices)


def test_an_explain_counts_what_the_real_fixing_paid(client):
    book = [note(**OBSERVING), option(days=0, strike=90)]
    markets = market(*flat(100.2)), market(*flat(99.5), *fixings("S0", {0: 99.7}), as_of=day(1))
    first, second = (client.submit(book, each, paths=PATHS) for each in markets)
    opening, closing = first.result(), second.result()
    rows = {(row.trade, row.measure): row for row in client.explain(first, second).result().rows}
    assert (rows["O", "total"].value, rows["O", "paid"].value) == pytest.approx((-0.5, 9.7))
    agree(
        closing.rows[0], rows["A", "total"].value + 1.02 - 0.02, rows["A", "total"].error, within=NOTE_PRICE
    )
    listed = concerns(Totals(opening), trades_by_notice(opening.trades))
    assert [concern.kind for concern in listed[:2]] == ["observing", "observing"]


def explained(client, first, second):
    """One trade's rows by measure. A day is (book, market)."""
    jobs = [client.submit(*each, greeks="price", paths=1024) for each in (first, second)]
    for job in jobs:
        job.wait()
    return {row.measure: row for row in client.explain(*jobs).result().rows if row.trade == first[0][0].id}


@pytest.mark.parametrize(
    ("before", "after", "total", "paid"),
    [({}, {0: 100}, 0, 10), ({0: 100}, {}, 0, -10), ({0: 100}, {0: 101}, 1, 1), ({0: 100}, {0: 100}, 0, 0)],
    ids=["given", "taken away", "corrected", "the same"],
)
def test_an_explain_within_a_day_counts_todays_payment_once(client, before, after, total, paid):
    days = (([option(days=0, strike=90)], market(*flat(), *fixings("S0", each))) for each in (before, after))
    rows = explained(client, *days)
    assert (rows["total"].value, rows["paid"].value) == pytest.approx((total, paid))


@pytest.mark.parametrize(
    ("trade", "closes", "price", "paid"),
    [
        (note(**OBSERVING), {}, 1.02, 1.02),
        (option(days=0, strike=90, payment_dates=[day(1)]), {0: 95}, 5 * np.exp(-0.03 / 365), 5),
        (option(days=0, strike=90, payment_dates=[day(2)]), {0: 95}, 5 * np.exp(-0.06 / 365), 0),
    ],
    ids=["called by spot", "fixed and since due", "not yet due"],
)
def test_a_trade_that_has_gone_with_its_last_fixing_still_paid_what_was_due(
    client, trade, closes, price, paid
):
    first = [trade], market(*flat(100.2), *fixings("S0", closes))
    rows = explained(client, first, ([option(id="other")], market(*flat(), as_of=day(1))))
    assert (rows["total"].value, rows["paid"].value) == pytest.approx((paid - price, paid), abs=1e-9)
    assert rows["trades"].value == rows["total"].value
    assert "only what the first job had fixed is counted" in rows["total"].message


def test_the_two_outcomes_have_the_errors_of_their_prices():
    worthless = greeks(option(days=0, strike=101), flat())["price"]
    assert "It is worth 0 USD at today's spot" in worthless.message
    price = greeks(note(**OBSERVING, call_barrier=None, issuer_call=True), flat(), paths=4096)["price"]
    assert price.bias > price.noise
    assert f"It is worth {' ± '.join(money(price.value, price.error))} USD" in price.message


def test_a_scenario_does_not_speak_of_its_own_spot_as_todays():
    trade = barrier(lower_barrier=95, upper_barrier=None, knock="out")
    row = rows_of(trade, flat(), paths=1024, scenarios=scenarios(fall=[("spot", "S0", -0.1)]))["pnl fall"]
    assert row.value < 0
    assert "today's spot" not in row.message


def test_a_scenario_that_passes_an_issuers_date_says_that_it_did_not_call():
    trade = note(offsets=(2, 90, 180), model="black", call_barrier=None, issuer_call=True)
    rows = rows_of(
        trade, flat(), paths=1024, scenarios=scenarios(short=[("days", "", 1)], past=[("days", "", 3)])
    )
    assert "issuer" not in rows["pnl short"].message
    assert f"The issuer is taken not to have called on {day(2)}." in rows["pnl past"].message


def test_an_explain_says_that_a_note_which_has_gone_may_have_been_called_by_its_issuer(client):
    trade = note(offsets=(1, 90, 180), model="black", call_barrier=None, issuer_call=True)
    later = market(*flat(), *fixings("S0", {1: 100}), as_of=day(2))
    rows = explained(client, ([trade], market(*flat())), ([option()], later))
    assert rows["paid"].value == pytest.approx(0.02)
    assert "Its issuer could have called it" in rows["trades"].message


def test_the_largest_jump_for_the_smallest_move_leads_the_trades_that_observe(client):
    far = note(id="far", call_barrier=0.9, **OBSERVING)
    book = [option(days=0, strike=100.1, notional=1000), far, note(**OBSERVING)]
    results = client.submit(book, market(*flat(100.2)), paths=4096).result()
    listed = concerns(Totals(results), trades_by_notice(results.trades))
    assert [concern.trades for concern in listed[:3]] == [["A"], ["far"], ["O"]]
    assert ["does not jump" in concern.text for concern in listed[:3]] == [False, False, True]


@pytest.mark.parametrize("spot", [0.01, 100.0, 40_000.0])
def test_the_other_outcome_is_a_knock_out_before_a_nearer_strike(spot):
    trade = accumulator(offsets=range(0, 91, 7), strike=0.999 * spot, knock_out=1.05 * spot, model="black")
    assert "5.00% higher, just over the knock_out" in greeks(trade, flat(spot), paths=256)["price"].message


def test_a_quiet_day_in_which_a_note_is_called_earns_a_days_interest():
    rows = rows_of(note(offsets=(1, 90)), flat(130), scenarios=scenarios(quiet=[("days", "", 2)]), paths=1024)
    assert rows["pnl quiet"].value == pytest.approx(1.02 * (1 - np.exp(-0.03 / 365)), rel=1e-4)


@pytest.mark.parametrize(
    ("trade", "shifts"),
    [
        (autocallable(initial_levels=[100, 99]), [("spot", "S0", -1e-4)]),
        (autocallable(initial_levels=[100, 99]), [("spot", "S0", 1e-4)]),
        (
            autocallable(offsets=(1, 120, 210), call_barrier=[1.5, 1, 1], coupon_barrier=0.5),
            [("days", "", 2)],
        ),
        (autocallable(offsets=(0, 120, 210), call_barrier=[1.5, 1, 1]), [("spot", "*", 1e-4)]),
        (barrier(observation="daily", notional=0.01), [("days", "", 1)]),
    ],
    ids=[
        "the worst stock changes",
        "it stays",
        "a fixing is passed",
        "a fixing is open",
        "a close is passed",
    ],
)
def test_the_noise_of_a_small_pnl_is_far_under_that_of_the_price(trade, shifts):
    rows = rows_of(trade, basket() + SKEWED, paths=4096, scenarios=scenarios(small=shifts))
    assert rows["pnl small"].noise < rows["price"].noise / 2
    if shifts[0][0] == "spot":
        assert rows["pnl small"].noise < 0.05 * abs(rows["pnl small"].value)


def test_a_cross_follows_its_legs_unless_the_scenario_names_it():
    quotes = [*eurusd(), ("spot", "USDJPY", "", "", 150), ("spot", "EURJPY", "", "", 165), rate("JPY", 0.01)]
    call = option(underlying="EURJPY", strike=100, days=0)
    shocks = scenarios(
        yen=[("spot", "USDJPY", -0.1)],
        both=[("spot", "USDJPY", -0.1), ("spot", "EURUSD", 0.1)],
        named=[("spot", "USDJPY", -0.1), ("spot", "EURJPY", 0.02)],
    )
    rows = rows_of(call, [*quotes, ("vol", "EURJPY", "1Y", "ATM", 0.1)], scenarios=shocks)
    found = [rows[f"pnl {name}"].value for name in ("yen", "both", "named")]
    assert found == pytest.approx([-16.5, -1.65, 3.3])


def test_a_ladder_prices_the_spots_that_are_over_the_cash_dividends():
    quotes = [*stock("S0", 100, 0.2), rate("USD", 0.0), ("cash_dividend", "S0", day(30).isoformat(), "", 30)]
    ladder = read_settings({"ladder": "S0=20:100:3"}, market(*quotes)).ladder
    found = result(option(strike=1), quotes, ladder=ladder, greeks=(), paths=4096)
    assert not found.failed
    low, *priced = found.rows
    assert low.value is None
    assert "cash dividends of S0 up to the last fixing are worth 30" in low.message
    for row, forward in zip(priced, (30, 70), strict=True):
        agree(row, forward - 1)


def test_an_explain_takes_the_premium_off_a_new_trade_alone(client):
    quotes = market(*flat(), *eurusd(1.25)[:1])
    before = [option(id="amended", premium=3), option(id="gone", premium=5)]
    after = [option(id="amended", premium=2), option(id="bought", premium=4)]
    after.append(option(id="sold", notional=-1, premium=-7))
    first, second = (client.submit(book, quotes, greeks="price", paths=1024) for book in (before, after))
    first.wait()
    price = second.result().rows[0].value
    explain = client.explain(first, second).result()
    found = {(row.trade, row.measure): row.value for row in explain.rows}
    expected = {"amended": (0, 0), "gone": (-price, 0), "bought": (price - 4, -4), "sold": (7 - price, 7)}
    for name, (gain, paid) in expected.items():
        amounts = [found[name, measure] for measure in ("trades", "total", "paid")]
        assert amounts == pytest.approx([gain, gain, paid])
    in_euros = {row.measure: row.value for row in Totals(explain, "EUR").overall}
    assert (in_euros["total"], in_euros["paid"]) == pytest.approx(((3 - price) / 1.25, 3 / 1.25))


def test_the_fx_step_closes_the_gap_between_two_days_values(client):
    book = [option(currency="EUR", underlying="EURUSD", strike=1.0), option(id="S")]
    quotes = [*eurusd(usd=0.03), *stock("S0", 100, 0.2)]
    markets = market(*quotes), market(*by_hand(quotes, [("spot", "EURUSD", 0.05)]), as_of=day(1))
    jobs = [client.submit(book, each, greeks="price", paths=PATHS, currency="EUR") for each in markets]
    before, after = (Totals(job.result()).today("price")[0] for job in jobs)
    totals = Totals(client.explain(*jobs).result(), "EUR")
    dollars = jobs[0].result().rows[1].value
    assert totals.today("fx")[0].value == pytest.approx(dollars * (1 / 1.155 - 1 / 1.1))
    agree(totals.today("total")[0], after.value - before.value, 1e-5, within=1e-3)

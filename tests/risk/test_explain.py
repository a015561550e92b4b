"""The steps of a P&L explain sum to its total, which is the change in price plus the cash paid."""

import numpy as np
import pytest

from grid import InputError
from tests.pricing.cases import (
    NOTE_PRICE,
    agree,
    autocallable,
    basket,
    black,
    day,
    eurusd,
    fixings,
    market,
    option,
    rate,
    stock,
    tarf,
)
from tests.risk.cases import SKEWED, by_hand

STEPS = ("time", "spot", "vol", "rate", "dividend", "correlation", "trades")
MOVES = [("spot", "S0", 0.02), ("vol", "*", 0.01), ("rate", "*", 0.002), ("dividend", "S0", 0.005)]
MOVES += [("correlation", "*", 0.05), ("spot", "EURUSD", -0.004)]


def explained(client, first, second, **options):
    """By trade, the explanation's rows by measure, once they are seen to add up. A day is (book, market)."""
    jobs = [client.submit(*each, **{"greeks": "price", "paths": 1024, **options}) for each in (first, second)]
    before, after = ({t.trade: t.rows[0] for t in job.result().trades} for job in jobs)
    results = client.explain(*jobs).result()
    assert results.failed == {}
    found = {trade.trade: {row.measure: row for row in trade.rows} for trade in results.trades}
    assert found.keys() == before.keys() | after.keys()
    for name, rows in found.items():
        total = pytest.approx(rows["total"].replicates, rel=1e-7, abs=1e-9)
        assert np.sum([rows[step].replicates for step in STEPS], axis=0) == total
        # The second job drew its own paths, and the explain follows the first's.
        ends = [
            (side[name].value, side[name].error) if name in side else (0.0, 0.0) for side in (before, after)
        ]
        (opening, closing), errors = zip(*ends, strict=True)
        change = pytest.approx(closing - opening + rows["paid"].value, abs=2 * np.hypot(*errors) + 1e-9)
        assert rows["total"].value == change
    return found


def test_a_vanillas_steps_are_blacks(client):
    book = [option(days=200)]
    second = market(*by_hand(basket(), MOVES), as_of=day(3))
    rows = explained(client, (book, market(*basket())), (book, second), paths=16384)["O"]
    inputs = {"spot": 100, "strike": 100, "t": 200 / 365, "vol": 0.2, "r": 0.03, "q": 0.01}
    changes = {"t": 197 / 365, "spot": 102, "vol": 0.21, "r": 0.032, "q": 0.015}
    for step, (name, value) in zip(STEPS, changes.items(), strict=False):
        before = black(**inputs)
        inputs[name] = value
        agree(rows[step], black(**inputs) - before, 1e-6)
    assert [rows[measure].value for measure in ("correlation", "trades", "paid")] == [0, 0, 0]
    assert "predicted" not in rows


def test_the_greeks_foretell_a_small_move(client, own_pricer):
    own = own_pricer(id="C", underlying="S0", strike=100, expiry=day(365), notional=1)
    book, small = [option(days=200), own], [(kind, name, size / 2) for kind, name, size in MOVES[:3]]
    second = market(*by_hand(basket(), small), as_of=day(1))
    found = explained(client, (book, market(*basket())), (book, second), greeks="all", paths=8192)
    for rows in found.values():
        assert rows["predicted"].value == pytest.approx(rows["total"].value, rel=0.005)


def test_it_adds_up_across_a_fixing_a_coupon_and_a_call(client):
    offsets = (2, 120, 210)
    book = [
        autocallable(offsets, id="coupon", call_barrier=1.1),
        autocallable(offsets, id="called", call_barrier=1.005),
        autocallable(offsets, id="unpaid", call_barrier=1.005, payment_lag=10),
        autocallable(offsets, id="missed", call_barrier=1.1, coupon_barrier=1.05),
        tarf(range(2, 60, 7), model="local_vol"),
    ]
    quotes = [*basket(), *SKEWED, *eurusd(usd=0.03, smile=True)]
    fixed = [*fixings("S0", {2: 103}), *fixings("S1", {2: 101}), *fixings("EURUSD", {2: 1.105})]
    found = explained(
        client,
        (book, market(*quotes)),
        (book, market(*by_hand(quotes, MOVES), *fixed, as_of=day(3))),
        paths=16384,
    )
    assert all(rows["total"].error < NOTE_PRICE for rows in found.values())
    paid = {name: rows["paid"].value for name, rows in found.items()}
    assert paid == pytest.approx({"coupon": 0.02, "called": 1.02, "unpaid": 0, "missed": 0, "T": 0.015})
    assert found["called"]["vol"].value == found["called"]["rate"].value == 0
    assert found["unpaid"]["rate"].value < 0
    assert all(found["coupon"][step].value for step in STEPS[:-1])


def test_new_gone_and_amended_trades_are_under_trades(client):
    lost = option(id="delisted", underlying="OLD", strike=50)
    first = [option(id="gone"), option(id="amended"), option(id="expired", days=1, strike=90), lost]
    second = [option(id="new", strike=105), option(id="amended", notional=3)]
    later = market(*by_hand(basket(), MOVES), *fixings("S0", {1: 101}), as_of=day(2))
    found = explained(client, (first, market(*basket(), *stock("OLD", 50, 0.3))), (second, later))
    one = black(102, 100, 89 / 365, 0.21, 0.032, 0.015)
    agree(found["gone"]["trades"], -one, 1e-6)
    agree(found["amended"]["trades"], 2 * one, 1e-6)
    assert found["amended"]["trades"].message == "The trade was amended: notional."
    assert found["new"]["trades"].value == found["new"]["total"].value > 0
    assert (found["expired"]["paid"].value, found["expired"]["trades"].value) == (11, 0)
    assert found["delisted"]["trades"].value == found["delisted"]["total"].value < 0
    assert "no spot for OLD" in found["delisted"]["total"].message


def test_quotes_that_have_not_moved_explain_nothing(client):
    quotes = [*eurusd(smile=True), ("rate", "USD", "1M", "", 0.05), ("vol", "EURUSD", "1W", "ATM", 0.1)]
    book, first = [option(underlying="EURUSD", strike=1.1, days=50)], market(*quotes)
    # The same file with the next date on it, and the same quotes with their expiries as dates.
    for second in (market(*quotes, as_of=day(1)), first.shifted(days=1)):
        rows = explained(client, (book, first), (book, second))["O"]
        assert [step for step in STEPS if abs(rows[step].value) > 1e-12] == ["time"]


def test_a_change_of_currency_is_one_trade_gone_and_another_new(client):
    on = market(*eurusd())
    terms = {"underlying": "EURUSD", "strike": 1.1}
    jobs = [
        client.submit([option(currency=currency, **terms)], on, greeks="price") for currency in ("USD", "EUR")
    ]
    prices = [job.result().rows[0].value for job in jobs]
    totals = {
        row.currency: row.value for row in client.explain(*jobs).result().rows if row.measure == "total"
    }
    assert totals == pytest.approx({"USD": -prices[0], "EUR": prices[1]})


def test_jobs_that_cannot_be_compared_are_refused_with_the_reason(client):
    def job(offset=0, quotes=None, trade=None, **options):
        on = market(*(quotes or basket()), as_of=day(offset))
        submitted = client.submit([trade or option()], on, greeks="price", paths=64, **options)
        submitted.wait()
        return submitted

    first, second = job(), job(1)
    explanation = client.explain(first, second)
    explanation.wait()
    unfinished = client.submit([option()], market(*basket()))
    unfinished.cancel()
    other = job(1, [*stock("X", 100, 0.2), rate("USD", 0.03)], option(id="X", underlying="X"))
    for pair, reason in [
        ((second, first), "Give the earlier one first"),
        ((first, first), "Both jobs are"),
        ((first, job(1, model="local_vol")), "under black and then local_vol"),
        ((first, explanation), "is itself a P&L explain"),
        ((first, unfinished), f"chebgrid retry {unfinished.id}"),
        ((first, other), "no trade and no underlying in common"),
    ]:
        with pytest.raises(InputError, match=reason):
            client.explain(*pair)


def test_a_trade_that_a_job_could_not_price_fails_alone_and_names_the_job(client):
    book = [option(), option(id="B", underlying="S1")]
    markets = market(*basket()), market(*basket(1), as_of=day(1))
    jobs = [client.submit(book, on, greeks="price", paths=64) for on in markets]
    for job in jobs:
        job.wait()
    failed = client.explain(*jobs).result().failed
    assert list(failed) == ["B"]
    assert "second job's market. The market has no spot for S1" in failed["B"]


def test_a_fall_by_the_dividend_on_its_ex_date_is_foreseen(client):
    book, dividend = [option(days=200)], ("cash_dividend", "S0", str(day(2)), "", 2.0)
    later = market(*by_hand(basket(), [("spot", "S0", -0.02)]), as_of=day(3))
    rows = explained(client, (book, market(*basket(), dividend)), (book, later), greeks="delta,theta")["O"]
    assert rows["time"].value > 0.9 > -0.9 > rows["spot"].value
    assert rows["predicted"].value == pytest.approx(rows["total"].value, abs=0.005)

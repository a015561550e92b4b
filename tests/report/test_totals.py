from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from grid.core.errors import InputError
from grid.core.replicates import REPLICATES, noise_of
from grid.core.results import Row, TradeResult
from grid.market import Market, Quote
from grid.market.exchange import routes_into
from grid.report.data.exchange import main_currency
from grid.report.data.sums import totals


def test_totals_keep_currencies_apart_unless_asked(results_of, trade):
    results = results_of(
        trade("a", "x", "USD", price=(1.0, 0)),
        trade("b", "y", "USD", price=(2.0, 0)),
        trade("c", "y", "EUR", price=(4.0, 0)),
        TradeResult.failure("d", "y", "No vol."),
    )
    by_book = results.totals().set_index(["book", "currency"])["value"]
    assert dict(by_book) == {("x", "USD"): 1.0, ("y", "USD"): 2.0, ("y", "EUR"): 4.0}
    assert dict(results.totals(by_book=False).set_index("currency")["value"]) == {"USD": 3.0, "EUR": 4.0}


def test_totals_along_a_ladder_include_the_trades_that_it_does_not_move(results_of, trade):
    moved = trade("a", spots=(1.0, 2.0), price=(1.0, 0))
    unmoved = trade("b", factor="ACME", price=(10.0, 0), delta=(3.0, 0))
    totals = results_of(moved, unmoved, ladder="EURUSD=1:2:2").totals().fillna({"spot": 0})
    assert totals[["measure", "spot", "value"]].values.tolist() == [
        ["price", 1, 11],
        ["price", 2, 11],
        ["delta", 0, 3],
    ]


@pytest.fixture
def three_currencies(results_of, trade):
    return results_of(
        trade("a", "x", "USD", price=(100.0, 1.0), delta=(8.0, 0)),
        trade("b", "x", "EUR", price=(80.0, 4.0), delta=(16.0, 0)),
        trade("c", "y", "JPY", price=(16_000.0, -320.0)),
    )


@pytest.mark.parametrize(("currency", "per_dollar"), [("USD", 1.0), ("eur", 0.8), (" JPY ", 160.0)])
def test_totals_in_one_currency_cross_through_a_third(three_currencies, currency, per_dollar):
    """Each trade is worth 100 USD. Their errors are 1, 5 and 2 USD, and the last runs against the others."""
    found = three_currencies.totals(by_book=False, currency=currency)
    (price,) = found.query("measure == 'price'").itertuples()
    assert set(found["currency"]) == {currency.strip().upper()}
    assert (price.value, price.error) == pytest.approx((300 * per_dollar, 4 * per_dollar))
    # A rise of the euro gains a's and b's cash deltas, 10 and 25 USD, and b's own worth. Counted in euros,
    # everything else is then worth less.
    (delta,) = found.query("measure == 'delta' and factor == 'EURUSD'").itertuples()
    assert delta.desk_value == pytest.approx((135 - 300 * (currency == "eur")) * per_dollar)
    by_book = three_currencies.totals(currency=currency).query("measure == 'price'")
    assert list(by_book["value"]) == pytest.approx([200 * per_dollar, 100 * per_dollar])


def test_the_currency_defaults_to_the_jobs_own(results_of, three_currencies):
    results = results_of(*three_currencies.trades, currency="EUR")
    assert set(results.totals()["currency"]) == {"EUR"}
    assert set(results.totals(currency="JPY")["currency"]) == {"JPY"}
    assert "Totals in EUR" in str(results)


def test_a_quoted_pair_beats_a_cross_and_the_dollar_beats_other_crosses():
    spots = {"EURCHF": 0.9, "CHFJPY": 170.0, "EURUSD": 1.25, "USDJPY": 160.0, "EURGBP": 0.8, "GBPUSD": 1.6}
    market = Market(Quote(date(2026, 3, 2), "spot", name, "", "", spot) for name, spot in spots.items())
    assert routes_into(market, "GBP")["EUR"] == {"EURGBP": 1}
    assert routes_into(market, "JPY")["EUR"] == {"EURUSD": 1, "USDJPY": 1}


def test_a_ladder_in_one_currency_includes_unmoved_trades_in_other_currencies(results_of, trade):
    moved = trade("a", spots=(1.0, 2.0), price=(1.0, 0))
    unmoved = trade("b", currency="JPY", factor="ACME", price=(1600.0, 0))
    found = (
        results_of(moved, unmoved, ladder="EURUSD=1:2:2").totals(currency="USD").query("measure == 'price'")
    )
    assert found[["spot", "value"]].values.tolist() == [[1, 11], [2, 11]]


def test_a_total_with_no_exchange_rate_names_the_trades_and_the_remedy(results_of, trade):
    results = results_of(trade("a", "x", price=(1.0, 0)), trade("b", "y", "CHF", price=(2.0, 0)))
    note = "Totals leave out 1 trade: b. The market has no rate from CHF to USD: add a spot for USDCHF."
    overall = results.totals(by_book=False, currency="USD")
    assert overall[["value", "message"]].values.tolist() == [[1.0, note]]
    by_book = results.totals(currency="USD").fillna({"value": -1})
    assert by_book[["book", "value", "message"]].values.tolist() == [["x", 1.0, ""], ["y", -1, note]]


def test_a_currency_that_nothing_converts_to_gives_no_value_rather_than_zero(three_currencies):
    (total,) = three_currencies.totals(by_book=False, currency="NOK").itertuples()
    assert np.isnan(total.value)
    assert all(f"from {paid} to NOK" in total.message for paid in ("EUR", "JPY", "USD"))


@pytest.mark.parametrize("text", ["", "$", "dollars", "EURUSD", 840])
def test_what_is_not_a_currency_is_refused(three_currencies, text):
    with pytest.raises(InputError, match="three letters, such as USD"):
        three_currencies.totals(currency=text)


def test_the_default_currency_leaves_out_the_fewest_trades(results_of, trade):
    def default(*currencies):
        trades = [trade(str(i), currency=name, price=(1.0, 0)) for i, name in enumerate(currencies)]
        return main_currency(results_of(*trades))

    assert default("JPY", "JPY", "USD") == "JPY"
    assert default("EUR", "USD") == "USD"
    assert default("CHF", "CHF", "EUR", "JPY", "USD") == "USD"


def test_a_scenario_that_failed_is_named_in_its_total_alone(results_of, trade):
    results = results_of(
        trade("a", price=(1.0, 0), pnl={"calm": (1.0, 0), "crash": (2.0, 0), "typo": "No such stock."}),
        trade("b", price=(1.0, 0), pnl={"calm": (4.0, 0), "crash": "A vol is negative.", "typo": "No."}),
    )
    found = results.totals().query("measure == 'pnl'").fillna({"value": -1})
    assert found[["bucket", "value", "message"]].values.tolist() == [
        ["calm", 5, ""],
        ["crash", 2, "This total leaves out 1 trade with no result for it: b."],
        ["typo", -1, "This total leaves out 2 trades with no result for it: a, b."],
    ]


def test_chances_and_lives_are_not_added_up_as_money(results_of, trade):
    note = trade("a", currency="EUR", price=(1.0, 0), termination={"2026-04-01": (1.0, 0)}, life=(2.0, 0))
    assert set(results_of(note).totals(currency="USD")["measure"]) == {"price", "exposure"}


def test_biases_add_even_where_noise_cancels(trade):
    long, short = (trade("a", price=(1.0, noise)).rows[0] for noise in (3.0, -3.0))
    (total,) = totals([replace(long, bias=0.5, error=3.5), replace(short, bias=0.25, error=3.25)])
    assert (total.noise, total.bias, total.error) == pytest.approx((0, 0.75, 0.75))


def test_an_error_that_replicates_do_not_show_is_kept(trade):
    (simulated,) = trade("a", price=(1.0, 3.0)).rows
    bare = Row("b", "", "price", value=2.0, error=4.0, currency="USD")
    assert totals([simulated, bare])[0].error == pytest.approx(7)
    assert totals([replace(simulated, noise=5.0, error=5.0)])[0].error == pytest.approx(5)


def test_a_totals_error_holds_the_truth_when_trades_have_different_paths():
    """One trade takes 16 draws in each replicate, and its hedge those and 48 more. Both are worth zero."""
    trials = 2000
    draws = np.random.default_rng(1).normal(size=(trials, REPLICATES, 64))
    rows = [
        Row(name, str(trial), "price", value=one.mean(), error=float(noise_of(one)), replicates=tuple(one))
        for name, means in (("few", draws[..., :16].mean(axis=2)), ("many", -2 * draws.mean(axis=2)))
        for trial, one in enumerate(means)
    ]
    covered = np.mean([abs(total.value) <= total.error for total in totals(rows)])
    assert covered == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / trials))

import numpy as np
import pytest
from scipy.stats import norm

from grid.core.errors import InputError
from grid.core.results import TradeResult


def losses(results, **options):
    frame = results.value_at_risk(**options)
    return {(row.book, row.measure, row.confidence): (row.value, row.error) for row in frame.itertuples()}


def test_var_is_a_ranked_loss_and_shortfall_the_mean_of_the_tail(results_of, history):
    """The losses are 1,500, 1,490 and so on. The worst 1% are two of them, and the worst 2.5% five."""
    found = losses(results_of(*history), by_book=False)
    assert found["", "var", 0.99] == pytest.approx((1490, 2))
    assert found["", "var", 0.95] == pytest.approx((1410, 2))
    assert found["", "expected_shortfall", 0.975] == pytest.approx((1480, 2))
    assert losses(results_of(*history), by_book=False, currency="EUR")["", "var", 0.99][0] == pytest.approx(
        1192
    )


def test_each_book_has_its_own_worst_scenarios(results_of, history):
    found = losses(results_of(*history))
    assert found["x", "var", 0.99] == pytest.approx((13 * 149, 3))
    assert found["y", "var", 0.99] == pytest.approx((3 * 48, 1))


def test_a_normal_sample_gives_the_closed_forms(results_of, trade):
    count = 4020  # so that the tails hold a fraction of a scenario
    outcomes = norm.ppf((np.arange(count) + 0.5) / count)
    pnl = {str(i): (value, 0) for i, value in enumerate(outcomes)}
    found = losses(results_of(trade("a", price=(1.0, 0), pnl=pnl)))
    for level in (0.95, 0.975, 0.99):
        density = norm.pdf(norm.ppf(level))
        assert found["", "var", level][0] == pytest.approx(norm.ppf(level), abs=1 / (count * density))
        assert found["", "expected_shortfall", level][0] == pytest.approx(density / (1 - level), rel=2e-3)


def test_the_error_allows_for_a_noisy_scenario_that_might_belong_in_the_tail(results_of, trade):
    pnl = {str(i): (0.0, 0) for i in range(98)} | {"worst": (-10.0, 0), "noisy": (-9.0, 6.0)}
    assert losses(results_of(trade("a", price=(1.0, 0), pnl=pnl)))["", "var", 0.99] == pytest.approx((10, 5))


def test_the_worst_scenarios_name_the_trades_that_lose(results_of, history):
    worst = results_of(*history).worst_scenarios(2)
    assert worst[["scenario", "value", "trade1", "value1", "trade2", "value2", "trade3"]].values.tolist() == [
        ["day 0", -1500, "long", -1200, "euro", -750, ""],
        ["day 1", -1490, "long", -1192, "euro", -745, ""],
    ]


def test_var_leaves_out_what_failed_and_says_so(results_of, trade, history):
    pnl = {f"day {i}": (0.0, 0) for i in range(200)}
    results = results_of(
        *history,
        trade("partly", "y", price=(1.0, 0), pnl=pnl | {"day 0": "A vol is negative."}),
        trade("never", "y", price=(1.0, 0), pnl=dict.fromkeys(pnl, "No.")),
        TradeResult.failure("broken", "y", "No spot."),
    )
    overall = results.value_at_risk(by_book=False).query("measure == 'var' and confidence == 0.99").iloc[0]
    assert (overall["value"], overall["scenarios"]) == (1480, 199)
    assert overall["message"] == (
        "Totals leave out 1 trade without results: broken. VaR leaves out 1 scenario that failed: day 0. "
        "VaR leaves out 1 trade with no P&L: never."
    )
    untouched = results.value_at_risk().query("book == 'x'")
    assert (set(untouched["scenarios"]), set(untouched["message"])) == ({200}, {""})


def test_a_var_that_too_few_good_scenarios_remain_for_has_no_value_and_says_why(results_of, trade):
    pnl = {str(i): (-1.0, 0) if i < 50 else "A vol is negative." for i in range(100)}
    frame = results_of(trade("a", price=(1.0, 0), pnl=pnl)).value_at_risk().query("measure == 'var'")
    assert list(frame["value"].isna()) == [False, False, True]
    assert "leaves out 50 scenarios that failed" in frame["message"].iloc[-1]


def test_a_few_stress_tests_give_no_var(results_of, trade):
    results = results_of(trade("a", price=(1.0, 0), pnl={"crash": (-1.0, 0)}))
    with pytest.raises(InputError, match="at least 100 scenarios, and this job has 1"):
        results.value_at_risk()
    assert "VaR" not in str(results)
    with pytest.raises(InputError, match="--scenarios"):
        results_of(trade("a", price=(1.0, 0))).worst_scenarios()


def test_a_missing_exchange_rate_is_not_blamed_on_the_scenarios(results_of, history, tmp_path):
    results = results_of(*history, currency="NOK")
    assert results.value_at_risk()["value"].isna().all()
    results.report(tmp_path / "risk.html")
    results.save(tmp_path / "risk.xlsx")
    assert "no rate from USD to NOK" in str(results)
    assert "failed" not in str(results)

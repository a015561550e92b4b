"""Totals in one currency are the risk of the value in it, and say what a job from a release cannot give."""

from dataclasses import replace

import pytest

from grid.core.released_messages import with_notices
from grid.core.results import TradeResult
from grid.files.options import read_settings
from grid.report.data.job import JobResults
from grid.report.data.totals import Totals
from grid.risk import Problem, solve
from tests.pricing.cases import day, eurusd, market, option, stock
from tests.risk.cases import by_hand, scenarios

QUOTES = [*eurusd(1.25, usd=0.03), *stock("S0", 100, 0.2)]
# It expires today in the money, so it is worth spot less 60 dollars, exactly.
CALL = option(days=0, strike=60)
BOTH_MOVE = scenarios(both=[("spot", "S0", -0.1), ("spot", "EURUSD", 0.2)])


def job_of(**options):
    today = market(*QUOTES)
    settings = read_settings({"greeks": "price", **options}, today)
    return JobResults([solve(Problem(CALL.to_json(), today, settings))], "", today, settings)


def as_released(job):
    """Releases stored no supporting rows, and only the words of the notices."""
    trades = [TradeResult(one.trade, with_notices(one.rows), one.detail) for one in job.trades]
    return replace(job, trades=trades)


@pytest.mark.parametrize("ladder", [{}, {"ladder": "S0=70:110:2"}], ids=["alone", "beside a ladder"])
def test_a_scenario_is_the_new_value_at_its_rate_less_the_old_at_todays(ladder):
    totals = Totals(job_of(scenarios=BOTH_MOVE, **ladder), "EUR")
    assert totals.today("pnl")[0].value == pytest.approx(30 / 1.5 - 40 / 1.25)
    assert not totals.omissions()


def test_a_dollar_value_in_euros_has_the_greeks_of_one_over_the_spot():
    totals = Totals(job_of(greeks="delta,gamma,speed,cross_gamma"), "EUR")
    found = {(row.measure, row.factor, row.factor2): row.value for row in totals.overall if row.value}
    expected = {
        ("price", "", ""): 40 / 1.25,
        ("delta", "S0", ""): 1 / 1.25,
        ("delta", "EURUSD", ""): -40 / 1.25**2,
        ("gamma", "EURUSD", ""): 2 * 40 / 1.25**3,
        ("speed", "EURUSD", ""): -6 * 40 / 1.25**4,
        ("cross_gamma", "EURUSD", "S0"): -1 / 1.25**2,
        ("exposure", "USD", ""): 40 / 1.25,
        ("exposure", "EUR", ""): -40 / 1.25,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("ladder", "shocks", "currency", "is_rough"),
    [
        ("S0=70:110:2", BOTH_MOVE, "EUR", True),
        ("S0=90:110:3", BOTH_MOVE, "EUR", False),
        ("S0=70:110:2", BOTH_MOVE, "USD", False),
        ("S0=70:110:2", scenarios(fall=[("spot", "S0", -0.1)]), "EUR", False),
    ],
    ids=["it misses today's spot", "it has today's spot", "nothing is converted", "the rate stays"],
)
def test_a_released_ladder_says_when_its_scenarios_are_converted_roughly(ladder, shocks, currency, is_rough):
    job = job_of(ladder=ladder, scenarios=shocks)
    exact, found = (Totals(each, currency).today("pnl")[0] for each in (job, as_released(job)))
    assert (found.value != pytest.approx(exact.value)) == is_rough
    assert ("Converting the scenarios of O takes the price at today's spot" in found.message) == is_rough


def test_a_released_job_says_which_greeks_lack_their_lower_ones():
    job = job_of(greeks="gamma")
    assert not Totals(job, "EUR").omissions()
    (note,) = Totals(as_released(job), "EUR").omissions()
    assert "Converting the Greeks of O takes lower ones" in note


def test_a_released_explain_does_not_list_a_new_trade_as_lacking_its_fx_step(client):
    switched = {"id": "switched", "underlying": "EURUSD", "strike": 1.2}
    books = (
        [option(id="kept"), option(id="gone"), option(**switched)],
        [option(id="kept"), option(id="new"), option(**switched, currency="EUR")],
    )
    markets = market(*QUOTES), market(*by_hand(QUOTES, [("spot", "EURUSD", 0.05)]), as_of=day(1))
    jobs = [client.submit(*each, greeks="price", paths=256) for each in zip(books, markets, strict=True)]
    for job in jobs:
        job.wait()
    explain = client.explain(*jobs).result()
    assert not Totals(explain, "EUR").omissions()
    (note,) = Totals(as_released(explain), "EUR").omissions()
    assert note.startswith("The fx step leaves out 3 trades: kept, switched, gone.")

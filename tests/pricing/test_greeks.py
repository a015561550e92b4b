import math
import tracemalloc

import numpy as np
import pytest

from grid import InputError
from grid.calibration.specs import local_loader
from grid.core.settings import Settings
from grid.engines.monte_carlo import effort
from grid.pricing.tasks import Round
from grid.report.data.sums import totals
from grid.review import check_job
from grid.risk import Problem, advance, start
from grid.risk import price as price_nodes
from tests.pricing.cases import (
    agree,
    autocallable,
    basket,
    black,
    difference,
    digital,
    eurusd,
    fixings,
    greeks,
    market,
    option,
    price,
    rate,
    result,
    slope,
    stock,
    tarf,
)


def flat(spot=100.0, vol=0.2):
    return [*stock("S0", spot, vol, 0.01), rate("USD", 0.03)]


@pytest.mark.parametrize(("model", "paths"), [("black", None), ("local_vol", None), ("slv", 2**17)])
@pytest.mark.parametrize("cash", [False, True])
def test_every_greek_matches_black_scholes(model, paths, cash):
    def exact(spot=100.0, vol=0.2, r=0.03, t=91 / 365):
        return black(spot, 104, t, vol, r, 0.01, cash=cash)

    expected = {
        "price": exact(),
        "delta S0": slope(exact, 100, 0.1),
        "gamma S0": slope(exact, 100, 0.1, 2),
        "speed S0": slope(exact, 100, 0.01, 3),
        "vega S0": slope(lambda vol: exact(vol=vol), 0.2, 1e-3),
        "vanna S0": slope(lambda vol: slope(lambda spot: exact(spot, vol), 100, 0.1), 0.2, 1e-3),
        "volga S0": slope(lambda vol: exact(vol=vol), 0.2, 1e-3, 2),
        "theta": 365 * (exact(t=90 / 365) - exact()),
        "rho USD": slope(lambda r: exact(r=r), 0.03, 1e-3),
    }
    found = greeks((digital if cash else option)(strike=104), flat(), greeks="all", model=model, paths=paths)
    assert list(found) == list(expected)
    for name, row in found.items():
        agree(row, expected[name])


def test_fx_rho_has_a_row_for_each_currency():
    found = greeks(option(underlying="EURUSD", strike=1.1), eurusd(), greeks="rho")
    agree(found["rho USD"], slope(lambda r: black(1.1, 1.1, 91 / 365, 0.08, r, 0.02), 0.04, 1e-3))
    agree(found["rho EUR"], slope(lambda q: black(1.1, 1.1, 91 / 365, 0.08, 0.04, q), 0.02, 1e-3))


@pytest.mark.parametrize("model", ["black", "slv"])
def test_theta_crosses_tomorrows_fixing_at_todays_spot(model):
    trade = tarf(range(1, 60, 7), leverage=2)
    tomorrow = market(*eurusd(), *fixings("EURUSD", {1: 1.1}), as_of=trade.dates[0])
    before, after = (price(trade, quotes, model=model, paths=2**18) for quotes in (eurusd(), tomorrow))
    theta = greeks(trade, eurusd(), model=model, greeks="theta")["theta"]
    change = difference("theta", after, before, 1 / 365)
    # Tomorrow's fixing pays 1.1 - 1.09.
    agree(theta, change._replace(value=change.value + 365 * 0.01))
    last = greeks(option(days=1, strike=99), flat(), greeks="theta")
    agree(last["theta"], 365 * (1 - black(100, 99, 1 / 365, 0.2, 0.03, 0.01)))


@pytest.mark.parametrize(("days", "vol"), [(1, 0.2), (1, 0.004), (30, 0.01), (91, 0.2), (1825, 1.5)])
@pytest.mark.parametrize("options", [{}, {"nodes": 4}, {"nodes": 7, "width": 0.02}])
def test_errors_cover_bias_in_awkward_places(days, vol, options):
    """A digital under Black is integrated exactly, so all of its error is interpolation's."""
    deviation, held = vol * math.sqrt(days / 365), []
    for strike in 100 * np.exp(deviation * np.linspace(-3, 3, 13)):
        found = greeks(digital(days=days, strike=strike), flat(vol=vol), model="black", **options)
        for order, name in enumerate(("delta S0", "gamma S0"), 1):
            exact = slope(
                lambda s, k=strike: black(s, k, days / 365, vol, 0.03, 0.01, cash=True),
                100,
                min(deviation, 0.3),
                order,
            )
            flagged = "Not resolved" in found[name].message
            held.append(abs(found[name].value - exact) <= found[name].error or flagged)
            # As a share of notional, on a move of one deviation.
            error, size = (x * (100 * min(deviation, 1)) ** order for x in (found[name].error, abs(exact)))
            if not options:
                assert error < 1e-3
            elif not flagged:
                # Forced nodes may leave a wide error, but past the manual's quarter the row must say so.
                assert error <= 0.25 * max(size, 0.005)
    assert np.mean(held) >= 0.9


def test_a_forced_width_is_refined_on_nested_nodes_or_flagged():
    trade, rows = digital(days=7, strike=102), flat()
    refined = greeks(trade, rows, model="black", width=0.1)["gamma S0"]
    assert refined.nodes == 17
    agree(refined, slope(lambda s: black(s, 102, 7 / 365, 0.2, 0.03, 0.01, cash=True), 100, 0.01, 2))
    assert "Not resolved" in greeks(trade, rows, model="black", width=0.2, nodes=5)["gamma S0"].message


def test_the_papers_domain_rule():
    def width(spot, **options):
        trade = tarf([7], direction="sell", strike=1.15, knock_in=1.19, knock_out=1.135)
        row = greeks(trade, eurusd(spot, 0.07), method="paper", model="black", paths=16, **options)[
            "gamma EURUSD"
        ]
        assert row.nodes == 7
        return row.half_width

    by_time = 1.5 * 0.07 * math.sqrt(7 / 365)
    assert width(1.135) == pytest.approx(by_time)
    assert width(1.16) == pytest.approx(by_time + (0.025 / 1.16 - by_time) / 2)
    assert width(1.4) == pytest.approx(0.05)
    assert width(1.135, width="0.02:0.03") == pytest.approx(0.02)


def test_differences_are_those_of_the_same_paths():
    options = {"model": "black", "paths": 1000}
    low, middle, high = (
        price(tarf(), eurusd(spot), method="paper", **options).value for spot in (1.089, 1.1, 1.111)
    )
    found = greeks(tarf(), eurusd(), method="fd3", **options)
    assert found["delta EURUSD"].value == pytest.approx((high - low) / 0.022)
    assert found["gamma EURUSD"].value == pytest.approx((high - 2 * middle + low) / 0.011**2)


def test_five_stocks_have_each_cross_gamma_once():
    found = greeks(autocallable(count=5), basket(5), greeks="cross_gamma", model="black", paths=64)
    assert list(found)[1:] == [f"cross_gamma S{i} S{j}" for i in range(5) for j in range(i + 1, 5)]


def test_a_cross_gamma_is_the_slope_of_one_delta_in_the_other_spot():
    worst_of_put = autocallable([120], count=3, coupon=0, call_barrier=None, capital_barrier=1)

    def rows(spot, **options):
        quotes = [(*row[:4], spot) if row[:2] == ("spot", "S2") else row for row in basket(3)]
        return greeks(worst_of_put, quotes, model="black", paths=2**17, **options)

    up, down = (rows(spot, greeks="delta")["delta S0"] for spot in (98.5, 97.5))
    agree(rows(98, greeks="cross_gamma")["cross_gamma S0 S2"], difference("cross_gamma", up, down, 1))


def test_tolerance_spends_what_each_trade_needs():
    trade = tarf(leverage=2, knock_out=1.13)
    loose, tight = (greeks(trade, eurusd(), model="black", tolerance=t) for t in (0.2, 0.005))
    assert loose["price"].paths < tight["price"].paths < effort.PATH_CAP
    assert all(row.error <= 0.005 * abs(row.value) and not row.message for row in tight.values())
    assert price(option(strike=500), flat(), tolerance=0.01).paths == 2048


def test_rounds_reuse_their_paths_and_report_the_cap(monkeypatch):
    monkeypatch.setattr(effort, "PATH_CAP", 2**15)
    options = {"model": "black", "method": "paper"}
    capped = greeks(tarf(), eurusd(), tolerance=1e-4, **options)["gamma EURUSD"]
    assert "cap of 32,768 paths was hit" in capped.message
    assert capped.value == pytest.approx(
        greeks(tarf(), eurusd(), paths=2**15, **options)["gamma EURUSD"].value
    )


def test_a_ladder_costs_few_nodes_and_serves_the_inverse_pair():
    def nodes(**options):
        first = start(Problem(tarf(range(1, 90, 7)).to_json(), market(*eurusd()), Settings(**options)))
        return sum(len(task.work["nodes"]) for task in first.tasks)

    assert nodes(ladder="EURUSD=1.05:1.15:200") <= 20 * nodes()
    put = option(underlying="USDEUR", option_type="put", strike=0.9)
    rows = result(put, eurusd(), greeks=(), ladder="EUR/USD=1.05:1.15:11").rows
    assert [row.spot for row in rows] == pytest.approx(np.linspace(1.05, 1.15, 11))
    for row in rows:
        agree(row, black(1 / row.spot, 0.9, 91 / 365, 0.08, 0.02, 0.04, side=-1))


def test_totals_respect_shared_random_numbers():
    long, short = (result(tarf(notional=n), eurusd(), method="paper", paths=512).rows for n in (3, -2))
    for total, row in zip(totals(long + short), long, strict=True):
        assert (total.value, total.error) == pytest.approx((row.value / 3, row.error / 3))


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_nodes_price_does_not_depend_on_its_company(method):
    problem = Problem(autocallable().to_json(), market(*basket()), Settings(method=method, paths=1000))
    load, first = local_loader(problem.market), start(problem)
    (task,) = first.tasks
    together = price_nodes(problem, task.work, load)
    for node, tally in zip(task.work["nodes"], together["tallies"], strict=True):
        assert price_nodes(problem, {**task.work, "nodes": [node]}, load)["tallies"] == [tally]
    assert not isinstance(advance(problem, first.state, [together]), Round)


def test_long_nodes_split_by_path_range():
    tasks = start(Problem(tarf().to_json(), market(*eurusd()), Settings(greeks=(), paths=2**24))).tasks
    edges = [task.work["span"] for task in tasks]
    assert len(edges) > 1
    assert [0] + [stop for _, stop in edges] == [first for first, _ in edges] + [2**24]


def test_memory_does_not_grow_with_paths():
    def peak(paths):
        tracemalloc.start()
        price(tarf(), eurusd(), model="black", paths=paths)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(16)
    assert peak(2**20) < 1.2 * peak(2**16)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"greeks": "delta,gama"}, "'gama' is not one of"),
        ({"paths": 10**12}, "--paths 1000000000000: input should be less"),
        ({"paths": 100, "tolerance": 0.1}, "give one of them"),
        ({"ladder": "EURUSD=1:2"}, "NAME=LOW:HIGH:COUNT"),
        ({"width": 5}, "share of spot"),
        ({"method": "fd3", "nodes": 5}, "use --bump"),
        ({"path": 5}, "no option 'path'"),
        ({"ladder": "GBPUSD=1:2:3"}, "GBPUSD, which has no spot"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, message):
    with pytest.raises(InputError, match=message):
        check_job([tarf()], market(*eurusd()), Settings.of(**options))

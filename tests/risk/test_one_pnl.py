"""Ladders, scenarios, explains and totals agree on what a P&L is, for every product on every kind of day."""

from itertools import pairwise

import numpy as np
import pytest

from grid.files.options import read_settings
from grid.lifecycle import resolve
from grid.products import registry
from grid.report.data.job import JobResults
from grid.report.data.totals import Totals
from grid.risk import Problem, solve
from tests.pricing.cases import NEEDS, Estimate, agree, day, digital, option
from tests.risk.cases import scenarios
from tests.risk.lives import FIXINGS, LAST_DAY, PRODUCTS, Forward, Life

PATHS = 32768
every_product = pytest.mark.parametrize("product", PRODUCTS)
seeds = pytest.mark.parametrize("seed", [1, 2])


@pytest.fixture(autouse=True)
def own_forward(monkeypatch):
    monkeypatch.setitem(registry.product_types(), "own_forward", Forward)


def job_of(trades, market, **options):
    settings = read_settings({"greeks": "price", "paths": PATHS, **options}, market)
    job = JobResults(
        [solve(Problem(trade.to_json(), market, settings)) for trade in trades], "", market, settings
    )
    assert not job.failed
    return job


def one(job, measure):
    (row,) = job.by_measure[measure]
    return row


def size_of(life):
    """What the trade could pay: its notional, or for units of a stock a tenth of their worth."""
    return 10.0 if life.product in ("vanilla", "knock-out", "daily knock-in", "accumulator") else 1.0


@every_product
@seeds
def test_a_scenario_is_the_ladder_at_that_spot_and_the_market_edited_by_hand(product, seed):
    life = Life(product, seed)
    name, bound = life.trade.assets()[0], NEEDS["price"] * size_of(life)
    for offset in life.awkward_days():
        closed, move = bool(life.random.integers(2)), life.random.uniform(-0.06, 0.06)
        market, spot = life.market(offset, closed=closed), life.spots(offset)[name] * (1 + move)
        job = job_of([life.trade], market, scenarios=scenarios(move=[("spot", name, move)]))
        price, pnl = one(job, "price"), one(job, "pnl")
        moved = Estimate("price", price.value + pnl.value, price.error + pnl.error)

        by_hand = one(job_of([life.trade], life.market(offset, {name: spot}, closed=closed)), "price")
        agree(moved, by_hand, within=bound)
        ladder = job_of([life.trade], market, ladder=f"{name}={spot}:{spot * 1.1}:2")
        agree(ladder.by_measure["price"][0], by_hand, within=bound)


@every_product
@seeds
def test_the_explains_of_a_life_add_up_to_its_cash_in_any_currency(client, product, seed):
    life = Life(product, seed)
    days = [*life.awkward_days(), LAST_DAY]
    markets = [life.market(offset, closed=bool(life.random.integers(2))) for offset in days]
    jobs = [client.submit([life.trade], market, greeks="price", paths=1024) for market in markets]
    first, *_, last = (job.result() for job in jobs)
    explains = [client.explain(*pair).result() for pair in pairwise(jobs)]
    assert not any(explain.failed for explain in explains)
    for currency in ("USD", "EUR"):
        totals = [{row.measure: row.value for row in Totals(each, currency).overall} for each in explains]
        for found in totals:
            steps = ("time", "spot", "vol", "rate", "dividend", "correlation", "trades", "fx")
            assert sum(found[step] for step in steps) == pytest.approx(found["total"], abs=1e-9)
        change = np.subtract(*(Totals(job, currency).overall[0].value for job in (last, first)))
        gain, cash = (sum(found[measure] for found in totals) for measure in ("total", "paid"))
        error = sum(Totals(each, currency).today("total")[0].error for each in explains)
        error += Totals(first, currency).overall[0].error
        assert error < 0.05 * size_of(life)
        assert gain == pytest.approx(change + cash, abs=2 * error + 1e-9)
    paid = sum(one(explain, "paid").value for explain in explains)
    assert paid == pytest.approx(_cash_after(life, days[0], markets[0]), abs=1e-9)


def _cash_after(life, offset, first_market):
    """What the product's rule pays on the closes, apart from what it had paid by the first day."""
    if isinstance(life.trade, Forward):
        return 0.0

    def payments(market):
        settings = read_settings({}, market)
        return resolve(Problem(life.trade.to_json(), market, settings)).history.fixed

    before = sum(one.amount for one in payments(first_market) if one.day <= day(offset))
    return sum(one.amount for one in payments(life.market(LAST_DAY))) - before


def options_for(life):
    moves = [("spot", name, life.random.uniform(-0.05, 0.05)) for name in ("EURUSD", "S0")]
    return {
        "greeks": "delta,gamma,vega,theta,rho",
        "scenarios": scenarios(move=moves, later=[("days", "", 9)]),
    }


@every_product
def test_a_trade_and_its_sale_net_to_nothing(product):
    life = Life(product, 3)
    sold = life.trade.model_copy(update={"id": "sold", "notional": -life.trade.notional})
    for offset in life.random.choice(life.awkward_days(), 3, replace=False).tolist():
        job = job_of([life.trade, sold], life.market(offset), **options_for(life) | {"paths": 1024})
        for totals in (Totals(job, "USD"), Totals(job, "EUR")):
            assert {"price", "delta", "pnl"} <= {*totals.measures}
            assert all(abs(row.value) < 1e-9 for row in totals.overall)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("booking", ["inverse pair", "first currency", "digital on the inverse pair"])
def test_an_fx_option_and_its_opposite_net_to_nothing_however_each_is_booked(booking, seed):
    life = Life("vanilla", seed)
    strike = life.random.uniform(1.08, 1.12)
    terms = {"days": FIXINGS[-1], "underlying": "EURUSD", "strike": strike}
    inverse = terms | {"id": "opposite", "underlying": "USDEUR", "strike": 1 / strike, "option_type": "put"}
    book = {
        "inverse pair": [option(**terms), option(**inverse, notional=-strike)],
        "first currency": [option(**terms), option(**terms, id="opposite", notional=-1, currency="EUR")],
        "digital on the inverse pair": [digital(**terms), digital(**inverse, notional=-1, currency="USD")],
    }[booking]
    for offset in (int(life.random.integers(1, 15)), FIXINGS[-1]):
        options = options_for(life) | {"greeks": "all", "paths": 32768}
        job = job_of(book, life.market(offset), **options)
        for currency in ("USD", "EUR"):
            totals = Totals(job, currency)
            assert {"price", "delta", "speed", "vanna", "rho", "exposure", "pnl"} <= {*totals.measures}
            for row in totals.overall:
                one_side = max(abs(part.value) for part in totals.parts(row.measure))
                # An amount that is exact or nil still has the error of rounding.
                agree(
                    row,
                    0.0,
                    within=(NEEDS | {"exposure": 0.01})[row.measure] * one_side
                    + 1e-3 * (offset == FIXINGS[-1]),
                )

"""What an engine or a Greek must provide is all that pricing asks of it."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from grid import Client, Vanilla
from grid.core.measures import GREEKS, MEASURES, Derivative, Factor, Measure
from grid.core.replicates import REPLICATES
from grid.engines import choice
from grid.engines.engine import Engine
from grid.engines.nodes import NodePrice, Tallies
from grid.market.shifts import shifted
from tests.pricing.cases import basket, black, greeks, market, option, slope
from tests.risk.cases import by_hand, rows_of, scenarios

YEARS = 91 / 365


class Refining(Engine):
    """Black's formula plus an error that falls with the square of the effort, as a mesh's does."""

    @staticmethod
    def can_price(position):
        return isinstance(position.trade, Vanilla) and position.trade.id == "refined"

    def first_effort(self):
        return 4

    def next_effort(self, effort, accuracies):
        return 2 * effort if any((one.bias > 1e-4 * one.size).any() for one in accuracies) else effort

    def seconds(self, span):
        return 0.1

    def price(self, nodes, span, load):
        tallies = []
        for node in nodes:
            market = shifted(self.position.market, node.shifts)
            price = black(market.forward("S0", YEARS), 100, YEARS, market.atm_vol("S0", YEARS))
            price *= market.discount("USD", YEARS)
            tallies.append({"price": price * (1 + span.wanted**-2), "bias": price * span.wanted**-2})
        return Tallies(tallies)

    def node_price(self, tally):
        return NodePrice(np.full(REPLICATES, tally["price"]), {"mesh": np.full(REPLICATES, tally["bias"])})


def call(spot=100.0, vol=0.2):
    return black(spot, 100, YEARS, vol, r=0.03, q=0.01)


def test_an_engine_whose_effort_replaces_its_prices_serves_greeks_and_scenarios(monkeypatch):
    monkeypatch.setattr(choice, "ENGINES", (Refining, *choice.ENGINES))
    shocks = scenarios(fall=[("spot", "S0", -0.05)])
    rows = rows_of(option(id="refined"), basket(), greeks="delta,vega", scenarios=shocks)
    exact = {
        "price": call(),
        "delta S0": slope(call, 100.0, 0.1),
        "vega S0": slope(lambda vol: call(vol=vol), 0.2, 1e-3),
        "pnl fall": call(95.0) - call(),
    }
    for name, value in exact.items():
        row = rows[name]
        assert 1e-5 * abs(value) < abs(row.value - value) <= row.error < 5e-4 * abs(value), name
        assert (row.noise, row.paths) == (0, None)


def test_an_engine_with_no_cash_flows_keeps_its_price(monkeypatch):
    monkeypatch.setattr(choice, "ENGINES", (Refining, *choice.ENGINES))
    rows = rows_of(option(id="refined"), basket(), cashflows=True)
    assert rows["price"].value == pytest.approx(call(), rel=1e-4)
    assert rows["cashflow"].value is None
    assert rows["cashflow"].message.startswith("Its engine gives a price and no payments.")


def test_an_engine_with_no_paths_serves_an_explain(monkeypatch, tmp_path):
    monkeypatch.setattr(choice, "ENGINES", (Refining, *choice.ENGINES))
    days = market(*basket()), market(*by_hand(basket(), [("spot", "S0", 0.02)]))
    with Client(database_url=f"sqlite:///{tmp_path}/jobs.db", in_process=True) as client:
        jobs = [client.submit([option(id="refined")], each, greeks="price") for each in days]
        assert all(job.result().failed == {} for job in jobs)
        rows = {row.measure: row for row in client.explain(*jobs).result().rows}
    # The first effort makes each price a sixteenth too high, and the error says so.
    exact = call(102.0) - call()
    assert rows["spot"].value == pytest.approx(exact * 17 / 16)
    assert rows["spot"].error == pytest.approx(exact / 16, rel=1e-4)


def test_a_greek_needs_only_its_entry_in_the_table(monkeypatch):
    derivatives = Derivative("spot_level", 2), Derivative("vol")
    zomma = Measure("zomma", "zomma per point", 1e-4, Factor.UNDERLYING, derivatives, group="vol")
    for table in (MEASURES, GREEKS):
        monkeypatch.setitem(table, "zomma", zomma)
    found = greeks(option(), basket(), greeks="zomma")["zomma S0"]
    d1 = (0.02 + 0.2**2 / 2) * math.sqrt(YEARS) / 0.2
    gamma = math.exp(-0.01 * YEARS) * norm.pdf(d1) / (100 * 0.2 * math.sqrt(YEARS))
    exact = gamma * (d1 * (d1 - 0.2 * math.sqrt(YEARS)) - 1) / 0.2
    assert found.value == pytest.approx(exact, abs=found.error)
    assert found.error < 0.02 * abs(exact)

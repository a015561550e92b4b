"""A trade with its own pricer needs only the market data that it reads."""

import math
from datetime import date
from typing import Literal

import pytest

import grid
from grid.products import registry
from tests.pricing.cases import day, eurusd, greeks, rate, result, stock
from tests.risk.cases import Call, rows_of, scenarios

NOTIONAL, STRIKE = 1e6, 95.0
NO_VOL = [row for row in stock("S0", 100.0, 0.2, dividend=0.01) if row[0] != "vol"] + [rate("USD", 0.03)]
WITH_VOL = [*stock("S0", 100.0, 0.2, dividend=0.01), rate("USD", 0.03)]


class Forward(grid.PricedTrade):
    product: Literal["own_forward"] = "own_forward"
    underlying: str
    strike: float
    expiry: date

    def next_date(self, market):
        return self.expiry

    def price(self, market):
        t = (self.expiry - market.as_of).days / 365
        assert t >= 0, "it was asked for its price after its expiry"
        gain = market.forward(self.underlying, t) - self.strike
        return self.notional * gain * market.discount(market.currency(self.underlying), t)


class ForwardWithASchedule(Forward):
    """It looks for its next date in a list, and so has none to give once it has expired."""

    product: Literal["scheduled_forward"] = "scheduled_forward"
    counts_today: bool

    def next_date(self, market):
        return min(d for d in [self.expiry] if d > market.as_of or (self.counts_today and d == market.as_of))


class ForwardThatOverflows(Forward):
    product: Literal["overflows"] = "overflows"

    def price(self, market):
        return super().price(market) if market.spot(self.underlying) < 150 else math.inf


class CallThatNeedsVols(Call):
    product: Literal["needs_vols"] = "needs_vols"
    needs_vols = True


class CallThatDeniesVols(Call):
    product: Literal["denies_vols"] = "denies_vols"
    needs_vols = False


@pytest.fixture(autouse=True)
def installed(monkeypatch):
    for kind in (Forward, *Forward.__subclasses__(), Call, CallThatNeedsVols, CallThatDeniesVols):
        monkeypatch.setitem(registry.product_types(), kind.model_fields["product"].default, kind)


def trade(kind=Forward, days=182, **terms):
    usual = {"id": "F", "underlying": "S0", "strike": STRIKE, "notional": NOTIONAL, "expiry": day(days)}
    return kind(**usual | terms)


@pytest.mark.parametrize("days", [182, 1, 0])
@pytest.mark.parametrize("sticky", [None, "strike", "delta", "local_vol"])
@pytest.mark.parametrize("quotes", [NO_VOL, WITH_VOL], ids=["no vol", "a vol"])
def test_a_forward_has_its_exact_greeks(quotes, sticky, days):
    def value(years):
        return NOTIONAL * (100 * math.exp(-0.01 * years) - STRIKE * math.exp(-0.03 * years))

    t = days / 365
    found = greeks(trade(days=days), quotes, greeks="all,bucket_vega,dividend", sticky=sticky)
    expected = {
        "price": value(t),
        "delta S0": NOTIONAL * math.exp(-0.01 * t),
        "theta": 365 * (value(max(t - 1 / 365, 0)) - value(t)),
        "rho USD": NOTIONAL * STRIKE * t * math.exp(-0.03 * t),
    }
    for name, exact in expected.items():
        assert found[name].value == pytest.approx(exact, rel=1e-6), name
        # A pricer is allowed a rounding of 1e-9 of its notional, which rho divides by ten basis points.
        rounding = 1e-9 * 100 * NOTIONAL / 0.001 if name == "rho USD" else 0.0
        assert found[name].error <= 1e-4 * max(abs(exact), NOTIONAL) + rounding, name
    assert [found[f"{name} S0"].value for name in ("gamma", "speed", "vega", "vanna", "volga")] == [0] * 5
    # A move of 1% may change a cash delta of a hundred million by less than one dollar.
    assert found["gamma S0"].error * 100**2 / 100 < 1
    assert not any(row.message for row in found.values())


@pytest.mark.parametrize("method", ["auto", "paper", "fd3", "fd7"])
def test_a_forward_on_a_pair_has_no_gamma_by_any_method_or_along_a_ladder(method):
    forward = trade(underlying="EURUSD", strike=1.1)
    for quotes in (eurusd(smile=True), [row for row in eurusd() if row[0] != "vol"]):
        options = {"method": method, "sticky": "strike", "ladder": "EURUSD=1:1.2:5", "greeks": "gamma,skew"}
        rows = result(forward, quotes, **options).rows
        assert [row.value for row in rows if row.measure != "price"] == [0] * 10


@pytest.mark.parametrize("strike", [1e3, 4.5e3, 1e5])
def test_a_forward_that_is_worth_more_than_its_notional_has_no_gamma(strike):
    rows = result(trade(strike=strike), WITH_VOL, greeks="gamma,speed", ladder="S0=90:110:7").rows
    assert [row.value for row in rows if row.measure != "price"] == [0] * 14


@pytest.mark.parametrize(("days", "counts_today"), [(1, False), (1, True), (0, True)])
def test_a_pricer_with_no_date_left_tomorrow_has_its_theta(days, counts_today):
    found = greeks(trade(ForwardWithASchedule, days, counts_today=counts_today), NO_VOL, greeks="theta")
    today = NOTIONAL * (100 * math.exp(-0.01 * days / 365) - STRIKE * math.exp(-0.03 * days / 365))
    assert found["theta"].value == pytest.approx(365 * (NOTIONAL * (100 - STRIKE) - today))


def test_a_price_that_is_not_finite_costs_one_scenario():
    shocks = scenarios(boom=[("spot", "S0", 0.6)])
    row = rows_of(trade(ForwardThatOverflows), NO_VOL, scenarios=shocks)["pnl boom"]
    assert row.value is None
    assert row.message.startswith("The scenario cannot be priced. Its price is not a finite number.")
    priced = grid.Row("F", "", "price", value=5.0, error=0.0)
    assert str(grid.TradeResult("F", (priced, row))) == "F: price 5 ± 0, pnl no value"


def test_a_forward_with_no_vol_has_its_scenarios():
    rows = rows_of(trade(), NO_VOL, scenarios=scenarios(fall=[("spot", "S0", -0.1), ("vol", "*", 0.05)]))
    assert rows["pnl fall"].value == pytest.approx(-10 * NOTIONAL * math.exp(-0.01 * 182 / 365))


@pytest.mark.parametrize(
    ("kind", "quotes", "options", "cause"),
    [
        (Call, NO_VOL, {}, "no vol for S0"),
        (Call, WITH_VOL, {"sticky": "local_vol"}, "leave out --sticky"),
        (CallThatNeedsVols, NO_VOL, {}, "no vol for S0"),
        (CallThatDeniesVols, WITH_VOL, {}, "needs_vols = False"),
    ],
)
def test_a_pricer_is_never_given_vols_that_would_mislead_it(kind, quotes, options, cause):
    found = result(trade(kind), quotes, **options)
    assert found.failed
    assert cause in found.rows[0].message


def test_a_trade_past_its_last_date_fails():
    assert "remove the finished trade" in result(trade(days=-1), NO_VOL).rows[0].message

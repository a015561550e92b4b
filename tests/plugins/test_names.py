"""Plugins whose names, fields or base classes overlap with the built-in products'."""

from typing import Literal

import pytest

import grid
from grid.products import Barrier, premium_of, product_types, trade_from_json
from grid.products.sentences import sentence
from tests.pricing.cases import NOTE_PRICE, agree, black, day, eurusd, price, scaled, tarf
from tests.products.trades import barrier, flat, note

QUICK = {"model": "black", "paths": 2048}


class OwnBarrier(grid.ScheduledTrade):
    """A call, with fields whose names the kernel might have wanted for itself."""

    product: Literal["barrier"] = "barrier"
    underlying: str
    forward_start: bool
    watches: int = 3
    basket_weights: tuple[float, ...] = (2.0,)
    fixing_rule: str = "close"

    def terms(self, index):
        return (self.notional,)

    @staticmethod
    def rule(x, state, terms):
        return terms[0] * max(x - 100, 0.0), True, state, (0.0,)


class FeeNote(grid.Autocallable):
    """Has its own `participation`, and relies on the layout of the plain note's terms."""

    product: Literal["fee_note"] = "fee_note"
    participation: float

    def terms(self, index):
        notional, *rest = super().terms(index)
        return notional * self.participation, *rest


class TaggedTarf(grid.Tarf):
    product: Literal["tagged_tarf"] = "tagged_tarf"
    pivot: str
    start_date: str = "spot"


class DeskTarf(grid.Tarf):
    product: Literal["desk_tarf"] = "desk_tarf"
    desk: str = "London"


class GradedTarf(grid.Tarf):
    product: Literal["graded_tarf"] = "graded_tarf"
    premium: str = "standard"
    end_of_month: str = "report"


class QuotingTarf(grid.Tarf):
    product: Literal["quoting_tarf"] = "quoting_tarf"

    def premium(self):
        return 7.0


def derived(kind, trade, **terms):
    return kind(**{name: value for name, value in trade.to_json().items() if name != "product"} | terms)


def test_a_plugin_keeps_the_name_barrier_and_the_built_in_is_still_there(install, tmp_path):
    built_in = price(barrier(), flat(), **QUICK)
    install(barrier="OwnBarrier")
    book = tmp_path / "book.csv"
    book.write_text(
        "id,product,underlying,notional,fixing_dates,forward_start,expiry,option_type,strike,knock,upper_barrier\n"
        f"own,barrier,S0,1,{day(91)},true,,,,,\nB,builtin_barrier,S0,1,,,{day(182)},call,100,out,125\n"
    )
    own, ours = grid.read_portfolio(book)
    assert [type(trade_from_json(trade.to_json())) for trade in (own, ours)] == [OwnBarrier, Barrier]
    agree(price(own, flat(), **QUICK), black(100, 100, 91 / 365, 0.2, 0.03, 0.01))
    assert price(ours, flat(), **QUICK).value == built_in.value


def test_a_broken_plugins_trades_fail_rather_than_become_the_built_in(install, caplog):
    terms = barrier().to_json()
    install(barrier="Missing")
    with pytest.raises(grid.PricingError, match="not installed"):
        trade_from_json(terms)
    assert "'barrier' is left out" in caplog.text


def test_no_plugin_takes_the_name_tarf(install):
    install(tarf="DeskTarf")
    assert product_types()["tarf"] is grid.Tarf


def test_a_subclass_with_its_own_terms_has_the_plain_payoff_and_its_daily_barrier(install):
    install(fee_note="FeeNote")
    plain = note(offsets=(30, 60), capital_barrier=0.9, capital_observation="daily")
    expected = price(plain, flat(), **QUICK)
    halved = price(derived(FeeNote, plain, participation=0.5), flat(), **QUICK)
    agree(halved, scaled(expected, 0.5), within=NOTE_PRICE / 2)
    with pytest.raises(grid.InputError, match="put_strike: fee_note has its own payoff"):
        derived(FeeNote, plain, participation=0.5, put_strike=0.9)


def test_a_subclasss_own_fields_keep_their_meaning_and_others_inherit_the_options(install):
    install(tagged_tarf="TaggedTarf", desk_tarf="DeskTarf")
    for kind, trade, terms in ((TaggedTarf, tarf(), {"pivot": "Q3"}), (DeskTarf, tarf(loss_strike=1.05), {})):
        assert (
            price(derived(kind, trade, **terms), eurusd(), **QUICK).value
            == price(trade, eurusd(), **QUICK).value
        )


def test_a_plugins_own_premium_is_not_what_was_paid(install, tmp_path):
    install(graded_tarf="GradedTarf", desk_tarf="DeskTarf")
    book, terms = tmp_path / "book.csv", "EURUSD,buy,1m,1.1,0.2,full,2027-01-15"
    book.write_text(
        "id,product,underlying,direction,notional,strike,target,last_payment,fixing_dates,premium\n"
        f"A,graded_tarf,{terms},gold\nB,desk_tarf,{terms},30k\nC,tarf,{terms},40k\n"
    )
    trades = grid.read_portfolio(book)
    assert [premium_of(trade) for trade in trades] == [0, 30_000, 40_000]
    assert "premium gold" in sentence(trades[0])
    quoting = derived(QuotingTarf, tarf())
    assert (quoting.premium(), premium_of(quoting)) == (7, 0)


def test_a_plugins_own_end_of_month_moves_no_date():
    plain = tarf(fixing_dates=None, first_fixing="2024-04-30", frequency="1M", fixing_count=2)
    last_days = [derived(kind, plain, end_of_month="yes").dates[1].day for kind in (GradedTarf, DeskTarf)]
    assert last_days == [30, 31]

"""A notice keeps its kind and its subject from where it arises to where it is shown, whatever its words."""

from grid import Client
from grid.report.data.notices import is_questioned, trade_notices
from tests.pricing.cases import basket, market, option
from tests.risk.cases import scenarios


def test_notices_come_back_from_the_store_as_they_arose(database_url):
    quotes = [*basket(), ("vol", "S0", "2Y", "ATM", 0.2)]
    book = [option(id="far", strike=1000), option(id="today", days=0, strike=90)]
    with Client(database_url=database_url, in_process=True) as client:
        shocks = scenarios(unknown=[("spot", "NOPE", 0.1)])
        far, today = client.submit(book, market(*quotes), paths=256, scenarios=shocks).result().trades
    assert [(notice.kind, notice.subject) for notice in far.rows[0].notices] == [("questioned", "strike")]
    assert [(notice.kind, notice.subject) for notice in far.rows[-1].notices] == [("incomplete", "unknown")]
    assert (today.rows[0].notices[0].kind, today.rows[0].notices[0].subject) == ("observing", "S0")
    assert far.rows[0].message == f"Questioned: {far.rows[0].notices[0].text}"
    assert set(far.detail) == set(today.detail) >= {"product", "spots"}
    assert "notices" not in far.detail


def test_a_users_words_are_not_taken_for_a_kind_of_notice(database_url):
    name = "x Questioned: y"
    with Client(database_url=database_url, in_process=True) as client:
        shocks = scenarios(odd=[("spot", name, 0.1)])
        (trade,) = client.submit([option()], market(*basket()), scenarios=shocks).result().trades
    assert name in trade.rows[-1].message
    assert not is_questioned(trade)
    assert [notice.kind for notice in trade_notices(trade)] == ["incomplete"]

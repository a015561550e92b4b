"""The tables on the manual's page of markets are read as the page says."""

import math
import re
from datetime import date

import pytest

from grid import fit_surface, read_market


def blocks(examples, language):
    page = (examples.parent / "docs" / "markets.md").read_text("utf-8")
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page)


@pytest.mark.parametrize("one_file", [False, True])
def test_the_tables_make_one_market_with_no_question(examples, write, one_file):
    tables = blocks(examples, "csv")
    texts = ["\n".join(tables)] if one_file else tables
    market = read_market(*(write(text, f"{number}.csv") for number, text in enumerate(texts)))
    assert market.questions(market.underlyings, market.currencies) == ()
    assert market.forward("EURUSD", market.years_to("2026-04-16")) == pytest.approx(1.1542 + 0.00165)
    assert market.forward("SX5E", market.years_to("2026-12-18")) == pytest.approx(5690)
    assert market.cash_dividends("ACME")[1].tolist() == [0.24, 0.26, 0.26]
    assert market.atm_vol("EURUSD", 0.01) == pytest.approx(0.0675)
    assert fit_surface(market, "SX5E").fits[0].quoted == 0.205
    assert market.correlation("SX5E", "USDEUR") == 0.1
    assert market.fixing("ACME", date(2026, 2, 20)) == 103
    assert market.discount("JPY", 1.0) == pytest.approx(math.exp(-0.0098))


def test_the_chain_shown_is_cut_from_the_example(examples):
    (shown,), path = blocks(examples, "text"), examples / "chain" / "quotes.csv"
    assert set(shown.splitlines()) <= set(path.read_text("utf-8").splitlines())
    assert read_market(path).questions(["XYZ"], ["USD"]) == ()

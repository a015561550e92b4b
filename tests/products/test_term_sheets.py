"""The reference term sheets, and the manual's recipes."""

import math
import re
from pathlib import Path

import pytest

from grid import read_market, read_portfolio
from grid.core.measures import GREEKS_IN_ALL
from tests.pricing.cases import agree, greeks, price, table

ROOT = Path(__file__).parents[2]
RECIPES = re.findall(r"```csv\n(.*?)```", (ROOT / "docs/recipes.md").read_text("utf-8"), re.DOTALL)
# The product promises 0.1% of notional, and the manual claims this.
POLICY_GAP = 3e-4


@pytest.fixture(scope="module")
def cases(shared):
    folder = shared / "cases/terms"
    book = {trade.id: trade for trade in read_portfolio(folder / "book.json")}
    return book, read_market(folder / "market.csv"), table(folder / "prices.csv")


def test_every_reference_price_is_met(cases):
    book, market, references = cases
    assert len(references) == len(book) > 20
    for reference in references:
        trade = book[reference["trade"]]
        found = price(trade, market, paths=2**15)
        slack = POLICY_GAP * trade.notional if getattr(trade, "issuer_call", False) else 0.0
        allowed = 2 * math.hypot(found.error, 2 * reference["standard_error"]) + slack
        assert found.value == pytest.approx(reference["price"], abs=allowed), trade.id
        assert "Questioned" not in found.message


@pytest.mark.parametrize("model", ["local_vol", "slv"])
@pytest.mark.parametrize(
    "name",
    ["pivot", "fx_accumulator_continuous", "snowball", "forward_start", "issuer_call", "one_touch_at_hit"],
)
def test_every_greek_under_the_other_models_is_blacks_on_a_flat_market(cases, name, model):
    book, market, _ = cases
    options = {"greeks": "all", "paths": 2**11}
    black, other = (
        greeks(book[name].model_copy(update={"model": m}), market, **options) for m in ("black", model)
    )
    assert {row.measure for row in other.values()} >= set(GREEKS_IN_ALL) - {"cross_gamma"}
    for greek, row in black.items():
        # SLV's fit to a flat smile keeps a trace of vol of vol.
        agree(other[greek], row, row.error + 0.01 * abs(row.value) + 1e-6)


@pytest.mark.parametrize("text", RECIPES, ids=lambda text: text.splitlines()[1].partition(",")[0])
def test_each_recipe_prices_with_nothing_questioned(text, tmp_path):
    (tmp_path / "book.csv").write_text(text)
    market = read_market(ROOT / "examples/market.csv")
    for trade in read_portfolio(tmp_path / "book.csv"):
        found = price(trade, market, model="black", paths=1024)
        assert "Questioned" not in found.message
        if trade.product == "autocallable":
            assert 0.9 < found.value / trade.notional < 1.1
        else:
            assert found.value != 0

"""The reference term sheets, and the manual's recipes."""

import math
import re
from pathlib import Path

import pytest

from grid import read_market, read_portfolio
from grid.core.measures import GREEKS_IN_ALL
from tests.pricing.cases import NEEDS, NOTE_PRICE, Estimate, agree, greeks, price, table

ROOT = Path(__file__).parents[2]
RECIPES = re.findall(r"```csv\n(.*?)```", (ROOT / "docs/products.md").read_text("utf-8"), re.DOTALL)
# One trade of each kind that the models treat differently.
KINDS = ["pivot", "fx_accumulator_continuous", "snowball", "forward_start", "issuer_call", "one_touch_at_hit"]


@pytest.fixture(scope="module")
def cases(shared):
    folder = shared / "cases/terms"
    book = {trade.id: trade for trade in read_portfolio(folder / "book.json")}
    return book, read_market(folder / "market.csv"), table(folder / "prices.csv")


def price_need(trade, value):
    return NOTE_PRICE * trade.notional if trade.product == "autocallable" else NEEDS["price"] * abs(value)


def test_every_reference_price_is_met(cases):
    book, market, references = cases
    assert len(references) == len(book) > 20
    for reference in references:
        trade = book[reference["trade"]]
        # The stock accumulator's price is a small net of its gains and losses, so it takes more paths.
        found = price(trade, market, paths=2**19 if trade.id == "stock_accumulator" else 2**16)
        expected = Estimate("price", reference["price"], 2 * reference["standard_error"])
        # No paths of ours can narrow a reference's error, so the need applies to our own part alone.
        agree(found, expected, within=math.hypot(price_need(trade, expected.value), expected.error))
        assert "Questioned" not in found.message


def under(model, cases, name, **options):
    book, market, _ = cases
    return greeks(book[name].model_copy(update={"model": model}), market, **options)


@pytest.mark.parametrize("name", KINDS)
def test_every_greek_under_local_vol_is_blacks_on_a_flat_market(cases, name):
    """The two models then take the same paths, so they agree far more closely than their errors."""
    black, local = (under(model, cases, name, greeks="all", paths=512) for model in ("black", "local_vol"))
    assert {row.measure for row in local.values()} >= set(GREEKS_IN_ALL) - {"cross_gamma"}
    assert {greek: row.value for greek, row in local.items()} == pytest.approx(
        {greek: row.value for greek, row in black.items()}, rel=1e-6, abs=1e-6
    )


@pytest.mark.parametrize("name", KINDS)
def test_slv_gives_every_greek(cases, name):
    found = under("slv", cases, name, greeks="all", paths=256).values()
    assert {row.measure for row in found if math.isfinite(row.value)} >= set(GREEKS_IN_ALL) - {"cross_gamma"}


@pytest.mark.parametrize(
    ("name", "asked", "paths"),
    [
        ("pivot", "gamma,vega,theta", 2**15),
        ("fx_accumulator_continuous", "delta,gamma,vega,theta,rho", 2**16),
        ("snowball", (), 2**15),
        ("forward_start", "theta", 2**17),
        # Each model fits its own policy, whose noise moves vega and rho by more than their errors say.
        ("issuer_call", "delta,gamma,theta", 2**17),
        ("one_touch_at_hit", "delta,vega", 2**18),
    ],
)
def test_slv_is_black_on_a_flat_market(cases, name, asked, paths):
    """SLV's short steps are noisy, so each trade has the Greeks that a few seconds can resolve."""
    black, slv = (under(model, cases, name, greeks=asked, paths=paths) for model in ("black", "slv"))
    trade = cases[0][name]
    for greek, row in black.items():
        agree(slv[greek], row, within=price_need(trade, row.value) if greek == "price" else None)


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

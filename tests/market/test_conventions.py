import csv
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from grid.market.conventions import DeltaConvention
from tests.market.rows import market_of


def test_the_published_delta_to_strike_table(shared):
    rows = list(csv.DictReader((shared / "data/prices/fx_delta_to_strike.csv").read_text().splitlines()))
    assert len(rows) == 14
    for row in rows:
        foreign = float(row["foreign_discount_factor"])
        forward = float(row["spot"]) * foreign / float(row["domestic_discount_factor"])
        rule = DeltaConvention(
            row["premium_adjusted"] == "yes", foreign if row["delta_type"] == "spot" else 1
        )
        strike = forward * math.exp(rule.strike(float(row["delta"]), float(row["vol_times_sqrt_years"])))
        assert strike == pytest.approx(float(row["recomputed"]), rel=1e-8)
        assert strike == pytest.approx(float(row["published_strike"]), rel=6e-5)


@given(
    st.booleans(), st.floats(0.8, 1.1), st.sampled_from([-1, 1]), st.floats(0.01, 0.3), st.floats(1e-4, 0.6)
)
def test_a_strike_has_the_delta_that_was_asked_for(adjusted, discount, side, size, deviation):
    k = DeltaConvention(adjusted, discount).strike(side * size, deviation)
    d1 = deviation / 2 - k / deviation
    delta = math.exp(k) * ndtr(side * (d1 - deviation)) if adjusted else ndtr(side * d1)
    assert discount * delta == pytest.approx(size, rel=1e-9)


def test_a_delta_that_no_strike_has_is_refused():
    with pytest.raises(ValueError, match="no strike"):
        DeltaConvention(premium_adjusted=True).strike(0.4, 1.5)


@pytest.mark.parametrize(
    ("pair", "rows", "adjusted", "spot_delta", "delta_neutral", "broker"),
    [
        ("EURUSD", "", False, [True, False], True, True),
        ("USDEUR", "", True, [True, False], True, True),
        ("USDJPY", "", True, [True, False], True, True),
        ("EURGBP", "", True, [True, False], True, True),
        ("USDBRL", "", True, [False, False], False, True),
        ("EURUSD", "EURUSD,,forward_delta_from,3Y EURUSD,,atm,forward", False, [True, True], False, True),
        (
            "EURUSD",
            "USDEUR,,premium_adjusted,false EURUSD,,butterfly,smile",
            True,
            [True, False],
            True,
            False,
        ),
    ],
)
def test_conventions_by_pair_and_by_row(pair, rows, adjusted, spot_delta, delta_neutral, broker):
    text = f"spot,{pair},,,1 rate,{pair[:3]},1Y,,0.02 rate,{pair[3:]},1Y,,0.01 "
    text += f"vol,{pair},18M,ATM,0.1 vol,{pair},2Y,ATM,0.1 "
    text += " ".join(f"convention,{row}" for row in rows.split())
    rules = [smile.convention for smile in market_of(text).smiles(pair)]
    assert [rule.discount < 1 for rule in rules] == spot_delta
    assert (rules[0].premium_adjusted, rules[0].delta_neutral) == (adjusted, delta_neutral)
    assert rules[0].broker == broker

"""Market rows, and vol grids."""

import pandas as pd
import pytest

from grid.files import read_market

HEADER = "as_of,kind,name,expiry,point,value\n"
SPOTS = HEADER + "2026-03-16,spot,EURUSD,,,1.15\n2026-03-16,spot,DAX,,,20000\n"
BY_STRIKE = {("DAX", "3M", "18000.0"): 0.22, ("DAX", "3M", "20000.0"): 0.18, ("DAX", "1Y", "20000.0"): 0.19}
BY_DELTA = {("EURUSD", "1M", "ATM"): 0.07, ("EURUSD", "1M", "25RR"): -0.003, ("EURUSD", "1M", "25BF"): 0.002}


def vols(market):
    return {(q.name, q.expiry, q.point): q.value for q in market.quotes if q.kind == "vol"}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("Volatility,EUR/USD,o/n,atm,7.1%", ("vol", "EURUSD", "1D", "ATM", 0.071)),
        ("vol,eurusd,1.5y,RR 25D,(0.3%)", ("vol", "EURUSD", "18M", "25RR", -0.003)),
        ('vol,dax,18-Dec-2026,"21,000",0.2', ("vol", "DAX", "2026-12-18", "21000.0", 0.2)),
        ("vol,DAX,1Y,97.5%,0.2", ("vol", "DAX", "1Y", "19500.0", 0.2)),
        ("rate,usd,3 months,-,525bp", ("rate", "USD", "3M", "", 0.0525)),
        ("corr,DAX,,EUR/USD,-10%", ("correlation", "DAX", "", "EURUSD", -0.1)),
        ("ccy,DAX,,,eur", ("currency", "DAX", "", "", "EUR")),
        ("convention,EURUSD,,Premium Adjusted,Yes", ("convention", "EURUSD", "", "premium_adjusted", "true")),
        ("convention,EURUSD,,ATM,Delta-neutral", ("convention", "EURUSD", "", "atm", "delta_neutral")),
        (
            "convention,EURUSD,,forward_delta_from,1y",
            ("convention", "EURUSD", "", "forward_delta_from", "1Y"),
        ),
        ("SLV,EURUSD,,Vol of vol,80%", ("slv", "EURUSD", "", "vol_of_vol", 0.8)),
    ],
)
def test_rows(write, row, expected):
    quotes = read_market(write(f"{SPOTS}2026-03-16,{row}")).quotes
    assert [(q.kind, q.name, q.expiry, q.point, q.value) for q in quotes if q.kind != "spot"] == [expected]


def test_every_files_mistakes_come_at_once(write, refusal):
    first = write(f"{SPOTS}2026-03-16,vol,EURUSD,1M,ATM,7.1\n2026-03-16,vool,DAX,1M,ATM,0.2\n", "a.csv")
    second = write(f"{HEADER}2026-03-16,spot,DAX,,,20001\n,fixing,DAX,,,5%\n,vol,DAX,soon,2.5P,0.2", "b.csv")
    lines = refusal(read_market, first, second, first.with_name("c.csv")).split("\n")
    expected = [
        ("c.csv", "no such file"),
        ("a.csv, row 5, kind", "Did you mean vol?"),
        ("b.csv, row 3, as_of", "date of the fixing"),
        ("b.csv, row 3, value", "percentage"),
        ("b.csv, row 4, expiry", "not a tenor or a date"),
        ("b.csv, row 4, point", "not a strike"),
        ("a.csv, row 4", "0.071"),
        ("a.csv, row 3", "b.csv, row 2"),
    ]
    assert len(lines) == len(expected)
    for line, (place, says) in zip(lines, expected, strict=True):
        assert place in line
        assert says in line


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "g.csv",
            "as_of,name,expiry,18000,20000\n2026-03-16,DAX,3M,0.22,0.18\n2026-03-16,DAX,1Y,,0.19",
            BY_STRIKE,
        ),
        ("g.csv", "DAX vols\nAs of: 16 Mar 2026\n\nTenor;18.000;20.000\n3M;0,22;0,18\n1Y;-;0,19", BY_STRIKE),
        ("g.csv", "DAX,90%,100%\n3M,22%,18%\n1Y,,19%", BY_STRIKE),
        ("dax_vols.csv", ",18000,20000\n3M,0.22,0.18\n1Y,,0.19", BY_STRIKE),
        ("g.csv", "Underlying,DAX\nStrike,3M,1Y\n18000,0.22,\n20000,0.18,0.19", BY_STRIKE),
        ("dax.csv", "Strike / expiry,3M,1Y\n18000,0.22,\n20000,0.18,0.19", BY_STRIKE),
        ("dax.csv", "expiry,strike,vol\n3M,18000,0.22\n3M,20000,0.18\n1Y,20000,0.19", BY_STRIKE),
        ("g.csv", "EUR/USD\nexpiry,ATM (%),25D RR (%),25D Fly (%)\n1M,7,-0.3,0.2", BY_DELTA),
        ("g.yaml", "- {name: EURUSD, expiry: 1M, ATM: 7%, 25RR: -0.3%, 25BF: 0.2%}", BY_DELTA),
        (
            "g.csv",
            "EURUSD\nexpiry,ATM,25RR,25BF\n1M,.07,-.003,.002\nDAX\nexpiry,18000,20000\n3M,.22,.18\n1Y,,.19",
            BY_STRIKE | BY_DELTA,
        ),
        (
            "g.csv",
            "pair,tenor,25P,ATM,25 Delta Call\nEURUSD,1M,0.074,0.07,0.071",
            {("EURUSD", "1M", point): vol for point, vol in (("25P", 0.074), ("ATM", 0.07), ("25C", 0.071))},
        ),
    ],
)
def test_grids(write, name, text, expected):
    assert vols(read_market(write(text, name), write(SPOTS))) == expected


def test_a_pivoted_frame_is_a_grid(write):
    long = pd.DataFrame([(*key, vol) for key, vol in BY_STRIKE.items()], columns=["name", "expiry", "k", "v"])
    grid = long.pivot(index=["name", "expiry"], columns="k", values="v")
    assert vols(read_market(write(SPOTS), grid)) == BY_STRIKE


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("expiry,18000,20000\n3M,0.22,0.18", "whose vols"),
        ("DAX and EURUSD\nexpiry,18000,20000\n3M,0.22,0.18", "whose vols"),
        ("DAX\nAs of 13 March 2026\nexpiry,18000,20000\n3M,0.22,0.18", "dated 2026-03-13"),
        ("DAX\nexpiry,18000,18000\n3M,0.22,0.18", "Keep one of them"),
        ("DAX\nexpiry,18000,20000\n3M,0.22,18", "row 3, column 20000"),
        ("DAX\nexpiry,18000,20000\n3M,0.22,0.18\n,0.21,0.19\n1Y,0.2,0.19", "row 4"),
        ("EURUSD\nexpiry,25%,50%\n3M,0.07,0.07", "a delta such as 25P"),
    ],
)
def test_doubtful_grids_are_refused(write, refusal, text, says):
    assert says in refusal(read_market, write(SPOTS), write(text, "g.csv"))


def test_a_document_may_give_its_date_once(write):
    text = """
    as_of: 2026-03-16
    quotes:
      - {kind: spot, name: EURUSD, value: 1.15}
      - {kind: spot, name: DAX, value: 20k}
    """
    assert read_market(write(text, "m.yaml")) == read_market(write(SPOTS))


def test_a_market_with_no_spot_says_only_that(write, refusal):
    message = refusal(read_market, write("EURUSD\nexpiry,ATM\n1M,0.07"))
    assert "no spot row" in message
    assert "\n" not in message

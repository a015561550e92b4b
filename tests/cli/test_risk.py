"""The risk measures from the command line."""

import csv
from pathlib import Path

import pytest

from tests.pricing.cases import black

STRESS = "scenario,kind,name,shift\nCrash,spot,*,-20%\nTypo,spot,ACNE,-20%\n"


def rows_in(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_scenario_that_names_nothing_is_told_at_once_and_the_others_run(chebgrid):
    Path("stress.csv").write_text(STRESS)
    ended = chebgrid(
        "run book.csv -m market.csv --in-process --greeks price --scenarios stress.csv -o out.csv"
    )
    assert ended.status == 1
    assert ended.err.index("'Typo' cannot be priced") < ended.err.index("Job ")
    assert "ACNE has no spot in the market. Name one of ACME" in " ".join(ended.out.split())
    pnl = {row["bucket"]: row["value"] for row in rows_in("out.csv") if row["trade"] == "P" and row["bucket"]}
    expected = -500 * (black(80, 90, 1, 0.2, side=-1) - black(100, 90, 1, 0.2, side=-1))
    assert (float(pnl["Crash"]), pnl["Typo"]) == (pytest.approx(expected, rel=1e-3), "")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--scenarios book.csv", "no header row"),
        ("--scenarios none.csv", "none.csv"),
        ("--scenarios book.csv --scenarios market.csv", "takes one file"),
        ("--currency dollars", "three-letter code"),
        ("--ladder ACNE=-5%:5%:3", "ACNE, which has no spot"),
    ],
)
def test_a_bad_option_starts_no_job(chebgrid, options, said):
    ended = chebgrid(f"run book.csv -m market.csv --in-process {options}")
    assert (ended.status, ended.job) == (2, "")
    assert said in ended.err


def test_a_relative_ladder_gives_rows_at_shares_of_spot(chebgrid):
    assert (
        chebgrid(
            "run book.csv -m market.csv --in-process --greeks price --ladder ACME=-20%:20%:3 -o out.csv"
        ).status
        == 0
    )
    assert sorted({float(row["spot"]) for row in rows_in("out.csv")}) == [80, 100, 120]


def test_explain_takes_names_and_gives_totals_in_the_currency_asked_for(chebgrid):
    today = Path("market.csv").read_text() + "2026-03-16,spot,EURUSD,,,1.25\n"
    Path("market.csv").write_text(today)
    Path("next.csv").write_text(today.replace("03-16", "03-17").replace(",100", ",103"))
    for name, market in (("mon", "market.csv"), ("tue", "next.csv")):
        assert chebgrid(f"run book.csv -m {market} --in-process --name {name}").status == 0
    ended = chebgrid("explain mon tue --in-process --currency eur -o out.csv")
    assert ended.status == 0
    assert "P&L in EUR" in ended.out
    (total,) = (row for row in rows_in("out.csv") if (row["trade"], row["measure"]) == ("P", "total"))
    expected = -500 * (black(103, 90, 364 / 365, 0.2, side=-1) - black(100, 90, 1, 0.2, side=-1))
    assert float(total["value"]) == pytest.approx(expected, rel=2e-3)
    backwards = chebgrid("explain tue mon --in-process")
    assert backwards.status == 2
    assert "Give the earlier one first" in backwards.err

import csv
import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

from grid.client import Client
from grid.core.errors import InputError
from grid.core.results import TradeResult
from grid.report import check_output, export

FIRST_COLUMNS = [
    *("trade", "book", "measure", "factor", "factor2", "bucket"),
    *("spot", "value", "error", "currency", "message"),
]
SEVENTEEN_DIGITS = -(0.1 + 0.2)


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_xlsx(path):
    header, *rows = openpyxl.load_workbook(path)["results"].iter_rows()
    assert {cell.data_type for row in rows for cell in row} == {"s", "n"}
    assert not any(cell.hyperlink for row in rows for cell in row)
    return [{name.value: cell.value for name, cell in zip(header, row, strict=True)} for row in rows]


READERS = {
    ".csv": read_csv,
    ".json": lambda path: json.loads(path.read_text()),
    ".xlsx": read_xlsx,
    ".parquet": lambda path: pq.read_table(path).to_pylist(),
}


@pytest.mark.parametrize("suffix", READERS)
def test_a_file_keeps_every_digit_and_text_stays_text(suffix, tmp_path, results_of, trade, awkward_ids):
    trades = [trade(name, book="007", price=(SEVENTEEN_DIGITS, 1e-3)) for name in awkward_ids]
    path = tmp_path / f"out{suffix}"
    results_of(*trades, TradeResult.failure("bad", "", "No vol.")).save(path)
    *rows, failure = READERS[suffix](path)

    formulas = {"=1+1", "@SUM(A1)", "-2"} if suffix == ".csv" else set()
    assert [row["trade"] for row in rows] == ["'" * (name in formulas) + name for name in awkward_ids]
    assert list(failure)[:11] == FIRST_COLUMNS
    assert {(row["book"], float(row["value"])) for row in rows} == {("007", SEVENTEEN_DIGITS)}
    assert failure["value"] in (None, "")
    assert failure["message"] == "No vol."
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", [*READERS, ".html"])
def test_a_job_with_no_results_yet_can_be_saved(suffix, tmp_path, results_of):
    results_of().save(tmp_path / f"out{suffix}")
    assert (tmp_path / f"out{suffix}").stat().st_size


def test_the_frame_has_numbers_as_numbers_and_text_as_text(results_of, trade):
    results = results_of(trade("001", price=(1.0, 0.1)), TradeResult.failure("002", "", "No vol."))
    frame = results.to_frame()
    assert list(frame.columns[:11]) == FIRST_COLUMNS
    assert list(frame["trade"]) == ["001", "002"]
    assert list(frame["value"].isna()) == [False, True]
    assert pd.api.types.is_float_dtype(frame["spot"])
    assert results.failed == {"002": "No vol."}


def test_desk_units_are_the_changes_that_they_name(results_of, trade):
    """On V = S³·Y·σ², against differences taken with a 1% move and a one-point move."""
    s, y, vol = 1.25, 100.0, 2.0

    def value(up=0.0, other=0.0, points=0.0):
        return (s * (1 + up / 100)) ** 3 * y * (1 + other / 100) * (vol + points / 100) ** 2

    def cash_delta(up=0.0, **rest):
        return 50 * (value(up + 1, **rest) - value(up - 1, **rest))

    plain = {
        "price": value(),
        "delta": 3 * s**2 * y * vol**2,
        "gamma": 6 * s * y * vol**2,
        "speed": 6 * y * vol**2,
        "cross_gamma": 3 * s**2 * vol**2,
        "vega": 2 * s**3 * y * vol,
        "vanna": 6 * s**2 * y * vol,
        "volga": 2 * s**3 * y,
        "theta": 730.0,
        "rho": 5e4,
    }
    expected = {
        "price": value(),
        "delta": cash_delta(),
        "gamma": (cash_delta(1) - cash_delta(-1)) / 2,
        "speed": cash_delta(1) - 2 * cash_delta() + cash_delta(-1),
        "cross_gamma": cash_delta(other=1) - cash_delta(),
        "vega": value(points=0.5) - value(points=-0.5),
        "vanna": cash_delta(points=0.5) - cash_delta(points=-0.5),
        "volga": value(points=1) - 2 * value() + value(points=-1),
        "theta": 2.0,
        "rho": 5.0,
    }
    frame = results_of(trade("a", **{name: (v, v / 10) for name, v in plain.items()})).to_frame()
    assert dict(zip(frame["measure"], frame["desk_value"], strict=True)) == pytest.approx(expected, rel=1e-4)
    assert list(frame["desk_error"]) == pytest.approx(list(frame["desk_value"] / 10))


def test_cash_delta_is_in_the_payment_currency_when_that_is_the_first(results_of, trade):
    """Being short 1,250,000 USD is worth -1,250,000 / S in EUR, and is a position of 1,000,000 EUR."""
    frame = results_of(trade("a", currency="EUR", price=(-1e6, 0), delta=(1.25e6 / 1.25**2, 0))).to_frame()
    assert (frame["desk_value"][1], frame["currency"][1]) == (pytest.approx(1e6), "EUR")


def test_a_ladder_scales_each_greek_by_its_own_factors_spot(results_of, trade):
    trades = [trade(name, factor=name, spots=(2.0,), delta=(1.0, 0)) for name in ("EURUSD", "USDEUR", "ACME")]
    assert list(results_of(*trades, ladder="EURUSD=2:2:1").to_frame()["desk_value"]) == [2.0, 0.5, 100.0]


def test_the_further_greeks_are_per_point_or_basis_point_and_ignore_spot(results_of, trade):
    tenors = {"1Y": (1e4, 0)}
    plain = dict.fromkeys(("correlation", "dividend", "skew", "curvature", "life"), (1e4, 0))
    results = results_of(trade("a", bucket_vega=tenors, bucket_rho=tenors, **plain))
    assert list(results.to_frame()["desk_value"]) == pytest.approx([100, 1, 100, 1, 100, 100, 1e4])


def test_an_explains_steps_are_plain_amounts_though_two_are_named_like_greeks(explained):
    frame = explained.to_frame()
    assert list(frame["desk_value"]) == list(frame["value"])


def sheets_of(results, folder, **options):
    results.save(folder / "out.xlsx", **options)
    return pd.read_excel(folder / "out.xlsx", sheet_name=None, engine="openpyxl", keep_default_na=False)


def test_the_totals_sheet_can_be_summed_and_says_what_it_leaves_out(results_of, trade, tmp_path):
    results = results_of(
        trade("A", "b1", price=(1.0, 0)),
        trade("B", "b2", "EUR", price=(4.0, 0), message="Questioned: a strike of 62."),
        TradeResult.failure("C", "b1", "No spot."),
    )
    failed, doubted = "Totals leave out 1 trade without results: C.", "Totals include 1 questioned trade: B."
    sheets = sheets_of(results, tmp_path, currency="USD")
    assert list(sheets) == ["results", "totals", "all_books", "job"]
    prices = {name: sheets[name].query("measure == 'price'") for name in ("totals", "all_books")}
    assert prices["totals"][["book", "value", "currency", "message"]].values.tolist() == [
        ["b1", 1, "USD", failed],
        ["b2", 5, "USD", doubted],
    ]
    assert prices["all_books"][["value", "message"]].values.tolist() == [[6, f"{failed} {doubted}"]]
    assert list(sheets["results"]["currency"]) == ["USD", "EUR", ""]
    assert ["exchange rates", "Converted at the job's spots: EURUSD 1.25."] in sheets["job"].values.tolist()


def test_one_books_totals_come_once_and_its_name_has_room(results_of, trade, tmp_path):
    sheets = sheets_of(results_of(trade("A", "b" * 60, price=(3.0, 0))), tmp_path)
    assert (list(sheets), list(sheets["totals"]["value"])) == (["results", "totals", "job"], [3])
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["totals"].column_dimensions["A"].width >= 60


def test_each_further_measure_has_a_sheet(results_of, trade, history, tmp_path):
    tenors, dates = {"1Y": (300.0, 10.0), "1M": (200.0, 0)}, {"2026-04-01": (1.0, 0)}
    plain = dict.fromkeys(("correlation", "dividend", "skew", "curvature", "life"), (7.0, 0))
    bucketed = {"bucket_vega": tenors, "bucket_rho": tenors, "cashflow": dates, "termination": dates}
    sheets = sheets_of(results_of(trade("A", price=(1.0, 0), **plain, **bucketed), *history), tmp_path)
    assert list(sheets) == [
        *(
            "results",
            "totals",
            "all_books",
            "bucket_vega",
            "bucket_rho",
            "correlation",
            "dividend",
            "skew",
            "curvature",
        ),
        *("pnl", "cashflow", "termination", "life", "scenarios", "var", "shortfall_by_trade", "job"),
    ]
    assert {name: sheets[name]["value"][0] for name in plain} == dict.fromkeys(plain, 7)
    assert all(list(sheets[name]["trade"]) == ["A"] for name in bucketed)
    vega = sheets["bucket_vega"].iloc[0]
    assert list(vega["unit":"1Y error"]) == ["vega per point", 2, 3, 0, 0.1]
    assert (len(sheets["pnl"]), len(sheets["scenarios"])) == (600, 200)
    assert set(sheets["var"]["book"]) == {"", "x", "y", "all books"}
    shortfall = sheets["var"].set_index(["book", "measure", "confidence"])["value"]
    assert sheets["shortfall_by_trade"]["value"].sum() == shortfall["all books", "expected_shortfall", 0.975]


def test_an_explain_has_a_line_for_each_trade_and_a_column_for_each_step(explained, tmp_path):
    sheets = sheets_of(explained, tmp_path)
    assert list(sheets) == ["results", "totals", "all_books", "explain", "job"]
    lines = sheets["explain"][["trade", "currency", "spot", "correlation", "total"]].values.tolist()
    assert lines == [["A", "USD", 100, 0, 190], ["B", "EUR", 200, -40, 160]]


@pytest.mark.parametrize(
    ("name", "remedy"),
    [("out.txt", ".csv, .json"), ("missing/out.csv", "no folder"), ("here.csv", "is a folder")],
)
def test_an_output_that_cannot_be_written_is_refused_with_the_remedy(name, remedy, tmp_path):
    (tmp_path / "here.csv").mkdir()
    with pytest.raises(InputError, match=remedy):
        check_output(tmp_path / name)


def test_a_report_must_be_html(results_of, tmp_path):
    with pytest.raises(InputError, match=r"\.html"):
        results_of().report(tmp_path / "risk.csv")


def test_a_failed_write_keeps_the_old_file(results_of, tmp_path, monkeypatch):
    def fill_the_disk(totals, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(export._WRITERS, ".csv", fill_the_disk)
    (tmp_path / "out.csv").write_text("yesterday")
    with pytest.raises(InputError, match="No space left"):
        results_of().save(tmp_path / "out.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["yesterday"]


def test_importing_results_loads_no_heavy_library():
    script = (
        "import sys, grid.report; print({'pandas', 'jinja2', 'pyarrow', 'scipy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_job_stored_by_the_first_release_goes_into_every_output(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
        connection.executescript((Path(__file__).parents[1] / "store" / "first_release.sql").read_text())
    with Client(database_url=f"sqlite:///{tmp_path}/old.db") as client:
        results = client.job("20261221-eace691548").result()
    total = results.totals(by_book=False, currency="EUR").iloc[0]
    assert (total["value"], total["error"]) == (0.1, 0.01)
    assert "B: No vol for ACME." in str(results)
    results.report(tmp_path / "risk.html")
    assert "<span>Value in EUR</span><b>0.100</b>" in (tmp_path / "risk.html").read_text("utf-8")
    assert list(sheets_of(results, tmp_path)["totals"]["book"]) == ["desk", ""]

"""The report, printed on A4 by Chromium and read back with Poppler."""

import base64
import re
import shutil
import subprocess

import pytest

from grid.core.measures import GREEKS_IN_ALL
from grid.core.shifts import TENORS
from tests.report.browsing import click, detail, find, open_trade, texts
from tests.servers import require

A4 = {"paperWidth": 8.27, "paperHeight": 11.69}


@pytest.fixture
def printed(tmp_path):
    """The text that lies on the paper, with its spacing evened out."""
    reader = require(shutil.which("pdftotext"), "pdftotext")

    def read(page):
        path = tmp_path / "risk.pdf"
        path.write_bytes(base64.b64decode(page.execute_cdp_cmd("Page.printToPDF", A4)["data"]))
        return " ".join(subprocess.check_output([reader, "-raw", path, "-"], encoding="utf-8").split())

    return read


@pytest.mark.parametrize("width", [1366, 360])
def test_every_figure_of_the_widest_tables_is_printed_whole(width, show, printed, results_of, trade):
    huge = (-1.23456e14, 2.9e9)
    values = dict.fromkeys(("price", *GREEKS_IN_ALL), huge) | {"bucket_vega": dict.fromkeys(TENORS, huge)}
    trades = [
        trade(end * 70, end * 70, message="Not resolved.", detail=detail(days=1), **values) for end in "WM"
    ]
    page = show(results_of(*trades), width)
    text = printed(page).replace(" ", "")
    cells = [cell.replace(" ", "") for cell in texts(page, "td.value, td.error, .tag") if cell]
    assert len(cells) > 100
    assert [cell for cell in set(cells) if text.count(cell) < cells.count(cell)] == []


def test_short_lists_are_printed_whole_and_long_ones_say_what_is_left_out(show, printed, results_of, trade):
    pnl = {f"day {i}": (-1.0 - i, 0) for i in range(70)}
    trades = [
        trade(f"T{i}", f"desk{i % 9}", price=(1.0, 0), pnl=pnl, message=f"Note {i % 8}.") for i in range(65)
    ]
    page = show(results_of(*trades))
    text = printed(page)
    assert len(set(re.findall(r"desk\d", text.partition("Stress results")[0]))) == 9
    assert len(set(re.findall(r"Note \d", text))) == 8
    assert "These are the first 20 of 70." in text
    assert "These are 1 to 20 of 65." in text
    assert len(find(page, "#attention li")) == 6
    click(page, "#stress .unfold")
    click(page, "#trades .pager button", 2)
    text = printed(page)
    assert "To print the others" not in text
    assert "day 0 " in text
    assert "T64 desk1" in text


def test_the_paper_says_what_a_search_or_a_choice_leaves_out(show, printed, results_of, trade):
    terms = {"price": (1.0, 0), "delta": (1.0, 0)}
    page = show(results_of(trade("one", message="Stale.", **terms), trade("two", factor="ACME", **terms)))
    find(page, "#trades input")[0].send_keys("two")
    click(page, ".counts .warning")
    text = printed(page)
    assert "Only the trades that match “two” are listed: 1 of 2." in text
    assert "Only one kind is listed: with warnings." in text
    assert "This is ACME. Left out: EURUSD, Value." in text


def test_an_open_trade_is_printed_once_and_to_its_end(show, printed, results_of, trade):
    dates = {f"{year}-{month:02}-01": (1.0, 0) for year in range(2027, 2037) for month in range(1, 13)}
    page = show(results_of(trade("LONG-1", detail=detail(), price=(1.0, 0), cashflow=dates)))
    open_trade(page)
    text = printed(page)
    assert text.count("LONG-1") == 1
    assert [text.count(day) for day in dates] == [1] * len(dates)
    assert "This is one trade alone." in text
    assert "Totals" not in text

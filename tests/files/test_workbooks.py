"""Excel workbooks."""

from datetime import date

import openpyxl
import pytest
import xlsxwriter

from grid.files import InputWarning, read_market, read_portfolio

HEADER = ["id", "book", "product", "underlyings", "initial_levels", "notional", "fixing_dates", "coupon"]
NOTE = [1, "eq", "autocallable", "DAX", 20000, 1e6, date(2026, 12, 18), 0.018]


@pytest.fixture
def workbook(tmp_path):
    def save(sheets, edit=lambda book: None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        edit(book)
        book.save(tmp_path / "file.xlsx")
        return tmp_path / "file.xlsx"

    return save


def formatted(number_format, *addresses):
    def edit(book):
        for address in addresses:
            book.worksheets[-1][address].number_format = number_format

    return edit


@pytest.mark.parametrize("heading", ["coupon", "Coupon (%)"])
def test_a_percent_cell_is_scaled_once(workbook, heading):
    note = read_portfolio(workbook({"T": [[*HEADER[:-1], heading], NOTE]}, formatted("0.0%", "H2")))[0]
    assert (note.id, note.coupon, note.fixing_dates) == ("1", 0.018, (date(2026, 12, 18),))


def test_a_level_shown_as_a_percentage_is_refused(workbook, refusal):
    path = workbook({"T": [HEADER, [*NOTE[:4], 1, *NOTE[5:]]]}, formatted("0%", "E2"))
    assert "sheet T, row 2 (1), initial_levels: item 1: '100%' is a percentage" in refusal(
        read_portfolio, path
    )


def test_a_grids_percent_headings_are_shares_of_spot(workbook):
    spots = [["as_of", "kind", "name", "value"], [date(2026, 3, 16), "spot", "DAX", 20000]]
    sheets = {"Spots": spots, "DAX": [[None, 0.9, 1], [date(2026, 12, 18), 0.22, 0.18]]}
    market = read_market(workbook(sheets, formatted("0%", "B1", "C1", "B2", "C2")))
    assert {q.point: q.value for q in market.quotes if q.kind == "vol"} == {"18000.0": 0.22, "20000.0": 0.18}


@pytest.mark.parametrize(("cell", "says"), [("#REF!", "error #REF!"), ("=0.01+0.008", "no saved value")])
def test_a_broken_cell_is_not_taken_for_an_empty_one(workbook, refusal, cell, says):
    message = refusal(read_portfolio, workbook({"T": [[], HEADER, [*NOTE[:-1], cell]]}))
    assert "row 3 (1), coupon" in message
    assert says in message


def test_a_broken_cell_that_nothing_needs_is_harmless(workbook):
    with pytest.warns(InputWarning, match="P&L"):
        assert len(read_portfolio(workbook({"T": [[*HEADER, "P&L"], [*NOTE, "#DIV/0!"]]}))) == 1


@pytest.mark.parametrize(("options", "serial"), [({}, 46374), ({"date_1904": True}, 44912)])
def test_saved_formulas_and_bare_day_numbers(tmp_path, refusal, options, serial):
    def save(value):
        with xlsxwriter.Workbook(tmp_path / "file.xlsx", options) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, HEADER)
            sheet.write_row(1, 0, [*NOTE[:6], serial])
            sheet.write_formula("H2", "=0.072/4", None, value)
        return tmp_path / "file.xlsx"

    note = read_portfolio(save(0.018))[0]
    assert (note.coupon, note.fixing_dates) == (0.018, (date(2026, 12, 18),))
    assert "no saved value" in refusal(read_portfolio, save(0))


def test_every_visible_sheet_of_trades_is_read(workbook):
    sheets = {name: [HEADER, [name, *NOTE[1:]]] for name in ("A", "Old", "B")}
    sheets = {"Notes": [["Read me"]], **sheets, "Limits": [["desk", "limit", "used"]]}
    with pytest.warns(InputWarning, match="sheet Limits: the sheet is ignored"):
        trades = read_portfolio(workbook(sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden")))
    assert [trade.id for trade in trades] == ["A", "B"]


def test_a_cell_merged_down_speaks_for_each_row(workbook):
    path = workbook({"T": [HEADER, NOTE, [2, *NOTE[1:]]]}, lambda book: book["T"].merge_cells("H2:H3"))
    assert [trade.coupon for trade in read_portfolio(path)] == [0.018, 0.018]


def test_a_far_off_cell_is_refused_before_it_fills_memory(workbook, refusal):
    path = workbook({"T": [HEADER, NOTE]}, lambda book: book["T"].cell(200_000, 16_000, "x"))
    assert "too large" in refusal(read_portfolio, path)

"""Workbooks saved as .xls and .ods give what an xlsx gives."""

import csv
import io
import random
import warnings
import zipfile
from contextlib import suppress
from datetime import date

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from grid.core import limits
from grid.core.errors import InputError
from grid.files import read_market, read_portfolio
from tests.files.rows import TARF

HEADER = ["id", "product", "underlyings", "initial_levels", "notional", "fixing_dates", "Coupon (%)"]
NOTE = ["N", "autocallable", "DAX", 20000, 1e6, date(2026, 12, 18)]
ODS_ERROR = '<table:table-cell calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style")
)
_CALC = 'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'


def xls(rows, edit=lambda book, sheet: None):
    """A cell may be a pair of a value and its number format."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("T", cell_overwrite_ok=True)
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            value, code = cell if isinstance(cell, tuple) else (cell, "d-mmm-yy" * isinstance(cell, date))
            sheet.write(r, c, value, xlwt.easyxf(num_format_str=code) if code else xlwt.Style.default_style)
    edit(book, sheet)
    book.save(data := io.BytesIO())
    return data.getvalue()


def ods_cell(value):
    if isinstance(value, str) and value.startswith("<"):
        return value
    kind = {
        str: 'office:value-type="string"',
        date: f'office:value-type="date" office:date-value="{value}"',
    }.get(type(value), f'office:value-type="float" office:value="{value}"')
    return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"


def ods_table(rows, attributes='table:name="T"'):
    """As LibreOffice writes a sheet, with a million empty rows at its end. A row or a cell may be XML."""
    empty = '<table:table-cell table:number-columns-repeated="1000"/>'
    body = "".join(
        row
        if isinstance(row, str)
        else f"<table:table-row>{''.join(map(ods_cell, row))}{empty}</table:table-row>"
        for row in rows
    )
    end = f'<table:table-row table:number-rows-repeated="1048000">{empty}</table:table-row>'
    return f"<table:table {attributes}>{body}{end}</table:table>"


def ods(*tables):
    hidden = (
        '<office:automatic-styles><style:style style:name="hidden" style:family="table">'
        '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {_NAMESPACES} {_CALC}>{hidden}<office:body><office:spreadsheet>"
            f"{''.join(tables)}</office:spreadsheet></office:body></office:document-content>",
        )
    return data.getvalue()


def ods_number(kind, value, more=""):
    return f'<table:table-cell office:value-type="{kind}" office:value="{value}" {more}/>'


@pytest.mark.parametrize(("name", "read"), [("book.csv", read_portfolio), ("market.csv", read_market)])
def test_the_examples(examples, write, tmp_path, name, read):
    with (examples / name).open(newline="") as file:
        rows = list(csv.reader(file))
    pd.read_csv(examples / name).to_excel(tmp_path / "file.ods", index=False, engine="odf")
    assert read(write(xls(rows), "file.xls")) == read(tmp_path / "file.ods") == read(examples / name)


@pytest.mark.parametrize(
    "data",
    [
        xls([HEADER, [*NOTE, (0.018, "0.0%")]]),
        ods(ods_table([HEADER, [*NOTE, ods_number("percentage", 0.018)]])),
    ],
    ids=["xls", "ods"],
)
def test_dates_and_percentages(write, data):
    (note,) = read_portfolio(write(data, "named wrongly.csv"))
    assert (note.coupon, note.fixing_dates) == (0.018, (date(2026, 12, 18),))


@pytest.mark.parametrize(
    "code", ['"$"#,##0', "[$$-409]#,##0.00", "#,##0 [$USD]", '_("$"* #,##0_);_("$"* \\(#,##0\\)']
)
def test_a_currency_format_is_a_currency_sign(write, tmp_path, code):
    terms = {heading: cell for heading, cell in TARF.items() if heading != "notional"}
    header, cells = [*terms, "notional"], list(terms.values())
    with xlsxwriter.Workbook(tmp_path / "file.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, header)
        sheet.write_row(1, 0, cells)
        sheet.write(1, len(cells), 1e6, book.add_format({"num_format": code}))
    paths = [
        tmp_path / "file.xlsx",
        write(xls([header, [*cells, (1e6, code)]]), "file.xls"),
        write(
            ods(ods_table([header, [*cells, ods_number("currency", 1e6, 'office:currency="USD"')]])), "f.ods"
        ),
    ]
    assert [read_portfolio(path)[0].notional_currency for path in paths] == ["USD"] * 3


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (xls([HEADER, NOTE], lambda _, sheet: sheet.row(1).set_cell_error(6, 0x17)), "error #REF!"),
        (
            ods(ods_table([HEADER, [*NOTE, ODS_ERROR]])),
            "error #REF!",
        ),
        (ods(ods_table([HEADER, [*NOTE, '<table:table-cell table:formula="of:=1+1"/>']])), "no saved value"),
    ],
    ids=["xls", "ods", "ods formula"],
)
def test_a_broken_cell_is_not_taken_for_an_empty_one(write, refusal, data, says):
    assert says in refusal(read_portfolio, write(data))


def test_merged_cells_and_hidden_sheets(write):
    def edit(book, sheet):
        sheet.write_merge(1, 2, 6, 6, 1.8)
        old = book.add_sheet("Old")
        old.visibility = 1
        for column, heading in enumerate(HEADER):
            old.write(0, column, heading)
            old.write(1, column, "x")

    rows = [HEADER, NOTE, ["M", *NOTE[1:]]]
    merged = [HEADER, [*NOTE, ods_number("float", 1.8, 'table:number-rows-spanned="2"')], rows[2]]
    hidden = ods_table([HEADER, ["x"] * 7], 'table:name="Old" table:style-name="hidden"')
    for data in (xls(rows, edit), ods(ods_table(merged), hidden)):
        assert [trade.coupon for trade in read_portfolio(write(data))] == [0.018, 0.018]


@pytest.mark.parametrize(
    "row",
    [
        f'<table:table-row table:number-rows-repeated="999999999">{ods_cell("x")}</table:table-row>',
        [ods_number("float", 1, 'table:number-columns-repeated="999999999"')],
        [ods_cell(' <text:s text:c="999999999"/>')],
        f'<table:table-row table:number-rows-repeated="200000">{ods_cell("x" * 10_000)}</table:table-row>',
        ['<table:table-cell office:value="1" table:number-columns-repeated="999999999"/>'],
    ],
    ids=["rows", "columns", "spaces", "long text", "no type"],
)
def test_repeats_are_refused_before_they_fill_memory(write, refusal, row):
    assert "too large" in refusal(read_portfolio, write(ods(ods_table([HEADER, row]))))


def test_an_ods_has_the_limit_on_trades(write, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TRADES", 10)
    cells = "".join(map(ods_cell, NOTE))
    row = f'<table:table-row table:number-rows-repeated="2000">{cells}</table:table-row>'
    assert "10 trades" in refusal(read_portfolio, write(ods(ods_table([HEADER, row]))))


def test_an_xls_has_the_limit_on_cells(write, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_CELLS", 1000)
    data = xls([HEADER], lambda _, sheet: [sheet.write(row, 255, 1) for row in range(10)])
    assert "1,000 cells" in refusal(read_portfolio, write(data))


def test_a_damaged_xls_is_read_or_refused(write):
    data, draw = xls([HEADER, [*NOTE, 1.8]]), random.Random(1)
    for _ in range(150):
        damaged = bytearray(data)
        for _ in range(3):
            damaged[draw.randrange(8, 2200)] = draw.randrange(256)
        with warnings.catch_warnings(action="ignore"), suppress(InputError):
            assert len(read_portfolio(write(bytes(damaged)))) == 1


def test_a_web_page_that_is_named_xls(write, refusal):
    assert "web page" in refusal(read_portfolio, write("<html><table><tr><td>id</td></tr></table>", "b.xls"))

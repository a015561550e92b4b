"""A formula that was never calculated is refused, however its writer saved it."""

import io
import re
import zipfile

import pytest
import xlsxwriter

from grid.files import read_portfolio
from tests.files.rows import TARF
from tests.files.test_old_workbooks import ods, ods_table

HEADER, ROW = [*TARF, "leverage"], list(TARF.values())
STALE, CALCULATED = '<calcPr fullCalcOnLoad="1"/>', '<calcPr calcId="191029"/>'


def xlsx(kind, content, calculation):
    """A TARF whose leverage is the given cell."""
    with xlsxwriter.Workbook(plain := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, [*ROW, 77])
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            text = source.read(name).decode().replace("><v>77</v>", f' t="{kind}">{content}')
            archive.writestr(name, re.sub("<calcPr[^>]*>", calculation, text))
    return data.getvalue()


def open_document(attributes, content, writer):
    cell = f'<table:table-cell table:formula="of:=1+1" {attributes}>{content}</table:table-cell>'
    with zipfile.ZipFile(data := io.BytesIO(ods(ods_table([HEADER, [*ROW, cell]]))), "a") as archive:
        archive.writestr("meta.xml", f'<meta xmlns="meta"><generator>{writer}</generator></meta>')
    return data.getvalue()


@pytest.mark.parametrize(
    ("save", "form"),
    [
        *((xlsx, (kind, "<f>1+1</f>", CALCULATED)) for kind in ("n", "str", "s", "b", "inlineStr")),
        (xlsx, ("n", "<f>1+1</f><v/>", CALCULATED)),
        (xlsx, ("str", '<f t="shared" ref="L2:L3" si="0">1+1</f>', CALCULATED)),
        (xlsx, ("str", "<f>1+1</f><v></v>", STALE)),
        (xlsx, ("str", "<f>1+1</f><v>0</v>", STALE)),
        (xlsx, ("n", "<f>1+1</f><v>0.0</v>", STALE)),
        (xlsx, ("n", "<f>1+1</f><v>0</v>", '<calcPr calcCompleted="0"/>')),
        (xlsx, ("inlineStr", "<f>1+1</f><is><t/></is>", STALE)),
        (open_document, ("", "<text:p/>", "ODFPY/1.4.1")),
        (open_document, ("", "<text:p>=1+1</text:p>", "")),
        (open_document, ('office:value-type="string"', "", "")),
        (open_document, ('office:value-type="float"', "<text:p/>", "")),
        (open_document, ('office:value-type="percentage"', "", "")),
        (open_document, ('office:value-type="date"', "", "")),
        (open_document, ('office:value-type="float" office:value="0"', "", "ODFPY/1.4.1")),
    ],
    ids=lambda value: getattr(value, "__name__", None) or " ".join(value),
)
def test_it_is_refused(write, refusal, save, form):
    assert "leverage: the cell's formula has no saved value" in refusal(read_portfolio, write(save(*form)))


@pytest.mark.parametrize(
    ("save", "form", "leverage"),
    [
        (xlsx, ("str", '<f>IF(0,2,"")</f><v></v>', CALCULATED), 1),
        (xlsx, ("n", "<f>1-1</f><v>0</v>", CALCULATED), 0),
        (xlsx, ("str", "<f>1+1</f><v>2x</v>", STALE), 2),
        (open_document, ("", "<text:p/>", "LibreOffice/24.2"), 1),
        (open_document, ('office:value-type="string" office:string-value=""', "", "MicrosoftOffice/16.0"), 1),
        (open_document, ('office:value-type="float" office:value="0"', "", "LibreOffice/24.2"), 0),
        (open_document, ('office:value-type="float" office:value="2"', "", "ODFPY/1.4.1"), 2),
    ],
)
def test_a_calculated_zero_or_empty_text_is_read(write, save, form, leverage):
    assert read_portfolio(write(save(*form)))[0].leverage == leverage


def test_every_cell_of_an_array_formula_is_refused(tmp_path, refusal):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*TARF, "Info", "leverage"])
        sheet.write_row(1, 0, ROW)
        sheet.write_array_formula(1, len(ROW), 1, len(ROW) + 1, "{=TRANSPOSE(Z1:Z2)}")
    assert "leverage: the cell's formula has no saved value" in refusal(read_portfolio, path)


@pytest.mark.filterwarnings("ignore::grid.files.InputWarning")
@pytest.mark.parametrize("heading", ["Premium", "EOM", "Cap"])
def test_where_it_cannot_stop_a_book_its_doubt_says_what_the_cell_holds(tmp_path, heading):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*TARF, heading])
        sheet.write_row(1, 0, [*ROW, "=1+1"])
    (doubt,) = read_portfolio(path)[0].reading_doubts
    assert doubt.startswith(f"a formula with no saved value under '{heading}' was ignored")

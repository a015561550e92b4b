"""Files that are missing, damaged or too large get a message, never a crash."""

import io
import warnings
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grid.core import limits
from grid.core.errors import InputError
from grid.files import InputWarning, read_market, read_portfolio

ALIAS_BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12))
PIECES = [*"\n\t ,;|\"'#%()[]{}:-&*!.0\x00é²", "", "none", "1e9", "9" * 400, "<<: ", "\\ud800", "3M", "ATM"]


def archive(name, content):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr(name, content)
    return data.getvalue()


CASES = {
    "empty": ("b.csv", b"", "empty"),
    "picture": ("b.csv", bytes(range(256)), "not a text file"),
    "cut UTF-16": ("b.csv", "id".encode("utf-16")[:-1], "damaged UTF-16"),
    "no header": ("b.csv", "a,b,c\n1,2,3", "no header row"),
    "only a header": ("b.csv", "id,product", "no trades"),
    "xls": ("b.xls", b"\xd0\xcf\x11\xe0rest", "Save it as xlsx"),
    "cut xlsx": ("b.xlsx", b"PK\x03\x04rest", "damaged"),
    "another zip": ("b.xlsx", archive("word/document.xml", "<a/>"), "not an xlsx workbook"),
    "many rows": ("b.csv", "id,product\n" + "a,b\n" * (limits.MAX_FILE_ROWS + 1), "too large"),
    "many empty rows": ("b.csv", "id,product" + "\n" * limits.MAX_FILE_ROWS + "a,b\nc,d", "250,000 rows"),
    "one trade too many": ("b.json", "[" + "{}," * limits.MAX_TRADES + "{}]", "100,000 trades"),
    "too many to parse": ("b.yaml", "]\n" + "- id: a\n" * 2 * limits.MAX_TRADES, "100,000 trades"),
    "alias bomb": ("b.yaml", ALIAS_BOMB, "too large"),
    "deep YAML": ("b.yaml", "[" * 100_000, "too deeply"),
    "deep JSON": ("b.json", "[" * 100_000, "too deeply"),
    "deep JSON that parses": ("b.json", '{"a":' * 50 + "1" + "}" * 50, "too deeply"),
}


@pytest.mark.parametrize("case", CASES)
def test_refusals(write, refusal, case):
    name, content, says = CASES[case]
    message = refusal(read_portfolio, write(content, name))
    assert name in message
    assert says in message


def test_size_limits(write, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    assert "limit is 1 MB." in refusal(read_portfolio, write(b" " * (2**20 + 1)))
    assert "once unpacked" in refusal(read_portfolio, write(archive("a", b" " * 2**21), "b.xlsx"))


def test_things_that_are_not_files(tmp_path, refusal):
    assert "no such file" in refusal(read_portfolio, tmp_path / "b.csv")
    assert "folder" in refusal(read_market, tmp_path)
    assert "not a dict" in refusal(read_portfolio, {})
    assert "no header row" in refusal(read_portfolio, pd.DataFrame())
    assert "at least one" in refusal(read_market)


@pytest.mark.parametrize("name", ["book.csv", "book.yaml", "market.csv", "vol_grid.csv"])
@settings(max_examples=60)
@given(
    edits=st.lists(st.tuples(st.integers(0, 1200), st.integers(0, 8), st.sampled_from(PIECES)), max_size=4)
)
def test_a_mangled_file_is_read_or_refused(examples, tmp_path_factory, name, edits):
    text = (examples / name).read_text()
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    path = tmp_path_factory.getbasetemp() / f"mangled {name}"
    path.write_text(text, encoding="utf-8")
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore", InputWarning)
        if name.startswith("book"):
            assert 0 < len(read_portfolio(path)) <= 8
        else:
            assert read_market(path, examples / "market.csv").spot("EURUSD") == 1.1542

"""The example book and market give the same values in every format and ordinary form."""

import csv
import json
import re
from datetime import date

import openpyxl
import pandas as pd
import pytest
import yaml

from grid.files import read_market, read_portfolio


@pytest.fixture(params=[("book.csv", read_portfolio), ("market.csv", read_market)], ids=["book", "market"])
def sample(request, examples):
    name, read = request.param
    with (examples / name).open(newline="") as file:
        return list(csv.reader(file)), read, read(examples / name)


def each_item(rows, pattern, change):
    def cell(text):
        return "|".join(change(item) if re.fullmatch(pattern, item) else item for item in text.split("|"))

    return [rows[0], *([cell(text) for text in row] for row in rows[1:])]


def numbers(change):
    return lambda rows: each_item(rows, r"-?\d+(\.\d+)?", change)


def dates(change):
    return lambda rows: each_item(rows, r"\d{4}-\d\d-\d\d", lambda text: change(date.fromisoformat(text)))


def grouped(text, thousands=",", decimal="."):
    written = f"{float(text):,}" if "." in text else f"{int(text):,}"
    return written.translate({ord(","): thousands, ord("."): decimal})


def typed(text):
    for read in (int, float, lambda text: date.fromisoformat(text), {"true": True, "": None}.__getitem__):
        try:
            return read(text)
        except (ValueError, KeyError):
            pass
    return text


FORMS = {
    "decimal commas": numbers(lambda text: text.replace(".", ",")),
    "thousands commas": numbers(grouped),
    "thousands points": numbers(lambda text: grouped(text, ".", ",")),
    "thousands spaces": numbers(lambda text: grouped(text, "\u202f", ",")),
    "thousands apostrophes": numbers(lambda text: grouped(text, "\u2019")),
    "brackets": numbers(lambda text: f"({grouped(text[1:])})" if text[0] == "-" else text),
    "trailing minus": numbers(lambda text: f"{text[1:]}-" if text[0] == "-" else text),
    "typographic minus": numbers(lambda text: text.replace("-", "\u2212")),
    "exponents": numbers(lambda text: f"{float(text):.8E}"),
    "millions": numbers(lambda text: re.sub("000000$", "m", text)),
    "day first": dates(lambda day: f"{day:%d/%m/%Y}"),
    "month first": dates(lambda day: f"{day.month}/{day.day}/{day:%y}"),
    "dots": dates(lambda day: f"{day:%d.%m.%Y}"),
    "month names": dates(lambda day: f"{day:%d-%b-%y}"),
    "long dates": dates(lambda day: f"{day:%A, %B %d, %Y}"),
    "compact dates": dates(lambda day: f"{day:%Y%m%d}"),
    "timestamps": dates(lambda day: f"{day} 00:00:00"),
    "serials": dates(lambda day: str((day - date(1899, 12, 30)).days)),
    "pairs with a slash": lambda rows: each_item(rows, "EURUSD|USDJPY", lambda p: f"{p[:3]}/{p[3:]}".lower()),
    "keywords in capitals": lambda rows: each_item(rows, "tarf|buy|none|true|vol|spot", str.upper),
    "headers as words": lambda rows: [[f" {name.replace('_', ' ').title()} " for name in rows[0]], *rows[1:]],
    "titles and gaps": lambda rows: [
        ["Desk export; final, v2"],
        [],
        rows[0],
        [],
        *rows[1:3],
        ["", ""],
        *rows[3:],
    ],
    "group names": lambda rows: [["Details", "", "", "Values"], *rows],
    "units": lambda rows: [rows[0], ["", "", "", "", "", "-"], *rows[1:]],
    "repeated header": lambda rows: [*rows[:4], rows[0], *rows[4:]],
    "total": lambda rows: [*rows, ["Total", "", "", "", "", "12"]],
    "reversed columns": lambda rows: [row[::-1] for row in rows],
    "shifted right": lambda rows: [["", *row, ""] for row in rows],
}


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("form", FORMS)
def test_text_tables(sample, write, form, separator):
    rows, read, expected = sample
    assert read(write(FORMS[form](rows), separator=separator)) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(sample, write, encoding, line_end):
    rows, read, expected = sample
    text = line_end.join(["sep=;", *(";".join(row) for row in rows)])
    assert read(write(text, "FILE.TXT", encoding=encoding)) == expected


@pytest.mark.parametrize("cell", [typed, lambda text: text or None], ids=["typed", "text"])
@pytest.mark.parametrize("suffix", ["xlsx", "json", "yaml"])
def test_other_formats(sample, tmp_path, suffix, cell):
    (header, *body), read, expected = sample
    path, body = tmp_path / f"file.{suffix}", [list(map(cell, row)) for row in body]
    records = [dict(zip(header, row, strict=True)) for row in body]
    if suffix == "xlsx":
        book = openpyxl.Workbook()
        for row in (header, *body):
            book.active.append(row)
        book.save(path)
    else:
        path.write_text(json.dumps(records, default=str) if suffix == "json" else yaml.safe_dump(records))
    assert read(path) == expected


@pytest.mark.parametrize(
    "options", [{}, {"dtype": str}, {"index_col": 0}, {"dtype_backend": "pyarrow"}, {"index_col": [0, 1]}]
)
def test_frames(sample, write, options):
    rows, read, expected = sample
    assert read(pd.read_csv(write(rows), **options)) == expected


def test_the_examples_agree_with_each_other(examples):
    book, market = read_portfolio(examples / "book.csv"), read_market(examples / "market.csv")
    assert read_portfolio(examples / "book.yaml") == book
    assert read_market(examples / "market.csv", examples / "vol_grid.csv") == market
    assert (book[1].notional, book[1].first_fixing) == (-2e6, date(2026, 1, 20))
    assert book[5].call_barrier == (1.0, 0.95, 0.9, 0.85)
    assert (market.as_of, market.spot("USDJPY")) == (date(2026, 3, 16), 152.35)


def test_every_reference_file_is_read_in_full(shared):
    markets = [*shared.glob("data/market/*.csv"), *shared.glob("cases/*_market.csv")]
    assert len(markets) == 15
    for path in markets:
        values = [typed(row["value"]) for row in csv.DictReader(path.read_text().splitlines())]
        assert sorted(map(str, (quote.value for quote in read_market(path).quotes))) == sorted(
            value if isinstance(value, str) else str(float(value)) for value in values
        )
    books = {path.name: read_portfolio(path) for path in shared.glob("cases/*_book.*")}
    assert [len(books[name]) for name in sorted(books)] == [10, 4, 1, 1]
    merged = books["paper_book.yaml"][1]
    assert (merged.id, merged.knock_out, merged.first_fixing) == ("tarf_7d", 1.135, date(2021, 6, 14))

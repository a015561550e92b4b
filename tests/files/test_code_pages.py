"""Files in legacy encodings are read rightly, or their trades are questioned."""

import pytest

from grid import read_portfolio
from grid.files import InputWarning

OPTION = {"id": "C", "product": "vanilla", "underlying": "ACME", "notional": 100, "option_type": "call"}
OPTION |= {"strike": 100, "expiry": "2026-09-16"}


@pytest.fixture
def read(book):
    def trades(name, encoding):
        with pytest.warns(InputWarning, match="save the file as UTF-8"):
            return read_portfolio(book(OPTION | {"book": name}, OPTION | {"id": "D"}, encoding=encoding))

    return trades


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Hermès", "cp1252"), ("Mærsk", "cp1252"), ("Spółka Łódź", "cp1250"), ("Dvořák", "cp1250"),
        ("İş Bankası", "cp1254"), ("Газпром", "cp1251"), ("Книга", "cp1251"), ("贵州茅台", "gbk"),  # noqa: RUF001
        ("工商银行", "gbk"), ("腾讯", "gbk"), ("トヨタ自動車", "cp932"), ("中華電信", "cp950"),
        ("Εθνική Τράπεζα", "cp1253"), ("أرامكو", "cp1256"),
    ],
)  # fmt: skip
def test_a_name_that_fits_one_page_is_read_in_it(read, name, encoding):
    trade, _ = read(name, encoding)
    assert (trade.book, trade.reading_doubts) == (name, ())


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("平安", "gbk"),
        ("삼성전자", "cp949"),
        ("ЛУКОЙЛ", "cp1251"),
        ("Газпром", "koi8_r"),
        ("円", "cp932"),
        ("台北", "cp950"),
    ],
)
def test_a_name_that_fits_two_pages_or_none_questions_its_trade(read, name, encoding):
    named, other = read(name, encoding)
    assert "Save it as UTF-8" in named.reading_doubts[0]
    assert other.reading_doubts == ()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Poznań", "cp1250"), ("Győr", "cp1250"), ("ČEZ", "cp1250"), ("Plzeň", "cp1250"),
        ("Księga", "cp1250"), ("Bucureşti", "cp1250"), ("Petrović", "cp1250"), ("自营", "gbk"),
        ("股票", "gbk"), ("삼성전자", "cp949"), ("주식 파생상품", "cp949"), ("阿里巴巴", "gbk"),
    ],
)  # fmt: skip
def test_of_two_pages_the_one_with_the_usual_spelling_is_read(read, name, encoding):
    named, _ = read(name, encoding)
    assert named.book == name


@pytest.mark.parametrize("name", ["España", "Ações", "Città", "Cœur", "Ève", "Nº 1", "Île", "£ book"])
def test_a_western_name_is_not_questioned(book, recwarn, name):
    (trade,) = read_portfolio(book(OPTION | {"book": name}, encoding="cp1252"))
    assert (trade.book, trade.reading_doubts) == (name, ())


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Còrdova", "cp1252"), ("Nestlé", "cp850"), ("БукFX", "cp1251")],  # noqa: RUF001
)
def test_a_name_that_would_be_an_unusual_western_one_is_questioned(read, name, encoding):
    named, _ = read(name, encoding)
    assert "Save it as UTF-8" in named.reading_doubts[0]

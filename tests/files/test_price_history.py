"""Downloads of daily prices, and closes that a split or a dividend has put on another footing."""

from datetime import date

import pandas as pd
import pytest

from grid import read_market

SPOTS = "as_of,kind,name,expiry,point,value\n,rate,USD,1Y,,3%\n" + "".join(
    f"2026-03-16,spot,{name},,,{spot}\n,currency,{name},,,USD\n,vol,{name},1Y,ATM,25%\n"
    for name, spot in (("PIER", 60), ("LOW", 240))
)
DAY = date(2026, 3, 12)


@pytest.fixture
def with_prices(write):
    return lambda text: read_market(write(SPOTS, "spots.csv"), write(text, "PIER.csv"))


def questions(market, **options):
    return market.questions(market.underlyings, [], **options)


def fixings(market):
    return {(row.name, row.as_of): row.value for row in market.quotes if row.kind == "fixing"}


@pytest.mark.parametrize(
    "text",
    [
        "Price,Close,Close,Low,Low\nTicker,LOW,PIER,LOW,PIER\nDate,,,,\n2026-03-12,241.5,61.25,239,60",
        "Ticker,LOW,LOW,PIER,PIER\nPrice,Open,Close,Open,Close\nDate,,,,\n2026-03-12,239,241.5,60,61.25",
        ",Adj Close,Adj Close,Close,Close\n,LOW,PIER,LOW,PIER\nDate,,,,\n2026-03-12,240.12345,61,241.5,61.25",
        "Date,Close,Close,Open,Open\n,LOW,PIER,LOW,PIER\n2026-03-12,241.5,61.25,239,60",
        "Date,Close_LOW,Close_PIER,Volume_LOW,Volume_PIER\n2026-03-12,241.5,61.25,1000,2000",
        "Date,LOW.Close,LOW.Adjusted,PIER.Close,PIER.Adjusted\n2026-03-12,241.5,240,61.25,61",
        "Date,LOW,PIER\n2026-03-12,241.5,61.25",
    ],
)
def test_a_download_gives_each_tickers_close(with_prices, text):
    market = with_prices(text)
    assert fixings(market) == {("LOW", DAY): 241.5, ("PIER", DAY): 61.25}
    assert questions(market) == ()


def test_a_frame_may_have_two_levels_of_columns(write):
    columns = pd.MultiIndex.from_product([["Close", "Low"], ["LOW"]], names=["Price", "Ticker"])
    frame = pd.DataFrame([[241.5, 239.0]], pd.DatetimeIndex([DAY], name="Date"), columns)
    assert fixings(read_market(write(SPOTS), frame)) == {("LOW", DAY): 241.5}


@pytest.mark.filterwarnings("ignore:.*are ignored")
@pytest.mark.parametrize(
    "text",
    [
        "Date,Open,Close,Dividends\n2026-03-11,60,60.5,0\n2026-03-12,60,60.25,0.4",
        "Date,Ticker,Close,Dividends\n2026-03-11,PIER,60.5,0\n2026-03-12,PIER,60.25,0.4",
        "Price,Close,Open\nTicker,PIER,PIER\nDate,,\n2026-03-11,60.50273895,60\n2026-03-12,60.27000046,60",
        "Date,Open,Adj Close\n2026-03-11,60,60.5",
        "Adjusted closes\nDate,PIER\n2026-03-11,60.5",
    ],
)
def test_closes_before_a_dividend_that_was_taken_off_are_questioned(with_prices, text):
    market = with_prices(text)
    (question,) = questions(market)
    assert "PIER (2026-03-11)" in question
    assert "auto_adjust=False" in question
    assert questions(market, fixings_from=DAY) == ()


def test_a_close_beside_an_adjusted_close_is_as_it_traded(with_prices):
    market = with_prices("Date,Close,Adj Close,Dividends\n2026-03-11,60.5,60.1,0\n2026-03-12,60.25,60.25,0.4")
    assert market.fixing("PIER", date(2026, 3, 11)) == 60.5
    assert questions(market) == ()


def closes(*prices):
    return "Date,PIER\n" + "".join(f"2026-03-{9 + n:02},{price}\n" for n, price in enumerate(prices))


@pytest.mark.parametrize(
    ("prices", "split"),
    [
        ((121, 119, 60.3, 60), "2 for 1"),
        ((90, 91, 60, 60), "3 for 2"),
        ((80, 80.5, 60, 60), "4 for 3"),
        ((600, 605, 60, 60), "10 for 1"),
        ((12, 12.1, 60, 60), "1 for 5"),
        ((119, 121, 120, 119, 120), "2 for 1"),
    ],
)
def test_a_split_is_one_question(with_prices, prices, split):
    (question,) = questions(with_prices(closes(*prices)))
    assert f"a split of {split}." in question


@pytest.mark.parametrize("prices", [(68, 69, 60, 60), (121, "119!", 60.3, 60), (121, 119, "60.3!", 60)])
def test_a_lesser_fall_or_a_confirmed_one_is_no_split(with_prices, prices):
    assert questions(with_prices(closes(*prices))) == ()


def test_a_split_before_a_trades_first_fixing_does_not_concern_it(with_prices):
    assert questions(with_prices(closes(121, 119, 60.3, 60)), fixings_from=date(2026, 3, 11)) == ()


@pytest.mark.parametrize("column", ["SPX", "DAX", "EURUSD", "USDJPY"])
def test_five_years_of_real_closes_raise_no_question(shared, write, column):
    history = pd.read_csv(shared / "data/history/closes_2014_2018.csv")[["date", column]].dropna()
    day, spot = history.iloc[-1]
    # Under a stock's name, an index is searched for splits too.
    name = column if len(column) == 6 else "ACME"
    rows = f"as_of,kind,name,expiry,point,value\n{day},spot,{name},,,{spot}\n,vol,{name},1Y,ATM,10%\n"
    rows += "".join(f",rate,{code},1Y,,1%\n" for code in ("USD", "EUR", "JPY")) + ",currency,ACME,,,USD"
    market = read_market(write(rows), history.rename(columns={column: name}))
    assert len(fixings(market)) > 1000
    assert questions(market) == ()


def test_no_reference_book_has_a_questioned_market(shared, examples):
    desk = [*shared.glob("data/market/*_2023-06-05.csv"), shared / "cases/desk_extras.csv"]
    for paths in (desk, [examples / "next_day/market.csv"], [examples / "chain/quotes.csv"]):
        market = read_market(*paths)
        assert market.questions(market.underlyings, market.currencies) == ()


@pytest.mark.filterwarnings("ignore:.*are ignored")
@pytest.mark.parametrize(
    ("text", "close", "is_adjusted"),
    [
        ("Date,Ticker,Adj Close\n2026-03-12,PIER,61", 61, True),
        ("Date,Ticker,Adj Close,Close\n2026-03-12,PIER,61,61.25", 61.25, False),
        ("Date,Ticker,Symbol,Close\n2026-03-12,PIER,PIER,61.25", 61.25, False),
        (
            "timestamp,open,high,low,close,adjusted_close,dividend_amount\n2026-03-12,60,62,59,61.25,61,0",
            61.25,
            False,
        ),
        # yfinance's closes alone, in single precision: adjusted, and as they traded.
        ("Date,PIER\n2026-03-12,60.83714294433594", 60.83714294433594, True),
        ("Date,PIER\n2026-03-12,61.2400016784668", 61.2400016784668, False),
        ("Date,PIER\n2026-03-12,60.83714285714286", 60.83714285714286, False),
        ("Date,PIER\n2026-03-12,61.015625", 61.015625, False),
    ],
)
def test_a_list_or_a_table_of_closes_shows_whether_they_are_adjusted(with_prices, text, close, is_adjusted):
    market = with_prices(text)
    assert fixings(market) == {("PIER", DAY): close}
    assert ["adjusted for later dividends" in text for text in questions(market)] == [True] * is_adjusted

"""Tables whose headings or titles say what their numbers are."""

import pandas as pd
import pytest

from grid.core import limits
from grid.files import InputWarning, read_market
from grid.files.market import wide

HEADER = "as_of,kind,name,expiry,point,value\n"
SPOTS = HEADER + "".join(
    f"2026-03-16,spot,{name},,,{spot}\n"
    for name, spot in {"EURUSD": 1.15, "USDJPY": 150, "SX5E": 5700, "DAX": 23000, "SPX": 6000}.items()
)
CORRELATIONS = ",correlation,SX5E,,DAX,0.92\n,correlation,SX5E,,SPX,0.6\n,correlation,DAX,,SPX,-0.1"
FIXINGS = (
    "2026-01-20,fixing,EURUSD,,,1.1618\n2026-01-20,fixing,SX5E,,,5890.1\n2026-02-20,fixing,SX5E,,,5801.3"
)
RATES = ",rate,USD,1M,,0.0368\n,rate,USD,1Y,,0.0347\n,rate,JPY,1Y,,0.0098"
DISCOUNTS = ",discount,USD,1M,,0.9969\n,discount,USD,1Y,,0.9659"
POINTS = ",forward_points,EURUSD,1M,,16.5\n,forward_points,EURUSD,1Y,,165"
CASH = ",cash_dividend,SX5E,2026-04-20,,12.5\n,cash_dividend,SX5E,2026-05-18,,40"
SMILE = ",vol,EURUSD,1M,ATM,0.0675\n,vol,EURUSD,1M,25RR,-0.0024\n,vol,EURUSD,1M,25BF,0.0017"


def facts(market):
    rows = (q for q in market.quotes if q.kind != "spot" and q.name != q.point)
    return {(q.kind, *sorted((q.name, q.point)), q.expiry or q.as_of, round(q.value, 12)) for q in rows}


@pytest.mark.parametrize(
    ("name", "text", "rows"),
    [
        ("t.csv", ",SX5E,DAX,SPX\nSX5E,1,0.92,0.6\nDAX,0.92,1,-0.1\nSPX,0.6,-0.1,1", CORRELATIONS),
        ("t.csv", "Name;SX5E;DAX;SPX\nSX5E;1\nDAX;0,92;1\nSPX;0,6;-0,1;1", CORRELATIONS),
        ("t.csv", "Correlations (%)\n,DAX Index,^GSPC\nSX5E Index,92,60\ndax,,-10", CORRELATIONS),
        ("t.csv", "\tSX5E\tDAX\nDAX\t92%\t-\nSPX\t60%\t(10%)", CORRELATIONS),
        ("t.csv", ",SX5E,DAX,SPX\nSX5E,100,92,60\nDAX,,100,-10\nSPX,,,100", CORRELATIONS),
        ("t.csv", "Date,EUR/USD,SX5E\n20-Jan-26,1.1618,5890.1\n20-Feb-26,#N/A N/A,5801.3", FIXINGS),
        (
            "t.csv",
            "Closes\n\nDate,EURUSD Curncy,SX5E close\n20/01/2026,1.1618,5890.1\n20/02/2026,,5801.3",
            FIXINGS,
        ),
        ("t.csv", "Ticker,2026-01-20,2026-02-20\nEURUSD,1.1618\nSX5E,5890.1,5801.3", FIXINGS),
        ("t.csv", ",EURUSD,SX5E\n46042,1.1618,5890.1\n46073,,5801.3", FIXINGS),
        (
            "SX5E.csv",
            "Date,Open,High,Low,Close,Adj Close,Volume\n2026-02-20,1,2,3,5801.3,5,6",
            "2026-02-20,fixing,SX5E,,,5801.3",
        ),
        ("t.csv", ";SX5E;DAX;SPX\nSX5E;1;0,92;0,6\n\nDAX;0,92;1;-0,1\n\nSPX;0,6;-0,1;1", CORRELATIONS),
        ("t.csv", "sx5e;eurusd;Date\n5890,1;1,1618;2026-01-20\n5801,3;;2026-02-20", FIXINGS),
        (
            "t.csv",
            "Dates,EURUSD,SX5E\n,PX_LAST,PX_LAST\n2026-01-20,1.1618,5890.1\n2026-02-20,,5801.3",
            FIXINGS,
        ),
        (
            "t.csv",
            "Date,Ticker,Close\n20-Jan-26,EUR=,1.1618\n20-Jan-26,SX5E,5890.1\n20-Feb-26,SX5E,5801.3",
            FIXINGS,
        ),
        ("t.csv", "Tenor,USD,JPY\n,%,bp\n1M,3.68,\n1Y,3.47,98\nTotal,7.15,98", RATES),
        ("t.csv", "Tenor,USD,JPY\n1M,3.68%,\n1Y,3.47%,0.98%", RATES),
        ("t.csv", "Zero rates (%)\nAs of 16 Mar 2026\n,USD,JPY\n1 month,3.68,-\n1 year,3.47,0.98", RATES),
        ("t.csv", "Tenor,USD SOFR (%),jpy (bp)\n1M,3.68,\n1Y,3.47,98", RATES),
        ("t.csv", "Currency,1M,1Y\nUSD,0.0368,0.0347\nJPY,,0.0098", RATES),
        ("t.csv", "Currency,Tenor,Zero rate (%)\nUSD,1M,3.68\nUSD,1Y,3.47\nJPY,1Y,0.98", RATES),
        ("t.csv", "Discount factors\nTenor,USD\n1M,0.9969\n1Y,0.9659", DISCOUNTS),
        ("discount_curves.csv", "Tenor,USD\n1M,0.9969\n1Y,0.9659", DISCOUNTS),
        ("t.csv", "Tenor,USD DF\n1M,0.9969\n1Y,0.9659", DISCOUNTS),
        ("usd_curve.csv", "Tenor,Zero rate,Discount factor\n1M,3.7%,0.9969\n1Y,3.5%,0.9659", DISCOUNTS),
        ("t.csv", f"{HEADER},DF,usd,1M,,0.9969\n,Discount factor,USD,1Y,,96.59%", DISCOUNTS),
        ("t.csv", "Forward points\nTenor,EURUSD\n1M,16.5\n1Y,165", POINTS),
        ("t.csv", "EUR/USD swap points\nTenor,Bid,Ask\n1M,16,17\n1Y,164,166", POINTS),
        ("t.csv", "Pair,Tenor,Fwd points bid,Fwd points ask\nEURUSD,1M,16,17\nEURUSD,1Y,164,166", POINTS),
        ("t.csv", f"{HEADER},fwd pts,EURUSD,1M,,16.5 pips\n,swap points,EURUSD,1Y,,+165", POINTS),
        (
            "t.csv",
            "Forwards\nTenor,SX5E,USDJPY\n1Y,5650,146.2",
            ",forward,SX5E,1Y,,5650\n,forward,USDJPY,1Y,,146.2",
        ),
        ("t.csv", "Ticker,Ex-date,Amount\nSX5E,20-Apr-26,€12.50\nSX5E,18-May-26,40", CASH),
        ("t.csv", "Ex-date,SX5E\n2026-04-20,12.5\n2026-05-18,40", CASH),
        (
            "t.csv",
            "ATM vols (%)\nTenor,EURUSD,DAX\n1M,6.75,18",
            ",vol,EURUSD,1M,ATM,0.0675\n,vol,DAX,1M,ATM,0.18",
        ),
        ("t.csv", "EURUSD vols (%)\nTenor,ATM,25D RR,25D BF\n1M,6.75,-0.24,0.17", SMILE),
        ("t.csv", "EURUSD Curncy\nin vol points\nTenor,ATM,25D RR,25D BF\n1M,6.75,-0.24,0.17%", SMILE),
        ("t.csv", "DAX vols, strikes in % of spot\nTenor,100%\n1M,0.18", ",vol,DAX,1M,23000,0.18"),
        ("t.csv", ".GDAXI\nTenor,ATM\n1M,0.18", ",vol,DAX,1M,ATM,0.18"),
        (
            "t.csv",
            "EURUSD, in %\nTenor,ATM Bid,ATM Ask,25RR Bid,25RR Ask,25BF Mid\n1M,6.5,7,-0.3,-0.18,0.17",
            SMILE,
        ),
    ],
)
def test_a_table_gives_what_its_rows_would(write, name, text, rows):
    found = read_market(write(SPOTS), write(text, name))
    assert facts(found) == facts(read_market(write(SPOTS + rows, "rows.csv")))


def test_one_file_may_hold_every_shape(write):
    text = (
        f"{SPOTS}\nTenor,USD,JPY\n1M,3.68%,\n1Y,3.47%,0.98%\n\nEURUSD\nTenor,ATM,25RR,25BF\n1M,.0675,-.0024,.0017\n"
        "Correlation\n,DAX,SPX\nSX5E,0.92,0.6\nDAX,,-0.1\n\nFixings\nDate,EURUSD,SX5E\n2026-01-20,1.1618,5890.1\n"
        f"2026-02-20,,5801.3\n\n{HEADER}{CASH}"
    )
    rows = SPOTS + "\n".join([RATES, SMILE, CORRELATIONS, FIXINGS, CASH])
    assert facts(read_market(write(text))) == facts(read_market(write(rows, "rows.csv")))


def test_the_frames_that_pandas_makes_are_read(write):
    closes = pd.DataFrame(
        {"SX5E": [5600, 5650, 5620.0], "DAX": [22000, 22400, 22500.0]},
        pd.bdate_range("2026-03-09", periods=3),
    )
    market = read_market(write(SPOTS), closes, closes.corr())
    assert market.fixing("DAX", closes.index[1].date()) == 22400
    assert market.correlation("DAX", "SX5E") == pytest.approx(closes.corr().iloc[0, 1])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (",SX5E,DAX\nSX5E,1,0.92\nDAX,0.29,1", "disagree"),
        (",SX5E,DAX\nSX5E,0.04,0.03\nDAX,0.03,0.05", "with itself is 1"),
        ("Tenor,EURUSD\n1M,16.5", "Put a title above it"),
        ("Tenor,USD,EUR\n1Y,3.47,2.05", "write 0.0347"),
        ("Date,SX5E\n2026-01-20,5890.1\n2026-01-21,#N/A\n2026-01-22,5,890.1", "row 4: the row has 3 cells"),
        ("Date,SX5E,DAX\n2026-01-20,5890.1,22000\n2026-01-21,#REF!,#REF!", "row 3, column SX5E"),
        ("Date,SX5E\n03/02/2026,5890.1", "ambiguous"),
        (f"{HEADER},cash_dividend,SX5E,1M,,2%", "make the kind dividend"),
        (f"{HEADER},forward_points,EURUSD,T/N,,0.5", "spot_lag"),
        (f"{HEADER},convention,EURUSD,,calendar,Mars", "not a calendar"),
    ],
)
def test_what_cannot_be_meant_is_refused_with_its_cause(write, refusal, text, says):
    assert says in refusal(read_market, write(SPOTS), write(text, "t.csv"))


def test_a_column_of_remarks_is_ignored_aloud(write):
    with pytest.warns(InputWarning, match="column Source has no number"):
        market = read_market(write(SPOTS), write("Date,SX5E,Source\n2026-01-20,5890.1,Eurex", "t.csv"))
    assert len(facts(market)) == 1


def test_a_wide_table_over_the_limit_is_refused(write, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_ROWS", 99)
    rows = [["Date", *"ABCDEFGHIJ"], *[["2026-01-20", *[1] * 10]] * 10]
    assert "99 quotes" in refusal(read_market, write(SPOTS), write(rows, "t.csv"))


def test_a_grid_with_a_column_of_remarks_is_no_wide_table(write):
    with pytest.warns(InputWarning, match="ignored: Source"):
        market = read_market(write(SPOTS), write("EURUSD\nTenor,ATM,Source\n1M,0.07,broker", "t.csv"))
    assert facts(market) == {("vol", "ATM", "EURUSD", "1M", 0.07)}


def test_a_row_that_lacks_its_kind_does_not_take_it_from_the_files_name(write, refusal):
    assert "kind: is required" in refusal(read_market, write(f"{SPOTS},,USD,1Y,,0.97", "rates.csv"))


def test_a_table_by_currency_holds_the_kind_that_its_title_names(monkeypatch):
    """A kind that is added to the table of kinds must not be taken for zero rates."""
    monkeypatch.setattr(wide, "CURRENCY_KINDS", (*wide.CURRENCY_KINDS, "inflation"))
    monkeypatch.setattr(wide, "kind_in", {"Inflation": "inflation"}.get)
    table = wide.WideTable.under(["Tenor", "USD", "EUR"], ["1Y", "2%", "3%"])
    assert table.kind([["1Y", "2%", "3%"]], ["Inflation"]) == "inflation"


@pytest.mark.parametrize(
    ("name", "text", "place"),
    [
        ("vols.csv", "name,tenor,strike,vol,bid,ask\nSPX,1M,6000,0.3,0.1,0.2\nSPX,1Y,6000,0.3,0.1,0.2", ""),
        (
            "vols, rows.yaml",
            "- {kind: vol, name: SPX, expiry: 1Y, point: ATM, value: 0.3, bid: 0.1, ask: 0.2}",
            ", line 1",
        ),
    ],
)
def test_vols_outside_their_spreads_give_one_warning_that_names_their_file(write, name, text, place):
    path = write(text, name)
    with pytest.warns(InputWarning) as caught:
        read_market(write(SPOTS), path)
    assert [str(each.message).partition(": some vols")[0] for each in caught] == [f"{path}{place}"]

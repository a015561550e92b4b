"""Market values that are questioned. Each remedy is followed, and must give the market that was meant."""

import re
from datetime import date

import numpy as np
import pytest

from grid import fit_surface, read_market
from grid.market import Market

ROWS = """as_of,kind,name,expiry,point,value
2026-03-16,spot,EURUSD,,,1.1542
2026-03-16,spot,USDJPY,,,152.35
2026-03-16,spot,EURJPY,,,175.84
2026-03-16,spot,USDHKD,,,7.81
2026-03-16,spot,GBPUSD,,,1.33
2026-03-16,spot,ACME,,,100
2026-03-16,spot,OTHER,,,50
,currency,ACME,,,USD
,currency,OTHER,,,EUR
,rate,USD,1M,,3.68%
,rate,USD,6M,,3.59%
,rate,USD,1Y,,3.47%
,rate,USD,2Y,,3.38%
,rate,JPY,1Y,,0.98%
,rate,CHF,1Y,,0.07%
,rate,HKD,1Y,,2.9%
,discount,EUR,6M,,0.9901
,discount,EUR,1Y,,0.9797
,discount,EUR,2Y,,0.9577
,discount,SEK,1Y,,0.98
,forward_points,EURUSD,1Y,,165
,forward,USDJPY,1Y,,148.6
,forward_points,GBPUSD,6M,,-20
,forward,OTHER,1Y,,49.5
,dividend,ACME,1Y,,0.8%
,cash_dividend,ACME,2026-05-11,,0.24
,vol,USDHKD,1Y,ATM,0.85%
,vol,USDJPY,1Y,ATM,9.75%
,vol,USDJPY,1Y,25RR,-0.12%
,vol,USDJPY,1Y,25BF,0.04%
,vol,EURUSD,1M,ATM,6.75%
,vol,EURUSD,6M,ATM,7.05%
,vol,EURUSD,1Y,ATM,7.25%
,vol,ACME,1Y,80,26%
,vol,ACME,1Y,90,23%
,vol,ACME,1Y,100,21%
,vol,ACME,1Y,110,19.5%
,vol,OTHER,1Y,ATM,31%
2026-02-13,fixing,EURUSD,,,1.1705
2026-03-13,fixing,EURUSD,,,1.158
2025-06-13,fixing,ACME,,,84.2
"""
NAMES, CURRENCIES = (
    ("EURUSD", "USDJPY", "USDHKD", "GBPUSD", "EURJPY", "ACME", "OTHER"),
    ("USD", "EUR", "JPY", "CHF", "SEK"),
)


def questions(market):
    return market.questions(market.underlyings, market.currencies)


def readings(market):
    """All that a price can depend on."""
    t = np.array([0.1, 0.5, 1.0, 2.0])
    fixings = [quote.value for quote in market.quotes if quote.kind == "fixing"]
    vols = [row.value for name in NAMES for row in market.rows("vol", name)]
    curves = [market.forward(name, t) for name in NAMES] + [market.discount(code, t) for code in CURRENCIES]
    return np.concatenate([*curves, fixings, vols])


def follow(question, row, remedy):
    """The row as the sentence of the question that starts with `remedy` says to write it."""
    sentence = question[question.index(remedy) :].partition(". ")[0]
    *cells, value = row.split(",")
    if kind := re.search(r"make the kind (\w+)", sentence):
        cells[1] = kind[1]
    return ",".join([*cells, written[1] if (written := re.search(r"write (\S+)$", sentence)) else value])


@pytest.mark.parametrize(
    ("right", "wrong", "remedy"),
    [
        (",rate,JPY,1Y,,0.98%", ",rate,JPY,1Y,,0.98", "For 0.98%"),
        (",rate,USD,6M,,3.59%", ",rate,USD,6M,,35.9%", "For 3.59%"),
        (",rate,USD,6M,,3.59%", ",rate,USD,6M,,0.0359%", "For 3.59%"),
        (",rate,USD,2Y,,3.38%", ",rate,USD,2Y,,0.00338", "For 3.38%"),
        (",rate,HKD,1Y,,2.9%", ",rate,HKD,1Y,,290%", "For 2.9%"),
        (",discount,SEK,1Y,,0.98", ",rate,SEK,1Y,,0.98", "For a discount factor"),
        (",rate,HKD,1Y,,2.9%", ",discount,HKD,1Y,,2.9%", "For a rate"),
        (",discount,EUR,1Y,,0.9797", ",discount,EUR,1Y,,0.09797", "If its decimal point"),
        (",cash_dividend,ACME,2026-05-11,,0.24", ",dividend,ACME,2026-05-11,,$0.24", "For an amount"),
        (",cash_dividend,ACME,2026-05-11,,0.24", ",dividend,ACME,2026-05-11,,0.24 USD", "For an amount"),
        (",dividend,ACME,1Y,,0.8%", ",dividend,ACME,1Y,,0.8", "For 0.8%"),
        (",cash_dividend,ACME,2026-05-11,,0.24", ",cash_dividend,ACME,2026-05-11,,24", "If it is in cents"),
        (",forward_points,EURUSD,1Y,,165", ",forward_points,EURUSD,1Y,,0.0165", "For a difference"),
        (",forward_points,EURUSD,1Y,,165", ",forward_points,EURUSD,1Y,,1650", "For 165 pips"),
        (",forward_points,EURUSD,1Y,,165", ",forward_points,EURUSD,1Y,,-165", "If its sign"),
        (",forward_points,EURUSD,1Y,,165", ",forward,EURUSD,1Y,,165", "For pips"),
        (",forward_points,EURUSD,1Y,,165", ",forward_points,EURUSD,1Y,,1.1707", "For an outright"),
        (",forward_points,GBPUSD,6M,,-20", ",forward_points,GBPUSD,6M,,-0.002", "For a difference"),
        (",forward_points,GBPUSD,6M,,-20", ",forward_points,GBPUSD,6M,,1.328", "For an outright"),
        (",forward,USDJPY,1Y,,148.6", ",forward_points,USDJPY,1Y,,148.6", "For an outright"),
        (",forward,USDJPY,1Y,,148.6", ",forward,USDJPY,1Y,,14.86", "If its decimal point"),
        (",forward,USDJPY,1Y,,148.6", ",forward,USDJPY,1Y,,0.006729475101", "If it is quoted the other"),
        (",forward,OTHER,1Y,,49.5", ",forward,OTHER,1Y,,4950", "If its decimal point"),
        (",vol,USDHKD,1Y,ATM,0.85%", ",vol,USDHKD,1Y,ATM,0.85", "For 0.85%"),
        (",vol,OTHER,1Y,ATM,31%", ",vol,OTHER,1Y,ATM,0.31%", "For 31%"),
        (",vol,OTHER,1Y,ATM,31%", ",vol,OTHER,1Y,ATM,3100%", "For 31%"),
        (",vol,EURUSD,6M,ATM,7.05%", ",vol,EURUSD,6M,ATM,70.5%", "For 7.05%"),
        (",vol,EURUSD,6M,ATM,7.05%", ",vol,EURUSD,6M,ATM,0.705", "For 7.05%"),
        (",vol,ACME,1Y,90,23%", ",vol,ACME,1Y,90,2.3%", "For 23%"),
        (",vol,ACME,1Y,110,19.5%", ",vol,ACME,1Y,110,1.95", "For 19.5%"),
        (",vol,USDJPY,1Y,25RR,-0.12%", ",vol,USDJPY,1Y,25RR,-0.12", "For -0.12%"),
        (",vol,USDJPY,1Y,25BF,0.04%", ",vol,USDJPY,1Y,25BF,0.04", "For 0.04%"),
        ("2026-03-13,fixing,EURUSD,,,1.158", "2026-03-13,fixing,EURUSD,,,11.58", "If its decimal point"),
        ("2026-03-13,fixing,EURUSD,,,1.158", "2026-03-13,fixing,EURUSD,,,0.8635578584", "If it is of USDEUR"),
        ("2025-06-13,fixing,ACME,,,84.2", "2025-06-13,fixing,ACME,,,8420", "If its decimal point"),
    ],
)
def test_a_doubt_names_its_value_and_its_remedy_gives_the_market_meant(write, right, wrong, remedy):
    assert right in ROWS
    meant, misread = read_market(write(ROWS)), read_market(write(ROWS.replace(right, wrong)))
    # The question is kept with a stored job.
    (question,) = questions(Market.from_json(misread.to_json()))
    assert question.startswith(f"Questioned: the {wrong.split(',')[1]} of {wrong.split(',')[2]} (")
    mended = read_market(write(ROWS.replace(right, follow(question, wrong, remedy))))
    assert questions(mended) == ()
    assert readings(mended) == pytest.approx(readings(meant), rel=1e-7)
    confirmed = read_market(write(ROWS.replace(right, f"{wrong}!")))
    assert questions(confirmed) == ()
    assert [quote.value for quote in confirmed.quotes] == [quote.value for quote in misread.quotes]


@pytest.mark.parametrize(
    ("right", "wrong", "says"),
    [
        ("EURJPY,,,175.84", "EURJPY,,,157.84", "far from the 175.842"),
        ("USDJPY,,,152.35", "USDJPY,,,0.0065638", "If it is of JPYUSD, write 152.35"),
        ("EURUSD,,,1.1542", "EURUSD,,,11.542", "far from all its fixings.*write 1.1542"),
        ("2026-05-11,,0.24", "2026-05-11,,£0.24", "not in the stock's USD"),
        (
            ",vol,ACME,1Y,80,26%",
            ",vol,USDCNH,1Y,ATM,0.95\n2026-03-16,spot,USDCNH,,,7",
            "other vols have a % sign",
        ),
        (
            ",dividend,ACME,1Y,,0.8%",
            ",dividend,ACME,1M,,0.26\n,dividend,ACME,4M,,0.26",
            r"Likewise 0.26 \(4M",
        ),
        ("CHF,1Y,,0.07%", "EUR,3Y,,0.15", "other rates have a % sign"),
    ],
)
def test_other_doubts(write, right, wrong, says):
    found = questions(read_market(write(ROWS.replace(right, wrong))))
    assert any(re.search(says, question) for question in found), found


def test_a_doubt_reaches_only_the_trades_that_use_its_row(write):
    text = ROWS.replace(",,1.158", ",,11.58").replace("6M,,-20", "6M,,1.328").replace("0.98%", "0.98")
    market = read_market(write(text))
    assert market.questions(["ACME"], ["USD"]) == ()
    assert len(market.questions(["USDEUR"], ["EUR", "USD"])) == 1
    assert market.questions(["EURUSD"], ["EUR", "USD"], fixings_from=date(2026, 3, 14)) == ()
    assert "forward_points of GBPUSD" in market.questions([], ["GBP"])[0]


def test_a_column_in_the_wrong_unit_is_one_question(write):
    grid = write("USDHKD\nTenor,ATM\n1M,0.85\n3M,1.10\n6M,1.45", "grid.csv")
    (question,) = questions(read_market(write(ROWS.replace(",vol,USDHKD,1Y,ATM,0.85%\n", "")), grid))
    assert "For 0.85%, write 0.85%. Likewise 1.1 (3M ATM), 1.45 (6M ATM)." in question


@pytest.mark.parametrize(
    "rows",
    [
        "2026-03-16,spot,USDTRY,,,44\n,rate,TRY,1M,,0.45\n,rate,TRY,1Y,,38%\n,forward_points,USDTRY,1Y,,160000\n"
        ",vol,USDTRY,1M,ATM,0.04\n,vol,USDTRY,1Y,ATM,0.22\n2022-03-16,fixing,USDTRY,,,14.7",
        ",rate,ARS,1M,,0.95\n,rate,BRL,1Y,,0.145\n,rate,ZAR,1Y,,26%\n,rate,DKK,1Y,,-0.0075",
        ",rate,NOK,1M,,0.0005\n,rate,NOK,10Y,,0.02\n,rate,NOK,30Y,,0.025",
        "2026-03-16,spot,USDSAR,,,3.75\n,forward_points,USDSAR,1M,,3.7\n,forward_points,USDSAR,1Y,,60\n"
        ",vol,USDSAR,1M,ATM,0.003\n,vol,USDSAR,1Y,ATM,0.9%",
        "2026-03-16,spot,COIN,,,200\n,vol,COIN,1W,ATM,2.4\n,vol,COIN,1Y,ATM,1.2\n2026-03-02,fixing,COIN,,,410",
        ",vol,EURUSD,O/N,ATM,0.24\n,vol,EURUSD,1W,ATM,0.11\n,dividend,ACME,1W,,0.9",
    ],
)
def test_real_extremes_pass(write, rows):
    assert questions(read_market(write(ROWS + rows))) == ()


@pytest.mark.parametrize("wing", ["518.42%", "5.1842"])
def test_a_far_wing_may_have_any_vol(write, wing):
    market = read_market(write(f"{ROWS},vol,OTHER,1W,5,{wing}\n,vol,OTHER,1W,50,50%"))
    assert questions(market) == ()
    assert fit_surface(market, "OTHER").vol(7 / 365, 0.0) == pytest.approx(0.5, abs=0.002)


def test_no_example_is_questioned(examples):
    assert questions(read_market(examples / "market.csv", examples / "vol_grid.csv")) == ()


def test_no_clean_reference_market_is_questioned(shared):
    paths = [
        *shared.glob("data/market/*.csv"),
        *shared.glob("data/hard/*.csv"),
        *shared.glob("cases/**/*market.csv"),
    ]
    assert paths
    assert [
        found for path in paths if "chain" not in path.name for found in questions(read_market(path))
    ] == []

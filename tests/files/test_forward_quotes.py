"""The size and sign of forward points, and outright forwards that spot has left behind."""

import math

import pytest

from grid import InputError, read_market, read_portfolio
from grid.market import Market
from grid.products.sentences import sentence, with_stated_pip
from grid.products.trade import for_market
from grid.review.terms import term_doubts


@pytest.fixture
def market_of(write):
    def read(name, spot, rows):
        header = f"as_of,kind,name,expiry,point,value,bid,ask\n2026-03-16,spot,{name},,,{spot}\n"
        return read_market(write(f"{header},rate,USD,1Y,,4%\n,vol,{name},1Y,ATM,9%\n{rows}"))

    return read


def questions(market):
    return " ".join(market.questions(market.underlyings, market.currencies))


@pytest.mark.parametrize(
    ("pair", "spot", "points", "forward", "is_agreed"),
    [
        ("USDINR", 88, 210, 90.1, True),
        ("USDHUF", 340, 750, 347.5, True),
        ("USDTHB", 32.5, -80, 31.7, True),
        ("USDMXN", 18, 7200, 18.72, True),
        ("USDKRW", 1400, -2100, 1379, False),
        ("USDCZK", 21, -150, 20.85, False),
        ("USDIDR", 16500, 300, 16800, False),
        ("XAUUSD", 4000, 15000, 4150, False),
        ("USDCOP", 3800, 25000, 4050, False),
        # These can only be pips of 0.0001.
        ("USDCOP", 3800, 2500000, 4050, False),
        ("USDINR", 88, 21000, 90.1, False),
        ("USDKRW", 1400, -210000, 1379, False),
    ],
)
def test_points_are_in_the_pairs_pip(market_of, pair, spot, points, forward, is_agreed):
    market = market_of(pair, spot, f",forward_points,{pair},1Y,,{points}")
    stored = Market.from_json(market.to_json())
    assert stored.forward(pair, 1.0) == pytest.approx(forward)
    assert questions(stored) == "" if is_agreed else f"convention,{pair},,pip," in questions(stored)


def test_a_row_or_the_curves_settle_the_pip(market_of):
    by_row = market_of("USDKRW", 1400, ",forward_points,USDKRW,1Y,,-21\n,convention,USDKRW,,pip,1")
    by_curves = market_of("USDKRW", 1400, ",forward_points,USDKRW,1Y,,-2100\n,rate,KRW,1Y,,2.6%")
    assert [market.forward("USDKRW", 1.0) for market in (by_row, by_curves)] == pytest.approx([1379, 1379])
    assert questions(by_row) == questions(by_curves) == ""


def test_points_in_rupees_are_questioned(market_of):
    assert "For a difference in price, write 210" in questions(
        market_of("USDINR", 88, ",forward_points,USDINR,1Y,,2.1")
    )


def test_a_pip_is_a_power_of_ten(market_of, refusal):
    assert "a pip is a power of ten" in refusal(market_of, "USDKRW", 1400, ",convention,USDKRW,,pip,100")


def test_a_stored_market_with_no_pip_keeps_its_forward():
    rows = [["spot", "USDINR", "", "", 88.0], ["rate", "USD", "1Y", "", 0.04]]
    rows.append(["forward_points", "USDINR", "1Y", "", 21000.0])
    market = Market.from_json({"quotes": [["2026-03-16", *row] for row in rows]})
    assert market.forward("USDINR", 1.0) == pytest.approx(90.1)


@pytest.mark.parametrize(
    ("pair", "spot", "written", "row", "target", "is_doubted"),
    [
        ("USDINR", 88, "3 big figures", "", 3, False),
        ("USDHUF", 340, "2000 pips", "", 20, False),
        ("USDKRW", 1400, "8000 pips", "", 80, True),
        ("USDKRW", 1400, "80 pips", ",convention,USDKRW,,pip,1", 80, False),
    ],
)
def test_a_target_takes_the_pip(market_of, trade_of, pair, spot, written, row, target, is_doubted):
    terms = {"id": "T", "product": "tarf", "underlying": pair, "direction": "buy", "notional": "1m"}
    terms |= {"first_fixing": "2026-04-15", "frequency": "1M", "fixing_count": 12, "last_payment": "full"}
    market = market_of(pair, spot, row)
    trade = for_market(trade_of(terms | {"strike": spot, "target": written}), market)
    assert trade.target == target
    assert ["desks differ" in doubt.text for doubt in term_doubts(trade, market)] == [True] * is_doubted


@pytest.mark.parametrize(
    ("cells", "points"),
    [
        (",305,295", -300), ("305/295,,", -300), ("300,305,295", -300), (",2,0", -1), (",-305,-295", -300),
        (",295,305", 300), ("295/305,,", 300), (",+305,+295", 300), (",-1,3", 1),
    ],
)  # fmt: skip
def test_a_bid_over_the_ask_is_a_discount(market_of, cells, points):
    market = market_of("USDCHF", 0.8, f",forward_points,USDCHF,1Y,,{cells}")
    assert market.forward("USDCHF", 1.0) == pytest.approx(0.8 + points / 1e4)


def test_an_ask_that_is_cut_to_its_last_digits_is_refused(market_of, refusal):
    assert "Write both in full" in refusal(market_of, "USDCHF", 0.8, ",forward,USDCHF,1Y,,,0.7695,05")


def test_a_risk_reversal_is_turned_round_with_its_bid_and_ask(market_of):
    market = market_of("USDCHF", 0.8, ",vol,USDCHF,1Y,25RR,,-0.9%,-0.5%\n,vol,USDCHF,1Y,25BF,0.3%")
    (turned,) = (row for row in market.rows("vol", "CHFUSD") if row.point == "25RR")
    assert (turned.bid, turned.value, turned.ask) == pytest.approx((0.005, 0.007, 0.009))


def forwards(name, spot, paid):
    """`paid` is the share of spot that has been paid out, by days from today."""
    rows = (f",forward,{name},{n}D,,{spot * math.exp(0.04 * n / 365 - share)}\n" for n, share in paid.items())
    return "".join(rows) + (f",currency,{name},,,USD\n" if name == "ACME" else "")


STEADY = {days: 0.02 * days / 365 for days in (91, 182, 365, 730)}
SEASONAL = {95: 0.022, 277: 0.03, 641: 0.059}


@pytest.mark.parametrize(
    ("name", "paid", "move"),
    [
        ("ACME", STEADY, 0.985), ("ACME", STEADY, 1.015), ("ACME", SEASONAL, 1.02), ("ACME", {30: 0.0}, 0.99),
        ("ACME", {60: 0.05, 150: 0.05, 240: 0.05}, 0.93), ("EURUSD", STEADY, 0.99), ("EURUSD", STEADY, 1.01),
    ],
)  # fmt: skip
def test_forwards_are_questioned_once_spot_alone_is_moved(market_of, name, paid, move):
    rows = forwards(name, 1.2, paid)
    assert questions(market_of(name, 1.2, rows)) == ""
    assert "may be of another spot" in questions(market_of(name, 1.2 * move, rows))
    assert "may be of another spot" not in questions(market_of(name, f"{1.2 * move}!", rows))


def test_a_chain_is_questioned_once_spot_alone_is_moved(examples, write):
    spot = write("as_of,kind,name,expiry,point,value\n2026-03-13,spot,XYZ,,,4910")
    assert "far from the forward" in questions(read_market(examples / "chain" / "quotes.csv", spot))


@pytest.mark.parametrize(
    "table",
    [
        "Forward points\nTenor,USDJPY,EURUSD\n6M,203/199,80/82\n1Y,402/398,160 / 164 pips",
        "Forward points\nPair,6M,1Y\nUSDJPY,203/199,402/398\nEURUSD,80/82,160/164",
        "Forward points\nTenor,USDJPY Bid,USDJPY Ask,Bid EURUSD,Offer EURUSD\n1Y,402,398,160,164",
    ],
)
def test_a_wide_table_may_have_two_way_points(write, table):
    spots = "as_of,kind,name,expiry,value\n,rate,USD,1Y,4%\n"
    spots += "2026-03-16,spot,USDJPY,,150\n2026-03-16,spot,EURUSD,,1.15"
    market = read_market(write(spots), write(table, "points.csv"))
    assert [market.forward(pair, 1.0) for pair in ("USDJPY", "EURUSD")] == pytest.approx([146, 1.1662])


@pytest.mark.parametrize("points", ["402/98", "165/68", "-402/398"])
def test_an_ask_that_is_cut_short_is_refused(market_of, points):
    with pytest.raises(InputError, match="Write both sides in full"):
        market_of("USDJPY", 150, f",forward_points,USDJPY,1Y,,{points}")


@pytest.mark.parametrize(("points", "forward"), [("105/95", 149), ("12/8", 149.9), ("-1/3", 150.01)])
def test_an_ask_may_have_fewer_digits_than_its_bid(market_of, points, forward):
    market = market_of("USDJPY", 150, f",forward_points,USDJPY,1Y,,{points}")
    assert market.forward("USDJPY", 1.0) == pytest.approx(forward)


@pytest.mark.parametrize(("heading", "cell"), [("Target (big figures)", 3), ("Target", 300)])
def test_a_tarf_is_told_in_the_pip_of_the_markets_row(market_of, book, heading, cell):
    terms = {"id": "T", "product": "tarf", "underlying": "USDKRW", "direction": "buy", "notional": 1e6}
    terms |= {"strike": 1380, "first_fixing": "2026-04-16", "frequency": "1M", "fixing_count": 12}
    (trade,) = read_portfolio(book(terms | {"last_payment": "exact", heading: cell}))
    market = market_of("USDKRW", 1400, ",convention,USDKRW,,pip,1")
    assert "300 (3 big figures)" in sentence(with_stated_pip(trade, market))
    assert for_market(trade, market).target == 300

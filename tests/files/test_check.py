"""`chebgrid check` shows all that was understood."""

import sys

import pytest

from grid.cli import run_app
from grid.files import read_portfolio
from grid.products.sentences import sentence
from tests.files.rows import TARF

DESK_BOOK = """\
No,Deal,Trader,Product,Und,B/S,Nominal,C/P,Strike,KI,Initial,Coupon (% p.a.),1st Fixing,Freq,Maturity,Cap
1,N-1,JS,Phoenix,SX5E Index,S,€2m,,,60%,575,8,16-Jun-26,Q,16-Mar-27,
2,P-1,AB,Option,SPX Index,S,400,P,6200,,,,,,18-Dec-26,
3,P-2,AB,Option,NKY Index,B,400,P,6200,,,,,,18-Dec-26,5
"""


@pytest.fixture
def check(monkeypatch, capsys):
    """The exit status, and the two outputs with their lines unfolded."""

    def run(*arguments):
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)
        monkeypatch.setattr(sys, "argv", ["chebgrid", "check", *map(str, arguments)])
        with pytest.raises(SystemExit) as caught:
            run_app()
        return caught.value.code, *(" ".join(text.split()) for text in capsys.readouterr())

    return run


def test_columns_trades_forwards_the_fit_and_doubts(check, write, examples):
    rate = write("as_of,Type,name,Tenor,value\n2026-03-16,rate,GBP,1Y,0.98\n", "rates.csv")
    status, out, err = check(write(DESK_BOOK), "-m", examples / "market.csv", "-m", rate)
    assert status == 1
    for text in (
        "Trader ignored",
        "KI capital_barrier",
        "Coupon (% p.a.) annual_coupon, in percent, for a year",
        "Cap ignored, and questioned",
        "Tenor expiry",
        "Short a put on 400 units of SPX Index, struck at 6,200 and expiring on 2026-12-18.",
        "SX5E spot 5742.6 EUR forwards 1M",
        "SPX: fitted less quoted vol",
    ):
        assert text in out
    doubts = out.rpartition("Questioned")[2]
    assert "N-1 initial_levels gives SX5E 575" in doubts
    assert "P-2 '5' under 'Cap' was ignored" in doubts  # of a trade that cannot be priced
    assert "GBP" in doubts.partition("the market")[2]  # of a quote that no trade uses
    assert "2 of 3 trades can be priced. 3 values are questioned" in err


def test_the_examples_sentences(examples):
    said = {trade.id: sentence(trade) for trade in read_portfolio(examples / "book.csv")}
    assert said["TARF-3"] == (
        "Long a TARF with 12 fixings from 2026-03-27 to 2027-02-26, each on USD 500,000 against JPY: it buys "
        "at 146.5; losses are multiplied by 2; the fixing that reaches the target of 25 (25 big figures) "
        "pays in full."
    )
    assert said["AUTO-1"].startswith("Short a note of 5,000,000 on the worst of SX5E, DAX")
    assert "capital is at risk under 60%, observed at the end" in said["AUTO-1"]


def test_every_term_sheet_has_a_sentence_of_its_own(shared):
    trades = read_portfolio(shared / "cases/terms/book.json")
    assert len(set(map(sentence, trades))) == len(trades)


def test_every_fixing_at_a_weekend_is_shown(check, book, examples):
    _, out, err = check(book(TARF | {"fixing_count": "9"}), "-m", examples / "market.csv")
    assert "weekends with no calendar, it fixes on 2026-08-15|2026-11-15" in out
    assert "questioned" not in err

import io
import re
from dataclasses import replace

import pytest
from rich.console import Console

from grid.calibration import fit_surface
from grid.core.measures import GREEKS_IN_ALL
from grid.core.results import TradeResult
from grid.market import Market
from grid.report import print_fit, print_results


def printed(show, *arguments, width=100):
    text = io.StringIO()
    show(*arguments, Console(file=text, width=width, color_system=None))
    return text.getvalue()


def lines_of(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_book_shows_desk_units_totals_warnings_and_failures(results_of, trade):
    text = str(
        results_of(
            trade("A", "fx", price=(12345.678, 41.0), delta=(8e5, 0.0), gamma=(6.4e6, 3200.0)),
            trade("B", "fx", price=(1000.0, 0.0), delta=(-4e5, 0.0), message="Today's spot stands in."),
            TradeResult.failure("C", "fx", "The market has no vol for GBPUSD."),
        )
    )
    lines = lines_of(text)
    assert "trade ccy underlying price cash delta gamma per 1%" in lines
    assert "A USD EURUSD 12,350 ± 40 1,000,000 100,000 ± 50" in lines
    assert "fx USD EURUSD 13,350 ± 40 500,000 100,000 ± 50" in lines
    assert "Totals leave out 1 trade without results: C." in lines
    assert "B: Today's spot stands in." in lines
    assert "C: The market has no vol for GBPUSD." in lines


def test_no_table_of_totals_holds_an_amount_twice(results_of, trade):
    books = {"": 1.0, "no book": 2.0, "x": 4.0}
    text = str(results_of(*(trade(f"T{price}", book, price=(price, 0)) for book, price in books.items())))
    tables = text.partition("Totals\n")[2].split("\n\n")
    assert [lines_of(table)[2:] for table in tables] == [
        ["no book USD 1", "no book USD 2", "x USD 4"],
        ["all books USD 7"],
    ]


def test_a_long_book_name_folds_in_a_heading(results_of, trade):
    trades = [trade(end, "z" * 120 + end, price=(1.0, 0), pnl={"crash": (-7.0, 0)}) for end in "QW"]
    table = str(results_of(*trades)).partition("worst first")[2]
    assert (table.count("z"), table.count("zQ"), table.count("zW")) == (240, 1, 1)
    assert "crash Q, W -14 -7 -7" in lines_of(table)


def test_books_that_get_no_column_are_said_to_be_left_out(results_of, trade):
    trades = [trade(book, book, price=(1.0, 0), pnl={"crash": (-7.0, 0)}) for book in "abcdefg"]
    assert "each of the 7 books are in the .xlsx" in str(results_of(*trades))
    assert ".xlsx" not in str(results_of(*trades[:6]))


@pytest.mark.parametrize("width", [100, 80, 64])
def test_no_number_is_cropped_however_large(width, results_of, trade):
    values = dict.fromkeys(("price", *GREEKS_IN_ALL), (-123_456_789_012.0, 654_321.0))
    results = results_of(trade("a-long-trade-id-" * 4, currency="JPY", **values))
    text = printed(print_results, results, width=width)
    assert max(map(len, text.splitlines())) <= width
    assert "…" not in text
    assert "-123,456,800,000 ± 700,000" in text
    assert len(re.findall(r"-[\d,]+ ± [\d,]+", text)) == len(values)


def test_a_warning_names_the_greeks_that_it_is_about(results_of, trade):
    price, gamma = trade("A", price=(1.0, 0.1), gamma=(1.0, 2.0), message="Stale fixing.").rows
    text = str(results_of(TradeResult("A", (price, replace(gamma, message="Stale fixing. Not resolved.")))))
    assert lines_of(text)[-3:] == ["Warnings", "A: Stale fixing.", "A: gamma EURUSD: Not resolved."]


def test_a_doubt_has_its_own_section_and_is_said_once(results_of, trade):
    doubts = "Stale fixing. Questioned: a coupon of 75%. Write 0.75%. Questioned: a strike of 62."
    price, gamma = trade("A", price=(1.0, 0.1), gamma=(1.0, 2.0), message=doubts).rows
    results = results_of(TradeResult("A", (price, replace(gamma, message=f"{doubts} Not resolved."))))
    assert lines_of(str(results))[-7:] == [
        *("Questioned", "A: Questioned: a coupon of 75%. Write 0.75%.", "A: Questioned: a strike of 62.", ""),
        *("Warnings", "A: Stale fixing.", "A: gamma EURUSD: Not resolved."),
    ]
    assert "A: Questioned: a strike of 62." in results._repr_html_()


def test_a_warning_that_follows_a_doubt_on_the_price_alone_is_told_apart(results_of, trade):
    price, life = trade("A", price=(1.0, 0), life=(0.7589041, 1e-9), message="Questioned: a touch.").rows
    ended = replace(price, message="Questioned: a touch. The trade has ended.")
    lines = lines_of(str(results_of(TradeResult("A", (ended, life)))))
    assert lines[-5:] == ["Questioned", "A: Questioned: a touch.", "", "Warnings", "A: The trade has ended."]
    assert "A USD 0.759 ± 0.001" in lines


def test_totals_in_one_currency_show_their_rates_and_what_they_leave_out(results_of, trade):
    trades = [trade(name, currency=name, price=(160.0, 0)) for name in ("EUR", "JPY", "CHF")]
    text = io.StringIO()
    print_results(results_of(*trades), Console(file=text, width=120), currency="USD")
    lines = lines_of(text.getvalue())
    assert lines[lines.index("Totals in USD") + 3] == "all books USD 201"
    assert lines[-6:] == [
        "all books USD EUR 200",
        "JPY 1",
        "USD -201",
        "Converted at the job's spots: EURUSD 1.25, USDJPY 160.",
        "Exposure is 100 times the gain if a currency rises 1% against all others, so it adds up to zero.",
        "Totals leave out 1 trade: CHF. The market has no rate from CHF to USD: add a spot for USDCHF.",
    ]


def test_tenors_run_across_in_their_order(results_of, trade):
    tenors = {"10Y": (300.0, 0), "2W": (100.0, 0), "1Y": (200.0, 0)}
    lines = lines_of(str(results_of(trade("A", price=(1.0, 0), bucket_vega=tenors))))
    start = lines.index("vega per point, by tenor")
    assert (lines[start + 1], lines[start + 3]) == ("trade ccy underlying 2W 1Y 10Y", "A USD EURUSD 1 2 3")


def test_scenarios_come_worst_first_and_failed_ones_give_their_cause(results_of, trade):
    results = results_of(
        trade("A", "[b]\x1b", price=(1.0, 0), pnl={"up": (5.0, 0), "down": (-7.0, 0), "typo": "No SPY."}),
        trade("B", "y", "EUR", price=(1.0, 0), pnl={"up": (4.0, 0), "down": "No vol.", "typo": "No SPY."}),
    )
    lines = lines_of(str(results))
    start = lines.index("P&L by scenario in USD, worst first")
    assert lines[start + 1] == r"scenario driven by all books book [b]\x1b book y"
    assert lines[start + 3 : start + 5] == ["down (incomplete) A -7 -7", "up A, B 10 5 5"]
    assert "Scenarios that leave out some trades, which failed in them: down." in lines
    assert lines[-2:] == ["A, B: scenario 'typo': No SPY.", "B: scenario 'down': No vol."]


def test_many_scenarios_show_var_and_not_every_row(results_of, history):
    lines = lines_of(str(results_of(*history)))
    assert len(lines) < 70
    assert {"99% 1,490 ± 2 1,495 ± 2", "euro 740"} <= set(lines)


def test_the_calendar_adds_cash_by_month_and_then_by_year(results_of, trade):
    cash = {"2026-03-05": (8.0, 0), "2026-03-31": (8.0, 0), "2027-03-01": (80.0, 0), "2028-06-01": (4.0, 0)}
    ends = {"2026-03-03": (0.25, 0), "2027-02-26": (0.5, 0), "2028-05-30": (0.25, 0)}
    note = trade("A", currency="EUR", price=(1.0, 0), cashflow=cash, termination=ends, life=(1.5, 0))
    other = trade("B", price=(1.0, 0), cashflow={"2026-03-10": (1.0, 0)})
    lines = lines_of(str(results_of(note, other, trade("C", price=(1.0, 0), cashflow="It has no paths."))))
    start = lines.index("Expected cash in USD")
    assert lines[start + 3 : start + 7] == [
        "Mar 2026 21 0.25",
        "Feb 2027 0.5",
        "Rest of 2027 100",
        "2028 5 0.25",
    ]
    assert "This leaves out 1 trade with no cash flows: C." in lines
    assert "A EUR 2026-03-03 1.5 25" in lines


def test_an_explain_shows_its_steps_in_one_currency(explained):
    lines = lines_of(str(explained))
    assert lines[0] == "Job job-1: the P&L of 2 trades from 2026-02-27 to 2026-03-02"
    assert {"P&L in USD", "spot 350 100 250", "dividend 100 100 0", "total 390 190 200"} <= set(lines)
    assert any(line.startswith("fx is what the change in exchange rates did") for line in lines)


def test_an_explain_lists_each_step_once_when_a_trade_fails(explained, results_of):
    lines = lines_of(str(results_of(*explained.trades, TradeResult.failure("C", "x", "No spot."))))
    assert "price" not in lines


def test_tables_by_underlying_come_first_and_those_by_tenor_last(results_of, trade):
    one = (1.0, 0.0)
    values = {"price": one, "theta": one, "bucket_vega": {"1Y": one}, "skew": one, "pnl": {"crash": one}}
    text = str(results_of(trade("A", **values, life=one)))
    headings = ["price", "skew per point", "theta per day", "P&L", "life in years", "by tenor"]
    assert sorted(headings, key=text.index) == headings


def test_an_explain_tells_a_changed_trade_from_a_warning(explained, results_of):
    said = {"trades": "The trade is new.", "total": "Stale fixing."}
    rows = tuple(replace(row, message=said.get(row.measure, "")) for row in explained.trades[0].rows)
    assert lines_of(str(results_of(TradeResult("A", rows))))[-5:] == [
        *("New, gone or amended", "A: The trade is new.", "", "Warnings", "A: Stale fixing.")
    ]


def test_ids_are_shown_as_typed(results_of, trade, awkward_ids):
    failures = [TradeResult.failure(name, "", f"No {name}") for name in [*awkward_ids, "\x1b[2J"]]
    text = str(results_of(trade("[bold]:smile:", price=(1.0, 0.1)), *failures))
    assert all(f"{name}: No {name}" in text for name in awkward_ids)
    assert "[bold]:smile:" in text
    assert "\x1b" not in text


def test_a_ladder_has_a_line_for_each_spot(results_of, trade):
    ladder = trade("A", spots=(1.0, 1.5, 2.0), price=(3.0, 0.0), delta=(10.0, 0.0))
    lines = lines_of(str(results_of(ladder, ladder="EURUSD=1:2:3")))
    start = lines.index("trade ccy EURUSD spot price cash delta")
    assert lines[start + 2 : start + 5] == ["A USD 1 3 10", "1.5 3 15", "2 3 20"]


def test_a_long_ladder_is_thinned_and_keeps_its_ends(results_of, trade):
    ladder = trade("A", spots=range(1, 2001), price=(3.0, 0.0))
    lines = lines_of(str(results_of(ladder, ladder="EURUSD=1:2000:2000")))
    assert len(lines) < 70
    assert {"A USD 1 3", "2000 3"} <= set(lines)


def test_ten_thousand_trades_fit_on_a_few_screens_and_all_count_in_the_totals(results_of, trade):
    trades = [
        trade(f"T{i}", f"book {i % 500}", price=(2.0, 0.0), message=f"Note {i}.") for i in range(10_000)
    ]
    lines = lines_of(str(results_of(*trades)))
    assert len(lines) < 100
    assert "all books USD 20,000" in lines
    assert "These are the first 40 of 10,000 trades. A file has them all." in lines


def test_a_notebook_gets_escaped_tables(results_of, trade):
    page = results_of(trade("<script>", price=(12345.678, 41.0)))._repr_html_()
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert "12,350" in page


def test_the_fit_names_the_quote_that_moved_and_by_how_much(market):
    spike = max(fit_surface(market, "ACME").fits, key=lambda fit: fit.quoted - fit.fitted)
    lines = lines_of(printed(print_fit, market, ["ACME", "EURUSD", "NOWHERE"]))
    assert spike.strike == 100
    assert f"2026-06-02 {spike.point} 22.00 {100 * spike.fitted:.2f} {100 * spike.fitted - 22:+.2f}" in lines
    assert "0 of 1 quotes moved by more than 0.1 vol points." in lines
    assert "NOWHERE: no smile" in lines


def test_quotes_with_spreads_are_judged_by_them(market):
    """No smile passes through a spike of twenty points and its neighbours' spreads."""

    def with_spread(quote):
        half = 0.001 if (quote.expiry, quote.point) == (spike.expiry, spike.point) else 0.03
        return replace(quote, bid=quote.value - half, ask=quote.value + half)

    vols = market.rows("vol", "ACME")
    spike = next(quote for quote in vols if quote.value == pytest.approx(0.22) and float(quote.point) == 100)
    spiked = [replace(quote, value=0.4) if quote is spike else quote for quote in vols]
    quoted = Market([*(quote for quote in market.quotes if quote not in vols), *map(with_spread, spiked)])
    outside = [fit for fit in fit_surface(quoted, "ACME").fits if not fit.bid <= fit.fitted <= fit.ask]
    lines = lines_of(printed(print_fit, quoted, ["ACME"]))
    assert f"{len(outside)} of 18 quotes are refitted outside their spreads." in lines
    assert 0 < len(outside) == len(lines) - lines.index("expiry point bid ask quoted fitted moved by") - 2

import io
import re
from dataclasses import replace

import pytest
from rich.console import Console

from grid.calibration import fit_surface
from grid.report import print_fit, print_results
from grid.results import TradeResult
from grid.settings import GREEKS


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
    assert "all books USD EURUSD 13,350 ± 40 500,000 100,000 ± 50" in lines
    assert "Totals leave out 1 trade without results." in lines
    assert "B: Today's spot stands in." in lines
    assert "C: The market has no vol for GBPUSD." in lines


@pytest.mark.parametrize("width", [100, 80, 64])
def test_no_number_is_cropped_however_large(width, results_of, trade):
    values = dict.fromkeys(("price", *GREEKS), (-123_456_789_012.0, 654_321.0))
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

"""The report, driven in headless Chromium."""

import re
from dataclasses import replace

import numpy as np
import pytest

from grid.core.notices import Notice, NoticeKind
from grid.core.results import TradeResult
from grid.core.settings import Since
from grid.market import Market, Quote
from tests.report.browsing import NODES, boxes, click, close_trade, detail, find, lines, open_trade, texts


@pytest.fixture
def morning(results_of, trade):
    doubt = "Questioned: a strike of 62."
    return results_of(
        trade("far", "x", detail=detail(), price=(10.0, 0), delta=(800.0, 0), message="Not resolved."),
        trade("soon", "x", detail=detail(days=1), price=(20.0, 0), delta=(-1600.0, 0)),
        trade("close", "y", detail=detail(knock_out=1.24), price=(40.0, 0), delta=(8.0, 0)),
        trade("euro", "y", "EUR", "ACME", doubt, price=(8.0, 0), delta=(40.0, 0), vega=(800.0, 0)),
        trade("franc", "y", "CHF", price=(1e6, 0)),
        TradeResult.failure("broken", "x", "No vol."),
    )


def test_the_first_screen_has_the_value_the_risks_and_what_needs_attention(show, morning):
    page = show(morning)
    assert lines(page, "#headlines > div") == [
        *("Value in USD 80 4 trades", "Largest cash delta 5,000 ACME", "Net vega 10 per point")
    ]
    assert lines(page, "#risks tbody tr") == ["ACME 5,000 10", "EURUSD -980"]
    assert lines(page, "#books tbody tr") == ["y 3 50 10", "x 3 30"]
    assert lines(page, "#attention li") == [
        "broken failed No vol.",
        "franc no exchange rate The market has no rate from CHF to USD: add a spot for USDCHF.",
        "euro questioned Questioned: a strike of 62.",
        "soon near Fixes tomorrow, on 2026-04-01. EURUSD is 25.00% above its knock out (1).",
        "close near EURUSD is 0.81% above its knock out (1.24). Fixes in 30 days, on 2026-04-01.",
        "far not resolved price, delta EURUSD: Not resolved.",
    ]
    assert [text.split(":")[1].split(".")[0] for text in texts(page, ".omission")] == [" broken", " franc"]
    assert max(box["bottom"] for box in boxes(page, "#headlines, #risks, #books, #attention")) <= 768


def test_the_page_takes_another_currency(show, morning):
    page = show(morning, currency="JPY")
    assert lines(page, "#headlines > div")[0] == "Value in JPY 12,800 4 trades"
    assert texts(page, "#trades td.value")[0] == "1,600"


def test_counts_narrow_the_list_and_a_risk_leads_to_its_trades(show, morning):
    page = show(morning)
    assert "2 near a barrier or fixing" in texts(page, ".counts button")
    click(page, ".counts .near")
    assert texts(page, "#attention li a") == ["soon", "close"]
    click(page, "#risks a", 1)
    assert lines(page, "#largest tr") == ["soon -2,000", "far 1,000", "close 10", "euro 10"]
    click(page, "#trades .sort", 1)
    assert texts(page, "#trades a")[:4] == ["euro", "soon", "far", "close"]
    assert not find(page, "#vega, #rho, #var, #stress, #calendar, #waterfall")


def test_the_trades_lines_add_up_to_the_main_risks(show, results_of, trade):
    def in_euros(name, underlying, spot, price, delta):
        terms = {"detail": {"spots": {underlying: spot}}, "price": (price, 0), "delta": (delta, 0)}
        return trade(name, "", "EUR", underlying, **terms)

    results = results_of(
        in_euros("note", "DAX", 100.0, 80.0, 4.0), in_euros("inverse", "USDEUR", 0.8, 0.0, 40.0)
    )
    index = Quote(results.market.as_of, "spot", "DAX", "", "", 100.0)
    page = show(replace(results, market=Market([*results.market.quotes, index])), currency="USD")
    assert lines(page, "#trades tbody tr") == [
        "note EUR DAX 100 500",
        "EURUSD 100",
        "inverse EUR EURUSD 0 -40",
    ]
    assert lines(page, "#risks tbody tr") == ["DAX 500", "EURUSD 60"]


def test_the_page_explains_what_conversion_adds_and_only_then(show, results_of, trade, explained):
    def euro_note(currency):
        return show(
            results_of(trade("A", "", "EUR", "ACME", price=(8.0, 0), delta=(4.0, 0))), currency=currency
        )

    page = euro_note("USD")
    assert "does not pay in USD counts in the cash delta" in lines(page, "#risks .note")[0]
    assert lines(page, "#totals .note")[-1].startswith("Exposure is 100 times the gain")
    assert not find(euro_note("EUR"), "#risks .note")
    assert lines(show(explained), "#waterfall .note")[0].startswith("fx is what the change in exchange rates")


def test_a_trade_that_observes_today_is_listed_first_and_once(show, results_of, trade):
    near, daily = (trade(name, detail=detail(1.24, days=1), price=(1.0, 0)) for name in ("near", "daily"))
    said = daily.rows[0].saying(Notice(NoticeKind.OBSERVING, "EURUSD", "Today's fixing is open."))
    results = results_of(near)
    page = show(replace(results, trades=(*results.trades, replace(daily, rows=(said,)))))
    assert [line.split()[:2] for line in lines(page, "#attention li")] == [
        ["daily", "observing"],
        ["near", "near"],
    ]


def test_only_what_could_act_within_days_is_near(show, results_of, trade):
    def at(days, levels, **barriers):
        """Spot is 1.25, and a week's standard deviation is 0.01."""
        terms = {"levels": {"EURUSD": levels}, "spreads": {"EURUSD": 0.01 * (days / 7) ** 0.5}}
        return detail(days=days) | terms | {"barriers": barriers}

    details = {
        "vanilla": at(277, {"strike": 1.25}),
        "vanilla this week": at(6, {"strike": 1.25}),
        "call next quarter": at(90, {"call": 1.251}, call=90),
        "watched, but weeks away": at(277, {"floor": 1.22}, floor=0),
        "watched": at(277, {"floor": 1.24}, floor=0),
        "digital this week": at(6, {"strike": 1.251}, strike=6),
        "expiring": at(2, {"level": 1.25, "strike_out": 1.245}, strike_out=2),
    }
    page = show(results_of(*(trade(name, detail=one, price=(1.0, 0)) for name, one in details.items())))
    assert texts(page, "#attention li a") == ["expiring", "digital this week", "watched"]
    assert "0.40% above its strike out" in texts(page, "#attention li")[0]


def test_a_released_job_with_no_list_of_barriers_keeps_those_that_may_be_watched(show, results_of, trade):
    def released(name):
        terms = detail(days=200) | {"levels": {"EURUSD": {name: 1.249}}}
        del terms["barriers"]
        return trade(name, detail=terms, price=(1.0, 0))

    page = show(results_of(*map(released, ("strike", "call_barrier", "lower_barrier"))))
    assert texts(page, "#attention li a") == ["lower_barrier"]


def test_the_heat_map_is_darker_where_there_is_more_vega(show, results_of, trade):
    page = show(
        results_of(
            trade("a", price=(1.0, 0), bucket_vega={"1M": (100.0, 0), "3M": (-4e5, 0)}),
            trade("b", "", "EUR", "ACME", price=(1.0, 0), bucket_vega={"3M": (8e4, 0)}),
        ),
        currency="USD",
    )
    assert lines(page, "#vega tr") == [
        *("underlying 2W 1M 3M all", "EURUSD 1 -4k -4k", "ACME 1k 1k", "all 1 -3k -3k")
    ]
    cells = find(page, "#vega td.up, #vega td.down")
    colours = [
        list(map(float, re.findall(r"[\d.]+", c.value_of_css_property("background-color")))) for c in cells
    ]
    tiny, short, long = colours
    assert tiny[3] < long[3] < short[3]
    assert tiny[:3] == long[:3] != short[:3]


def test_many_scenarios_give_var_the_worst_ones_and_their_drivers(show, results_of, history):
    page = show(results_of(*history))
    assert lines(page, "#headlines > div")[1] == "VaR 99% 1,490 ± 2 200 scenarios"
    assert lines(page, "#var .lead tbody tr")[0] == "all books 1,410 ± 2 1,490 ± 2 1,480 ± 2"
    assert lines(page, "#var .bars tr") == ["long 1,184 ± 3", "euro 740", "hedge -444.0 ± 1.0"]
    assert sum(int(bar.get_attribute("title").split()[0]) for bar in find(page, ".histogram i")) == 200
    worst = lines(page, "#stress tbody tr")
    assert (len(worst), worst[0]) == (10, "day 0 -1,500 ± 2 -1.95k 450 long -1.2k euro -750")
    click(page, "#stress .unfold")
    assert len(lines(page, "#stress tbody tr")) == 200
    open_trade(page)
    assert texts(page, "#detail figcaption small") == ["the worst 12 of 200 scenarios"]


def test_the_histogram_counts_every_scenario_of_the_sample(show, results_of, trade):
    # In floats, -0.7 + (0.1 + 0.7) is under 0.1.
    pnl = {f"day {i}": (value, 0) for i, value in enumerate([-0.7, 0.1] + [-0.3] * 118)}
    page = show(results_of(trade("a", price=(1.0, 0), pnl=pnl | {"typo": "No SPY."})))
    click(page, "#var summary")
    assert lines(page, "#var details td:last-child") == ["1", "118", "1"]
    assert "over 120 scenarios" in texts(page, "#var h2")[0]
    assert sum(box["height"] >= 2 for box in boxes(page, ".histogram i")) == 3


def test_the_largest_parts_and_the_rest_add_up_to_their_total(show, results_of, trade):
    days = [f"day {i}" for i in range(100)]
    page = show(
        results_of(*(trade(f"T{i}", price=(1.0, 0), pnl=dict.fromkeys(days, (-i, 0))) for i in range(1, 12)))
    )
    assert lines(page, "#var .bars tr")[-2:] == ["T4 4", "3 other trades 6"]
    page = show(results_of(*(trade(f"T{i}", factor="", total=(-i, 0)) for i in range(1, 12))))
    assert lines(page, "#movers tr")[-2:] == ["T4 -4", "3 other trades -6"]


def test_an_explains_header_names_its_jobs(show, explained):
    settings = explained.settings.model_copy(update={"since": Since(("id-1", "id-2"), "{}")})
    named = replace(explained, settings=settings, name="explain id-1 id-2", compared=("Friday", "Monday"))
    span = "from Friday (2026-02-27) to Monday (2026-03-02)"
    assert texts(show(named), "header p")[0].startswith(f"{span} · All amounts")
    assert texts(show(replace(named, name="Weekend")), "header p")[0].startswith(f"Weekend · {span}")


def test_a_worst_scenario_that_lacks_trades_says_so_on_the_first_screen(show, results_of, trade):
    page = show(
        results_of(
            trade("a", price=(1.0, 0), pnl={"crash": (-5.0, 0), "calm": (1.0, 0), "typo": "No SPY."}),
            trade("b", price=(1.0, 0), pnl={"crash": "No vol.", "calm": (1.0, 0), "typo": "No SPY."}),
        )
    )
    assert lines(page, "#headlines > div")[1] == "Worst scenario -5 crash (incomplete)"
    assert re.findall(r": (\w+)\.", texts(page, ".omission")[0]) == ["typo", "crash"]
    assert lines(page, "#stress tbody tr") == ["crash incomplete -5 a -5", "calm 2 a 1 b 1"]


def test_the_calendar_lists_likely_calls_but_not_maturities(show, results_of, trade):
    ends = {"2026-03-20": (0.6, 0), "2026-06-19": (0.01, 0), "2026-09-18": (0.39, 0)}
    note = trade("note", price=(1.0, 0), cashflow={"2026-03-24": (600.0, 0)}, termination=ends)
    page = show(results_of(note))
    assert lines(page, "#calendar .folded tbody tr") == ["Mar 2026 600 0.6", "Jun 2026 0.01", "Sep 2026 0.39"]
    assert lines(page, "#calls tbody tr") == ["2026-03-20 note 60"]


def test_each_step_of_the_waterfall_starts_where_the_last_ended(show, explained):
    page = show(explained)
    assert texts(page, "#headlines b") == ["390", "0", "390", "350", "0"]
    assert lines(page, "#headlines > div")[0] == "P&L in USD 390 since 2026-02-27"
    assert texts(page, ".column b") == ["-10", "350", "0", "0", "100", "-50", "0", "0", "390"]
    time, spot, _, _, dividend, correlation, _, _, total = boxes(page, ".column i")
    starts = [time["top"], spot["bottom"], dividend["bottom"], correlation["top"], total["top"]]
    ends = [total["bottom"], time["bottom"], spot["top"], dividend["top"], correlation["bottom"]]
    assert starts == pytest.approx(ends, abs=0.1)
    assert spot["height"] / dividend["height"] == pytest.approx(3.5, rel=0.01)
    assert lines(page, "#movers tr") == ["B 200", "A 190"]


def test_a_phone_needs_no_sideways_scrolling(show, results_of, trade, history):
    long, dates = "a-very-long-name-" * 8, {"2026-04-01": (0.5, 0), "2026-05-01": (0.5, 0)}
    big = dict.fromkeys(("price", "delta", "gamma", "vega"), (-1e12, 1e6))
    terms = {"message": long, "bucket_vega": {"10Y": (1e9, 0)}, "cashflow": dates, "termination": dates}
    page = show(results_of(trade(long, long, **big, **terms), *history), width=360)
    assert page.execute_script("return document.documentElement.scrollWidth") <= 360


def test_a_trade_shows_its_nodes_on_their_interpolant(show, results_of, trade):
    page = show(results_of(trade("A", detail=detail(knock_out=1.24), price=(1.0, 0.1))))
    open_trade(page)
    chart = find(page, "#detail svg")[0]
    dots = [[float(dot.get_attribute(name)) for name in ("cx", "cy")] for dot in find(chart, "circle")]
    curve = [point.split(",") for point in find(chart, "polyline")[0].get_attribute("points").split()]
    (dot_x, dot_y), (curve_x, curve_y) = np.array(dots).T, np.array(curve, dtype=float).T
    to_spot, to_price = np.polyfit(dot_x, NODES, 1), np.polyfit(dot_y, NODES**6, 1)
    # Seven nodes hold a sixth power exactly, so the drawn curve must be that power.
    assert np.polyval(to_price, curve_y) == pytest.approx(np.polyval(to_spot, curve_x) ** 6, abs=1e-3)
    level = float(find(chart, "line.level")[0].get_attribute("x1"))
    assert np.polyval(to_spot, level) == pytest.approx(1.24, abs=1e-4)


def test_a_ladder_has_error_bands_and_levels(show, results_of, trade):
    spots, terms = (1.2, 1.24, 1.3), detail(knock_out=1.22) | {"curves": {}}
    ladder = trade("A", spots=spots, detail=terms, price=(5.0, 1.0), delta=(100.0, 4.0))
    page = show(results_of(ladder, ladder="EURUSD=1.2:1.3:3"))
    open_trade(page)
    assert len(find(page, "#detail .band")) == len(find(page, "#ladder .band")) == 2
    assert texts(page, "#detail text.level") == ["knock out"] * 2
    assert "stand at 1.24, its point nearest to today's 1.25." in texts(page, ".banner")[0]
    assert texts(page, "#trades td.value") == ["5.0", "124"]


def test_a_ladder_through_todays_spot_says_so(show, results_of, trade):
    page = show(results_of(trade("A", spots=(1.2, 1.25, 1.3), price=(5.0, 1.0)), ladder="EURUSD=1.2:1.3:3"))
    assert texts(page, ".banner")[0].endswith("stand at 1.25, today's spot.")


def test_smiles_mark_the_quotes_that_moved(show, results_of, trade):
    page = show(results_of(trade("A", detail={"spots": {"ACME": 100.0}}, price=(1.0, 0))))
    assert len(find(page, "#smiles figure")) == 2
    assert len(find(page, "#smiles circle")) == 18
    assert any("quoted 22.00" in text for text in texts(page, "#smiles .moved title"))


def test_users_text_stays_text(show, results_of, trade, awkward_ids):
    pnl = dict.fromkeys(awkward_ids, (-1.0, 0))
    terms = {"detail": detail(), "price": (1.0, 0), "pnl": pnl}
    trades = [trade(name, name, factor=name, message=name, vega=(1.0, 0), **terms) for name in awkward_ids]
    page = show(replace(results_of(*trades), name=awkward_ids[3]))
    assert texts(page, "#trades a") == texts(page, "#stress span.name") == awkward_ids
    assert set(awkward_ids) == set(texts(page, "#books .name")) == set(texts(page, "#risks a"))
    assert set(awkward_ids) <= set(texts(page, "#totals td"))
    for index, name in enumerate(awkward_ids):
        open_trade(page, index)
        assert texts(page, "#detail h2, #detail .concern") == [name, name]
        close_trade(page)
    assert page.title.startswith("Risk as of")
    assert (len(find(page, "script")), len(find(page, "img"))) == (2, 0)


def test_a_job_in_which_every_trade_failed_still_has_a_page(show, results_of):
    page = show(results_of(TradeResult.failure("A", "", "No spot."), ladder="EURUSD=1:2:3"))
    open_trade(page)
    assert texts(page, "#detail .concern") == ["No spot."]


def test_five_thousand_trades_are_paged_and_searchable(show, results_of, trade, tmp_path):
    terms = {"detail": detail(days=1), "price": (1.0, 0.1)}
    trades = [trade(f"T{i:04}", delta=(i, 0.1), message="Stale." * (i % 2), **terms) for i in range(5_000)]
    page = show(results_of(*trades))
    assert page.execute_script("return document.querySelectorAll('*').length") < 2_000
    assert texts(page, "#largest .bars a")[0] == "T4999"
    click(page, "#trades .pager button", 1)
    assert texts(page, "#trades a")[0] == "T0020"
    click(page, ".counts .warning")
    click(page, "#attention li a", 3)
    assert texts(page, "#trades .pager")[0].endswith("1 to 20 of 2,500")
    find(page, "#trades input")[0].send_keys(" t3777")
    assert texts(page, "#trades a") == ["T3777"]
    open_trade(page)
    page.refresh()
    assert texts(page, "#detail[open] h2") == ["T3777"]
    assert not re.search(r"""(src|href)=["']?(https?:)?//""", (tmp_path / "risk.html").read_text("utf-8"))

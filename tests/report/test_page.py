"""The report, driven in headless Chromium."""

import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from grid.core.results import TradeResult
from tests.servers import require

NODES = 1.25 + 0.05 * np.cos(np.pi * np.arange(7) / 6)


def detail(knock_out=1.0, days=30):
    return {
        "product": "tarf",
        "spots": {"EURUSD": 1.25},
        "next_fixing": "2026-04-01",
        "days_to_fixing": days,
        "levels": {"EURUSD": {"knock_out": knock_out}},
        "spreads": {"EURUSD": 0.02},
        "curves": {"EURUSD": {"spots": NODES.tolist(), "prices": (NODES**6).tolist()}},
    }


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = (require(shutil.which(name), name) for name in ("chromium", "chromedriver"))
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    quiet = ("gpu", "quic", "background-networking", "component-update", "sync", "dev-shm-usage")
    flags = [
        "--headless",
        "--no-first-run",
        *(f"--disable-{name}" for name in quiet),
    ]
    flags += [f"--user-data-dir={tmp_path_factory.mktemp('profile')}", "--no-proxy-server"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium will not start as root without it
    for flag in flags:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and afterwards checks that it logged no error and asked for no other file."""

    def open_report(results, width=1366, height=768, **options):
        results.report(tmp_path / "risk.html", **options)
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get((tmp_path / "risk.html").as_uri())
        return browser

    yield open_report
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def find(page, selector):
    return page.find_elements(By.CSS_SELECTOR, selector)


def texts(page, selector):
    return page.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
    )


def lines(page, selector):
    """The text of each element that is on show, with its spacing evened out."""
    script = "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
    return [
        " ".join(text.split()) for text in page.execute_script(f"{script}.map(e => e.innerText)", selector)
    ]


def boxes(page, selector):
    script = (
        "return [...document.querySelectorAll(arguments[0])].map(e => e.getBoundingClientRect().toJSON())"
    )
    return page.execute_script(script, selector)


def click(page, selector, index=0):
    """Clicks once the element is clear of the header, which stays at the top."""
    element = find(page, selector)[index]
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    element.click()


def open_trade(page, index=0):
    click(page, "#trades a", index)
    WebDriverWait(page, 10, 0.02).until(lambda _: find(page, "#detail[open]"))


def close_trade(page):
    click(page, "#detail .close")
    WebDriverWait(page, 10, 0.02).until(lambda _: "#trade-" not in page.current_url)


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
    assert lines(page, "#risks tbody tr") == ["ACME 5,000 10", "EURUSD -990"]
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
    assert lines(page, "#largest tr") == ["soon -2,000", "far 1,000", "close 10"]
    click(page, "#trades .sort", 1)
    assert texts(page, "#trades a")[:4] == ["euro", "soon", "far", "close"]
    assert not find(page, "#vega, #rho, #var, #stress, #calendar, #waterfall")


def test_the_nearest_barrier_comes_first_however_far_off_its_fixing(show, results_of, trade):
    struck = detail(days=200) | {"levels": {"EURUSD": {"strike": 1.25, "lower_barrier": 1.249}}}
    trades = [trade("a", detail=detail(1.24), price=(1.0, 0)), trade("b", detail=struck, price=(1.0, 0))]
    page = show(results_of(*trades))
    assert texts(page, "#attention li a") == ["b", "a"]
    assert "0.08% above its lower barrier" in texts(page, "#attention li")[0]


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
    assert texts(page, ".column b") == ["-10", "350", "0", "0", "100", "-50", "0", "390"]
    time, spot, _, _, dividend, correlation, _, total = boxes(page, ".column i")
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
    assert "stand at 1.24" in texts(page, ".banner")[0]
    assert texts(page, "#trades td.value") == ["5.0", "124"]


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
    assert texts(page, "#trades a") == texts(page, "#stress .name") == awkward_ids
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

"""The report, driven in headless Chromium."""

import os
import re
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from grid.results import TradeResult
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
        "--window-size=1280,900",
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

    def open_report(results):
        results.report(tmp_path / "risk.html")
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


def test_the_page_ranks_risk_and_lists_what_needs_watching(show, results_of, trade):
    page = show(
        results_of(
            trade("far", detail=detail(), price=(10.0, 0), delta=(800.0, 0)),
            trade("soon", detail=detail(days=1), price=(20.0, 0), delta=(-1600.0, 0), message="Unresolved."),
            trade("close", detail=detail(knock_out=1.24), price=(40.0, 0), delta=(8.0, 0)),
            trade("euro", currency="EUR", detail=detail(), price=(5.0, 0), delta=(1e6, 0)),
            TradeResult.failure("broken", "", "No vol."),
        )
    )
    assert {"Value in USD70", "Value in EUR5", "Failed1"} <= {
        text.strip() for text in texts(page, ".figures div")
    }
    assert texts(page, "#risk .bars a") == ["soon", "far", "close"]
    assert texts(page, "#risk .bars .value") == ["-2,000", "1,000", "10"]
    assert texts(page, "#near a") == ["soon", "close"]
    assert texts(page, "#near tbody td")[-5:] == ["knock out", "1.24", "1.25", "-0.80%", "0.50"]
    assert texts(page, "#problems td") == ["failed", "broken", "No vol.", "warning", "soon", "Unresolved."]
    page.find_element(By.XPATH, "//button[.='EURUSD in EUR']").click()
    assert texts(page, "#risk .bars a") == ["euro"]


def test_a_trade_shows_its_nodes_on_their_interpolant(show, results_of, trade):
    page = show(results_of(trade("A", detail=detail(knock_out=1.24), price=(1.0, 0.1))))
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
    assert len(find(page, "#detail .band")) == len(find(page, "#totals .band")) == 2
    assert texts(page, "#detail text.level") == ["knock out"] * 2
    assert "stand at 1.24" in find(page, ".banner")[0].text
    assert texts(page, "#trades td.value") == ["5.0", "124"]


def test_smiles_mark_the_quotes_that_moved(show, results_of, trade):
    page = show(results_of(trade("A", detail={"spots": {"ACME": 100.0}}, price=(1.0, 0))))
    assert len(find(page, "#smiles figure")) == 2
    assert len(find(page, "#smiles circle")) == 18
    assert any("quoted 22.00" in text for text in texts(page, "#smiles .moved title"))


def test_users_text_stays_text(show, results_of, trade, awkward_ids):
    trades = [trade(name, name, message=name, detail=detail(days=1), price=(1.0, 0)) for name in awkward_ids]
    page = show(results_of(*trades))
    assert texts(page, "#trades a") == awkward_ids
    assert set(awkward_ids) <= set(texts(page, "#totals td"))
    for index, name in enumerate(awkward_ids):
        find(page, "#trades a")[index].click()
        assert texts(page, "#detail p") == [name]
    assert page.title.startswith("Risk as of")
    assert (len(find(page, "script")), len(find(page, "img"))) == (2, 0)


def test_a_job_in_which_every_trade_failed_still_has_a_page(show, results_of):
    page = show(results_of(TradeResult.failure("A", "", "No spot."), ladder="EURUSD=1:2:3"))
    find(page, "#trades a")[0].click()
    assert texts(page, "#detail p") == ["No spot."]


def test_ten_thousand_trades_are_paged_and_searchable(show, results_of, trade, tmp_path):
    terms = detail(days=1)
    trades = [trade(f"T{i:05}", detail=terms, price=(1.0, 0.1), delta=(i, 0.1)) for i in range(10_000)]
    page = show(results_of(*trades))
    assert page.execute_script("return document.querySelectorAll('*').length") < 2_000
    assert texts(page, "#risk .bars a")[0] == "T09999"
    find(page, "#trades button")[1].click()
    assert texts(page, "#trades a")[0] == "T00020"
    find(page, "#trades input")[0].send_keys("t07777")
    assert texts(page, "#trades a") == ["T07777"]
    find(page, "#trades a")[0].click()
    page.refresh()
    assert texts(page, "#detail h2")[0].startswith("T07777")
    assert not re.search(r"""(src|href)=["']?(https?:)?//""", (tmp_path / "risk.html").read_text("utf-8"))

"""The report by link, by keyboard and on a phone."""

from itertools import pairwise

import pytest
from selenium.webdriver import ActionChains, Keys

from tests.report.browsing import (
    boxes,
    click,
    close_trade,
    find,
    focused,
    lines,
    open_trade,
    press,
    texts,
    wait_for,
)

PHONE = 360
# The names that are cut, by their own box or by the cell or the screen that they run out of.
CUT_NAMES = """return [...document.querySelectorAll('.name')].filter(name => {
    const box = name.getBoundingClientRect(), room = name.closest('td, th, li').getBoundingClientRect();
    return name.scrollWidth > name.clientWidth + 1 || box.right > room.right + 1 || box.width > innerWidth;
}).map(name => name.closest('section').id)"""


@pytest.fixture
def book_of(results_of, trade):
    def build(ids):
        return results_of(*(trade(name, price=(float(size), 0)) for size, name in enumerate(ids)))

    return build


def follow(page, address):
    """Opens an address afresh, as someone does who has been sent it."""
    page.get("about:blank")
    page.get(address)
    return texts(page, "#detail[open] h2")


def test_a_link_opens_its_trade_in_a_later_report_or_says_that_it_is_gone(show, book_of):
    ids = ["first", "2", "a+b & 100% #1/東京", "Note (3)."]
    page, addresses = show(book_of(ids)), []
    for index in range(len(ids)):
        open_trade(page, index)
        addresses.append(page.current_url)
        close_trade(page)
    assert all(address[-1].isalnum() for address in addresses)
    show(book_of(ids[1:]))
    assert [follow(page, address) for address in addresses[1:]] == [[name] for name in ids[1:]]
    assert follow(page, addresses[0]) == ["No such trade"]
    assert "“first”" in lines(page, "#detail .note")[0]
    assert follow(page, addresses[1] + "%E6") == ["No such trade"]


def test_a_link_by_position_opens_no_trade(show, book_of):
    page = show(book_of(["1", "2"]))
    assert follow(page, f"{page.current_url}#trade-2") == ["This link names no trade"]
    close_trade(page)


def test_a_drivers_link_opens_its_trade(show, results_of, trade):
    name = "a+b & 100% #1/東京"
    page = show(results_of(trade(name, price=(1.0, 0), pnl={"crash": (-1.0, 0)})))
    click(page, "#stress a")
    wait_for(page, "#detail[open]")
    assert texts(page, "#detail h2") == [name]


def test_a_search_puts_the_exact_id_first_however_the_list_is_sorted(show, book_of):
    page = show(book_of(["X-OPT-1", *(f"OPT-{number}" for number in range(199, 0, -1)), "OPT-1000"]))
    find(page, "#trades input")[0].send_keys("opt-1 ")
    assert texts(page, "#trades a")[:2] == ["OPT-1", "OPT-199"]
    click(page, "#trades .sort")
    assert texts(page, "#trades a")[:2] == ["OPT-1", "OPT-1000"]


def test_the_focus_stays_on_a_pagers_button_even_at_the_last_page(show, book_of):
    page = show(book_of(f"T{number}" for number in range(50)))
    find(page, "#trades .pager button")[1].send_keys(Keys.ENTER)
    press(page, Keys.ENTER, Keys.ENTER)
    assert (focused(page), texts(page, "#trades .pager span")) == ("Next", ["41 to 50 of 50"])
    press(page, Keys.TAB, Keys.ENTER)
    assert (focused(page), len(find(page, "#trades a"))) == ("Show all", 50)


def test_the_focus_stays_on_a_heading_and_comes_back_from_a_trade(show, book_of):
    page = show(book_of("abc"))
    find(page, "#trades .sort")[0].send_keys(Keys.ENTER)
    assert (focused(page), texts(page, "#trades a")) == ("value", list("cba"))
    press(page, Keys.TAB, Keys.TAB, Keys.ENTER)
    wait_for(page, "#detail[open]")
    press(page, Keys.ENTER)
    wait_for(page, "#detail:not([open])")
    assert focused(page) == "b"


def test_a_ladders_amounts_can_be_read_on_a_phone_and_by_keyboard(show, results_of, trade):
    spots = [round(1.15 + 0.01 * step, 2) for step in range(21)]
    ladder = trade("A", spots=spots, delta=(1e6, 400.0))
    page = show(results_of(ladder, ladder="EURUSD=1.15:1.35:21"), width=PHONE)
    assert lines(page, "#ladder .reading") == ["At 1.25: 1,250,000 ± 500"]
    find(page, "#ladder svg")[0].send_keys(Keys.LEFT, Keys.LEFT)
    assert lines(page, "#ladder .reading") == ["At 1.23: 1,230,000 ± 500"]
    ActionChains(page, duration=0).click(find(page, "#ladder circle")[-1]).perform()
    assert lines(page, "#ladder .reading") == ["At 1.35: 1,350,000 ± 500"]
    click(page, "#ladder summary")
    assert lines(page, "#ladder tbody tr") == [f"{spot:g} {1e6 * spot:,.0f}" for spot in spots]


def test_a_phone_shows_a_scenarios_books_and_drivers_and_every_error(show, results_of, history):
    page = show(results_of(*history), width=PHONE)
    assert lines(page, "#stress tbody tr")[0] == "day 0 -1,500 -1.95k 450 long -1.2k euro -750"
    assert all(0 < box["right"] <= PHONE for box in boxes(page, "#stress tbody tr:first-child a"))
    under = "return getComputedStyle(document.querySelector(arguments[0]), '::after').content"
    assert page.execute_script(under, "#stress td.value") == '"± 2"'
    assert page.execute_script(under, "#books td.value:nth-last-child(2)") == '"± 3"'


def test_the_names_of_the_waterfalls_steps_do_not_run_together_on_a_phone(show, explained):
    script = """return [...document.querySelectorAll('.waterfall span')].map(name => {
        const text = new Range();
        text.selectNodeContents(name);
        return text.getBoundingClientRect().toJSON();
    })"""
    names = show(explained, width=PHONE).execute_script(script)
    assert min(second["left"] - first["right"] for first, second in pairwise(names)) > 2


@pytest.mark.parametrize("width", [1366, PHONE])
def test_long_names_wrap_and_leave_room_for_the_figures(width, show, results_of, trade):
    names = ["W" * 150 + end for end in "12"]
    terms = {"price": (1e6, 0), "vega": (1.0, 0), "bucket_vega": {"1Y": (1.0, 0)}, "message": "Stale."}
    pnl = dict.fromkeys(names, (-1.0, 0))
    page = show(results_of(*(trade(name, name, factor=name, pnl=pnl, **terms) for name in names)), width)
    for section in ("risks", "books", "attention", "vega", "stress", "trades", "largest", "totals"):
        assert set(names) <= set(lines(page, f"#{section} .name")), section
    assert page.execute_script(CUT_NAMES) == []
    assert page.execute_script("return document.documentElement.scrollWidth") <= width
    if width > PHONE:
        assert max(box["right"] for box in boxes(page, "td.value")) < width

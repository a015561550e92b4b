"""What the tests of the report use to read and work a page in the browser."""

import numpy as np
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

NODES = 1.25 + 0.05 * np.cos(np.pi * np.arange(7) / 6)


def detail(knock_out=1.0, days=30):
    return {
        "product": "tarf",
        "spots": {"EURUSD": 1.25},
        "next_fixing": "2026-04-01",
        "days_to_fixing": days,
        "levels": {"EURUSD": {"knock_out": knock_out}},
        "barriers": {"knock_out": 0},
        "spreads": {"EURUSD": 0.02},
        "curves": {"EURUSD": {"spots": NODES.tolist(), "prices": (NODES**6).tolist()}},
    }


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
    wait_for(page, "#detail[open]")


def close_trade(page):
    click(page, "#detail .close")
    WebDriverWait(page, 10, 0.02).until(lambda _: "#trade" not in page.current_url)


def wait_for(page, selector):
    WebDriverWait(page, 10, 0.02).until(lambda _: find(page, selector))


def press(page, *keys):
    """Sends keys to whatever has the focus."""
    ActionChains(page).send_keys(*keys).perform()


def focused(page):
    return page.switch_to.active_element.text

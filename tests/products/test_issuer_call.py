"""The issuer's fitted policy, against the best one."""

import numpy as np
import pytest

from benchmarks.lognormal import Lognormal
from grid.core.settings import Settings
from grid.risk import Problem, start
from tests.pricing.cases import (
    NEEDS,
    NOTE_PRICE,
    agree,
    autocallable,
    basket,
    day,
    fixings,
    greeks,
    market,
    price,
    result,
    slope,
)
from tests.products.trades import flat, note

OFFSETS = np.array([30, 120, 210, 301, 392])
COUPON, REBATE = 0.03, 0.005
TERMS = {
    "coupon": COUPON,
    "call_rebate": REBATE,
    "issuer_call": True,
    "call_barrier": 1.15,
    "capital_barrier": 0.8,
}
# What the fitted policy may give away, as a share of notional. Only under `auto` does `error` include it.
POLICY_GAP = 2e-4


def best_policy(offsets=OFFSETS, vol=0.2):
    """The value of a note with memory whose capital barrier is observed at fixings, as a function of x.

    Its state is the number of missed coupons, and whether it is armed.
    """
    count, is_last = len(offsets) + 1, iter([True] + [False] * len(offsets))

    def fixing(levels, later):
        x, later = levels[:, None, None], later.reshape(-1, 2, count)
        if next(is_last):
            going_on = np.ones_like(later) + np.array([[0], [1]]) * np.minimum(x - 1, 0)
        else:
            going_on = np.minimum(later, 1 + REBATE)
        going_on = np.where(x < 0.8, going_on[:, 1:], going_on)
        owed = COUPON * np.arange(1, count + 1)
        value = np.where(x >= 0.9, owed + going_on[..., :1], np.roll(going_on, -1, axis=2))
        return np.where(x >= 1.15, 1 + REBATE + owed, value).reshape(len(levels), -1)

    return Lognormal(1, vol, 0.03, 0.01).strip(offsets / 365, np.arange(0.2, 2.6, 0.002), fixing, 2 * count)


def callable_note(offsets=OFFSETS, **terms):
    return note(offsets=offsets.tolist(), **TERMS | {"capital_observation": "fixings"} | terms)


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_the_price_is_that_of_the_best_policy(method):
    found = price(callable_note(), flat(), method=method, paths=2**17)
    agree(found, best_policy()(1.0), POLICY_GAP if method == "paper" else 0, within=NOTE_PRICE)


def test_greeks_need_no_refit():
    found, exact = greeks(callable_note(notional=-2), flat(), paths=2**16), best_policy()
    for order, name in enumerate(("delta S0", "gamma S0"), 1):
        expected = -2 * slope(lambda spot: exact(spot / 100), 100, 0.5, order)
        agree(found[name], expected)


def test_vega_is_near_the_best_policys():
    """The slack is for the fitted level, which moves with the seed. Vega's `error` leaves that out."""
    exact = (best_policy(vol=0.201)(1.0) - best_policy(vol=0.199)(1.0)) / 0.002
    for seed in (1, 2, 3):
        found = greeks(callable_note(), flat(), greeks="vega", seed=seed, paths=2**15)["vega S0"]
        agree(found, exact, NEEDS["vega"] * abs(exact))


def test_the_policy_holds_along_a_ladder_two_days_before_a_call_date():
    offsets = OFFSETS - 28
    exact = best_policy(offsets)
    rows = result(callable_note(offsets), flat(spot=112), ladder="S0=75:110:6", greeks=(), paths=2**16).rows
    for row in rows:
        agree(row, exact(row.spot / 100), within=NOTE_PRICE)


def test_a_daily_barrier_is_as_if_every_close_were_a_fixing():
    """With a watch, whether the note is armed is only a chance, on which the call then depends."""
    calls = [30, 60, 91]
    every_day = [offset for offset in range(1, 92) if day(offset).weekday() < 5]
    terms = {"call_barrier": None, "coupon_barrier": None, "capital_barrier": 0.93, "put_strike": 1.1}
    watched = callable_note(np.array(calls), capital_observation="daily", **terms)
    listed = callable_note(
        np.array(every_day), coupon=[COUPON * (n in calls) for n in every_day],
        issuer_call=[n in calls for n in every_day], **terms,
    )  # fmt: skip
    agree(price(watched, flat(), paths=2**15), price(listed, flat(), paths=2**15), within=NOTE_PRICE)


def test_the_right_to_call_costs_the_holder_with_every_other_option():
    terms = TERMS | {"capital_observation": "continuous", "lizard_barrier": [None, None, 0.85, None]}
    terms |= {"lizard_rebate": 0.04, "participation": 0.5, "initial_levels": None, "strike_date": day(10)}
    called, plain = (
        price(autocallable(**terms), basket(), method=method, paths=paths)
        for method, paths in (("auto", 2**17), ("paper", 2**17))
    )
    # With both an issuer's call and a watched barrier, `auto` is noisier than raw paths, and even half a
    # million of its paths do not reach NOTE_PRICE.
    agree(called, plain, within=0.0025)
    never = price(autocallable(**terms | {"issuer_call": False}), basket(), paths=2**14)
    assert called.value < never.value - 0.01


@pytest.mark.parametrize("count", [1, 2])
def test_theta_across_a_call_date_takes_the_issuers_choice_at_todays_spots(count):
    """These coupons are so rich that it calls at once."""
    trade = autocallable(offsets=(1, 90, 180), count=count, **TERMS | {"coupon": 0.1})
    found = greeks(trade, basket(count), greeks="theta", paths=2**12)
    paid = 1.1 + REBATE
    agree(found["price"], paid * np.exp(-0.03 / 365), within=NOTE_PRICE)
    # With two stocks, one path in 100,000 falls so far by tomorrow that the note is not called. Theta counts
    # that 365 times, so it is set against the price and not against a day's interest.
    assert found["theta"].value == pytest.approx(365 * (paid - found["price"].value), abs=1e-9)
    assert found["theta"].value == pytest.approx(0.03 * paid, rel=NEEDS["theta"])
    assert found["theta"].error < NEEDS["theta"] * 0.03 * paid


def test_a_started_note_was_not_called_and_notes_with_the_same_terms_share_a_policy():
    rows = flat() + fixings("S0", {-60: 110})
    started = callable_note(np.array([-60, *OFFSETS]), id="other", notional=3)
    agree(price(started, rows, paths=2**15), 3 * best_policy()(1.0), within=3 * NOTE_PRICE)
    rounds = [
        start(Problem(t.to_json(), market(*rows), Settings()))
        for t in (callable_note(), callable_note(id="B", notional=-5))
    ]
    policies = {
        repr(s) for r in rounds for task in r.tasks for s in task.calibrations if s["kind"] == "policy"
    }
    assert len(policies) == 1

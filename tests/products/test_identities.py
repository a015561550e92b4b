"""Identities between products, for any terms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grid.lifecycle.history import Events, replay
from grid.products import structure_of
from tests.pricing.cases import (
    NOTE_PRICE,
    Estimate,
    agree,
    black,
    eurusd,
    fixings,
    market,
    price,
    scaled,
    tarf,
)
from tests.products.trades import bands, barrier, flat, note, pivot, touch

QUICK = {"model": "black", "paths": 512}
barriers = st.fixed_dictionaries(
    {
        "days": st.integers(2, 400),
        "observation": st.sampled_from(["continuous", "daily", "final"]),
        "lower_barrier": st.none() | st.floats(70, 99),
        "upper_barrier": st.none() | st.floats(101, 140),
    }
).filter(lambda terms: terms["lower_barrier"] or terms["upper_barrier"])
# Odd multiples of 0.0005 never fall on a level of whole cents.
rates = st.lists(st.integers(850, 1200).map(lambda n: n / 1000 + 0.0005), min_size=1, max_size=8)
targets = st.sampled_from(
    [
        {"target": 0.1003, "last_payment": "exact"},
        {"target": 0.0503, "last_payment": "none"},
        {"target": None, "target_amount": 0.2003, "notional": -2, "last_payment": "exact"},
        {"target": None, "target_count": 2, "last_payment": "full"},
    ]
)


def payments(make, name, rows, levels, **terms):
    """What each fixing pays, if these are the fixings."""
    offsets = range(-len(levels), 0)
    trade = make(offsets=offsets, **terms)
    past = market(*rows, *fixings(name, dict(zip(offsets, levels, strict=True))))
    events = Events(trade, structure_of(trade), converts=False)
    paid = {payment.day: payment.amount for payment in replay(events, past, trade.references(past)).fixed}
    return [paid.get(day, 0.0) for day in trade.dates]


@settings(max_examples=25)
@given(barriers, st.floats(80, 120), st.sampled_from([1, -1]), st.floats(0, 5))
def test_in_plus_out_is_the_vanilla_and_one_rebate(terms, strike, side, rebate):
    terms = terms | {"strike": strike, "option_type": "call" if side > 0 else "put", "rebate": rebate}
    both = [price(barrier(knock=knock, **terms), flat(), model="black") for knock in ("in", "out")]
    t = terms["days"] / 365
    expected = black(100, strike, t, 0.2, 0.03, 0.01, side) + rebate * math.exp(-0.03 * t)
    total = Estimate.of("price", np.add(*(row.replicates for row in both)))
    # The slack is for a strike so far away that few paths pass it. Such an option is quoted in the same ticks
    # as one worth 1% of spot.
    agree(total, expected, 1e-3, size=max(expected, 1))


@settings(max_examples=25)
@given(barriers)
def test_one_touch_plus_no_touch_is_the_discounted_notional(terms):
    both = [
        price(touch(touch_type=kind, notional=5, **terms), flat(), **QUICK).value for kind in ("one", "no")
    ]
    assert sum(both) == pytest.approx(5 * math.exp(-0.03 * terms["days"] / 365), rel=1e-9)


def twins(side, leverage, knock_in, knock_out):
    """One TARF in plain terms and in bands. The two barriers are given as distances from the strike."""
    plain = {
        "direction": "buy" if side > 0 else "sell",
        "strike": 1.0,
        "leverage": leverage,
        "knock_in": 1 - side * knock_in,
    }
    banded = {"band_edges": sorted([1.0, plain["knock_in"]]), "band_strikes": [1.0] * 3}
    banded["band_slopes"] = [side * leverage, 0, side][::side]
    level = {"knock_out": knock_out and 1 + side * knock_out}
    return plain | level, banded | level


tarf_twins = st.builds(
    twins,
    st.sampled_from([1, -1]),
    st.floats(0, 3),
    st.sampled_from([0.02, 0.07]),
    st.sampled_from([None, 0.06]),
)


@given(tarf_twins, targets, rates)
def test_a_tarf_in_bands_pays_as_in_plain_terms(terms, target, levels):
    plain, banded = (
        payments(make, "EURUSD", eurusd(), levels, **own, **target)
        for make, own in zip((tarf, bands), terms, strict=True)
    )
    assert banded == pytest.approx(plain, abs=1e-12)


@settings(max_examples=8)
@given(tarf_twins, targets)
def test_a_tarf_in_bands_prices_as_in_plain_terms(terms, target):
    plain, banded = (
        price(make(**own, **target), eurusd(spot=1.0), **QUICK)
        for make, own in zip((tarf, bands), terms, strict=True)
    )
    assert banded.value == pytest.approx(plain.value, abs=1e-6)


@given(targets, rates)
def test_a_pivot_pays_as_four_bands(target, levels):
    four = {
        "band_edges": [1.0, 1.1, 1.2],
        "band_slopes": [2, 1, -1, -2],
        "band_strikes": [1.0, 1.0, 1.2, 1.2],
    }
    banded = payments(bands, "EURUSD", eurusd(), levels, **four, **target)
    assert payments(pivot, "EURUSD", eurusd(), levels, **target) == pytest.approx(banded, abs=1e-12)


notes = st.fixed_dictionaries(
    {
        "memory": st.booleans(),
        "principal": st.booleans(),
        "coupon_at_call": st.booleans(),
        "call_barrier": st.none() | st.floats(0.9, 1.1),
        "capital_barrier": st.floats(0.6, 0.95),
        "capital_observation": st.sampled_from(["final", "fixings"]),
    }
)
# Given, these bring in the note's optional parts, which must then change nothing.
DEFAULTS = {"put_strike": 1, "put_gearing": 1, "survival_bonus": 0, "participation": 0, "weights": [1]}


@given(notes, st.lists(st.floats(40, 120), min_size=1, max_size=6))
def test_a_note_with_default_options_pays_as_the_plain_note(terms, levels):
    plain = payments(note, "S0", flat(), levels, **terms)
    assert payments(note, "S0", flat(), levels, **terms, **DEFAULTS) == pytest.approx(plain, abs=1e-12)


@settings(max_examples=8)
@given(notes)
def test_a_note_with_default_options_prices_as_the_plain_note(terms):
    plain, spelt_out = (price(note(**terms, **more), flat(), **QUICK) for more in ({}, DEFAULTS))
    assert spelt_out.value == pytest.approx(plain.value, abs=1e-9)


def test_a_forward_start_on_a_flat_market_is_a_later_note_discounted():
    terms = {"capital_observation": "continuous", "capital_barrier": 0.85}
    later = note(offsets=(120, 210), initial_levels=None, strike_date=note().dates[0], **terms)
    now = price(note(offsets=(90, 180), **terms), flat(), model="black")
    found = price(later, flat(spot=57), model="black")
    agree(found, scaled(now, math.exp(-0.03 * 30 / 365)), within=NOTE_PRICE)

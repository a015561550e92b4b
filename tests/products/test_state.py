"""Every built-in product declares its state, and no path takes the state outside what is declared."""

import math
from itertools import product

import numpy as np
import pytest

from grid import Accrual, Count, Flag
from grid.core.tuples import flat
from grid.products import product_types, structure_of
from grid.products.autocallable.product import note_terms
from grid.products.autocallable.rules import CallRegion
from grid.products.trade import is_built_in
from tests.pricing.cases import TODAY, autocallable, day, digital, option, tarf
from tests.products.trades import accumulator, bands, barrier, note, pivot, touch


def combinations(make, *choices):
    return [
        make(**{name: value for terms in chosen for name, value in terms.items()})
        for chosen in product(*choices)
    ]


TARGETS = [{}, {"target": None, "target_amount": 0.3, "notional": -2}]
TARGETS += [{"target": None, "target_count": 3, "last_payment": "full"}]
KNOCK_OUTS = [{}, {"knock_out": 1.3}, {"knock_out": 1.3, "knock_out_observation": "continuous"}]
TRADES = {
    "vanilla": [option()],
    "digital": [digital()],
    "barrier": combinations(barrier, [{}, {"knock": "in"}], [{}, {"observation": "final"}]),
    "touch": [touch(), touch(pay_at="hit"), touch(touch_type="no", observation="daily")],
    "accumulator": combinations(
        accumulator,
        [{}, {"settlement_dates": [day(21), day(63)]}],
        [{}, {"leverage": 0.5}],
        [{}, {"knock_out_observation": "continuous", "guaranteed": 2}],
    ),
    "tarf": [
        *combinations(tarf, TARGETS, KNOCK_OUTS, [{}, {"loss_strike": 1.05}]),
        *combinations(pivot, TARGETS),
        *combinations(bands, TARGETS, KNOCK_OUTS, [{}, {"band_counts": [1, 1, 0.5, 2]}]),
        tarf(knock_out=1.3, knock_out_payment="remaining"),
    ],
    "autocallable": combinations(
        autocallable,
        [{}, {"memory": False, "weights": (0.5, 0.5)}],
        [{"capital_observation": when} for when in ("final", "fixings", "daily")],
        [{}, {"put_strike": 0.9, "survival_bonus": 0.1}],
        [{}, {"lizard_barrier": [0.95, 0.85, None, None]}],
        [{}, {"issuer_call": True}],
    ),
}


def terms_of(trade, fixing):
    """The issuer's regions are empty until they are fitted, so one is made up."""
    if not structure_of(trade).issuer_dates:
        return fixing.terms
    terms = note_terms(trade, fixing)
    calls = tuple(call._replace(region=CallRegion(0.92, 1.0, 0.98)) for call in terms.issuer_calls)
    return flat(terms._replace(issuer_calls=calls))


def living_states(trade, paths):
    """The state after each fixing that the trade survives, on random paths with a close in each period."""
    structure, random = structure_of(trade), np.random.default_rng(1)
    fixings = [(fixing.day, terms_of(trade, fixing)) for fixing in trade.observations(TODAY)]
    spot = {"autocallable": 0.9, "tarf": 1.09}.get(trade.product, 100.0)
    for _ in range(paths):
        state = list(trade.initial_state())
        moves = random.normal(0, random.choice([0.005, 0.03, 0.1]), 2 * len(fixings))
        levels = (spot * np.exp(moves.cumsum())).reshape(-1, 2).tolist()
        for (date, terms), (close, x) in zip(fixings, levels, strict=True):
            for watch in structure.watches:
                if watch.runs_on(date) and watch.touched_by(close):
                    state[watch.slot] = 0.0
                    if watch.pays_at_hit:
                        state[watch.hit_slot] = 1.0
            result = structure.apply(x, tuple(state), terms)
            if not result.alive:
                break
            state = list(result.state)
            yield dict(zip(structure.state, state, strict=bool(structure.state)))


def test_every_built_in_product_is_among_these_trades():
    assert set(TRADES) == {name for name, kind in product_types().items() if is_built_in(kind)}


@pytest.mark.parametrize("name", TRADES)
def test_the_state_stays_within_its_declaration(name):
    for trade in TRADES[name]:
        declared, states = structure_of(trade).state, list(living_states(trade, paths=40))
        assert len(states) >= 20, trade
        for state in states:
            # Coupons that are added one at a time may pass their sum by a rounding.
            assert all(
                declared[key].allows(value) or math.isclose(value, declared[key].highest)
                for key, value in state.items()
            ), (trade, state)


@pytest.mark.parametrize(
    ("trade", "name"),
    [
        (tarf(), "used"),
        (tarf(target=None, target_count=3, last_payment="full"), "used"),
        (accumulator(settlement_dates=[day(21), day(63)]), "held"),
        (note(), "missed_coupons"),
    ],
    ids=["target", "target_count", "held", "missed_coupons"],
)
def test_the_bounds_are_no_wider_than_paths_need(trade, name):
    most = max(state[name] for state in living_states(trade, paths=200))
    assert most == pytest.approx(structure_of(trade).state[name].highest, rel=0.02)


def test_a_notes_watches_and_variables_are_found_by_name():
    trade = note(capital_observation="daily", lizard_barrier=[0.9, None, None, None], issuer_call=True)
    structure = structure_of(trade)
    assert structure.state == {
        "untouched[0]": Flag(initial=True),
        "untouched[1]": Flag(initial=True),
        "index_ratio": Accrual(1.0, 1.0, initial=1.0),
        "missed_coupons": Accrual(0.0, 0.08),
        "armed": Flag(),
    }
    assert {watch.term: watch.slot for watch in structure.watches} == {
        "capital_barrier": structure.slot("untouched[0]"),
        "lizard_barrier": structure.slot("untouched[1]"),
    }


def test_a_counted_target_is_a_count_unless_a_band_counts_in_fractions():
    counted = {"target": None, "target_count": 3, "last_payment": "full"}
    assert structure_of(bands(**counted)).state == {"used": Count(2)}
    assert structure_of(bands(band_counts=[1, 1, 0.5, 2], **counted)).state == {"used": Accrual(0, 3)}

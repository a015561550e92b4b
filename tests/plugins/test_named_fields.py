"""A named rule must be given the very fields that it names."""

from typing import Literal, NamedTuple

import pytest

import grid
from grid.products import structure_of
from tests.pricing.cases import day


class Terms(NamedTuple):
    level: float
    coupon: float


class State(NamedTuple):
    misses: float
    has_paid: float


class Reversed(NamedTuple):
    has_paid: float
    misses: float


class ThreeMisses(grid.ScheduledTrade):
    product: Literal["three_misses"] = "three_misses"
    underlying: str

    def terms(self, index):
        return Terms(level=90.0, coupon=1.0)

    def initial_state(self):
        return State(misses=grid.Count(2), has_paid=grid.Flag())

    @staticmethod
    @grid.named_rule(terms=Terms, state=State)
    def rule(x, state, terms):
        pays = x >= terms.level
        after = State(state.misses + (not pays), max(state.has_paid, pays))
        return pays * terms.coupon, after.misses < 3, after, (terms.level,)


def trade():
    return ThreeMisses(id="T", underlying="S0", notional=1, fixing_dates=[day(30)])


@pytest.mark.parametrize(
    ("member", "given"),
    [
        ("initial_state", (0.0,)),
        ("initial_state", Reversed(has_paid=grid.Flag(), misses=grid.Count(2))),
        ("terms", (90.0, 1.0, 5.0)),
    ],
)
def test_other_fields_are_refused(monkeypatch, member, given):
    monkeypatch.setattr(ThreeMisses, member, lambda *_: given)
    with pytest.raises(grid.PricingError, match=rf"Its rule takes its .*, but {member}\("):
        structure_of(trade())


def test_plain_numbers_of_the_right_count_will_do(monkeypatch):
    monkeypatch.setattr(ThreeMisses, "initial_state", lambda _: (1.0, 0.0))
    assert structure_of(trade()).state is None
    assert trade().describe_state((2.0, 1.0)) == "2, 1"


def test_a_declared_state_is_described_by_its_names():
    assert trade().describe_state((2.0, 1.0)) == "misses 2, has_paid 1"

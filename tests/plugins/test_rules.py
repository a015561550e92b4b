"""Plugins that name their terms and declare their state, and those that use plain tuples."""

from typing import Literal, NamedTuple

import numba
import pytest

import grid
from grid.products import structure_of
from grid.products.compiling import fingerprint
from tests.pricing.cases import day, eurusd, fixings, greeks, option, price, tarf
from tests.products.trades import accumulator, flat, note

QUICK = {"model": "black", "paths": 1024}
plain_note, plain_tarf, plain_vanilla = grid.Autocallable.rule, grid.Tarf.rule, grid.Vanilla.rule
compiled_tarf = numba.njit(grid.Tarf.rule)


class StripTerms(NamedTuple):
    strike: float
    target: float


class StripState(NamedTuple):
    gains: float
    fixings: float


class Strip(grid.ScheduledTrade):
    """A TARF with no losses. Its fields have names that a declaration might have wanted for itself."""

    product: Literal["strip"] = "strip"
    underlying: str
    state: str = "NY"
    slot: int = 3

    def terms(self, index):
        return StripTerms(strike=1.09, target=0.1)

    def initial_state(self):
        return StripState(gains=grid.Accrual(0.0, 0.1), fixings=grid.Count(len(self.dates)))

    @staticmethod
    @grid.named_rule(terms=StripTerms, state=StripState)
    def rule(x, state, terms):
        gain, left = max(x - terms.strike, 0.0), terms.target - state.gains
        after = state._replace(fixings=state.fixings + 1, gains=state.gains + gain)
        return min(gain, left), gain < left, after, (terms.strike + left,)


class HalfDeclared(Strip):
    def initial_state(self):
        return StripState(gains=grid.Accrual(0.0, 0.1), fixings=0.0)


class DoubledNote(grid.Autocallable):
    """Adds a term, and chooses between the plain rule's state and a tuple, which must have one type."""

    product: Literal["doubled_note"] = "doubled_note"

    def terms(self, index):
        return super().terms(index) + (2.0,)  # noqa: RUF005

    @staticmethod
    def rule(x, state, terms):
        paid, alive, after, jumps = plain_note(x, state, terms[:10])
        return terms[10] * paid, alive, after if alive else (0.0, 0.0), jumps


class DoubledTarf(grid.Tarf):
    """Adds a number to the state, and passes the whole of it to the plain rule."""

    product: Literal["doubled_tarf"] = "doubled_tarf"

    def initial_state(self):
        (used,) = super().initial_state()
        return used + 0.0, 2.0

    @staticmethod
    def rule(x, state, terms):
        paid, alive, after, jumps = plain_tarf(x, state, terms)
        return state[1] * paid, alive, after + state[1:], jumps


class CompiledTarf(grid.Tarf):
    product: Literal["compiled_tarf"] = "compiled_tarf"

    @staticmethod
    def rule(x, state, terms):
        paid, alive, after, jumps = compiled_tarf(x, state, terms)
        return 2 * paid, alive, after, jumps


class DoubledAccumulator(grid.Accumulator):
    product: Literal["doubled_accumulator"] = "doubled_accumulator"

    def terms(self, index):
        side, strike, notional, *rest = super().terms(index)
        return side, strike, 2 * notional, *rest


class DoubledVanilla(grid.Vanilla):
    product: Literal["doubled_vanilla"] = "doubled_vanilla"

    def initial_state(self):
        return 0.0, 2.0

    @staticmethod
    def rule(x, state, terms):
        paid, alive, after, jumps = plain_vanilla(x, state, terms)
        return after[1] * paid, alive, after, jumps


class SkipsTheFirst(grid.Tarf):
    product: Literal["skips_the_first"] = "skips_the_first"

    def observations(self, today):
        return super().observations(today)[1:]


class DeskNote(grid.Autocallable):
    desk: str = "London"


def derived(kind, trade):
    return kind(**{name: value for name, value in trade.to_json().items() if name != "product"})


def strip(kind=Strip, offsets=range(-7, 91, 14)):
    return kind(id="S", underlying="EURUSD", notional=1, fixing_dates=list(map(day, offsets)))


def test_a_declared_plugin_replays_and_prices_as_the_built_in_that_it_copies(install):
    install(strip="Strip")
    assert structure_of(strip()).state == {"gains": grid.Accrual(0.0, 0.1), "fixings": grid.Count(7)}
    rows, options = eurusd() + fixings("EURUSD", {-7: 1.12}), QUICK | {"method": "paper"}
    expected = price(tarf(offsets=range(-7, 91, 14), leverage=0), rows, **options)
    assert price(strip(), rows, **options).value == pytest.approx(expected.value, rel=1e-9)


def test_a_declaration_is_refused_if_it_is_partial_or_starts_out_of_bounds():
    with pytest.raises(grid.PricingError, match="in every field"):
        structure_of(strip(HalfDeclared))
    with pytest.raises(grid.PricingError, match="does not allow"):
        grid.Count(3, initial=4)


@pytest.mark.parametrize(
    ("kind", "trade", "rows"),
    [
        (DoubledNote, note(offsets=(-9, 30, 120)), flat() + fixings("S0", {-9: 80})),
        (DoubledTarf, tarf(offsets=range(-7, 91, 14)), eurusd() + fixings("EURUSD", {-7: 1.12})),
        (CompiledTarf, tarf(offsets=range(-7, 91, 14)), eurusd() + fixings("EURUSD", {-7: 1.12})),
        (DoubledAccumulator, accumulator(), flat()),
        (DoubledVanilla, option(), flat()),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_subclass_builds_on_the_plain_payoff_with_plain_tuples(install, kind, trade, rows):
    plugin, options = derived(kind, trade), QUICK | {"method": "paper"}
    install(**{plugin.product: kind.__name__})
    assert price(plugin, rows, **options).value == pytest.approx(
        2 * price(trade, rows, **options).value, rel=1e-12
    )
    assert structure_of(plugin).state is None


def test_a_subclass_chooses_its_own_observations(install):
    install(skips_the_first="SkipsTheFirst")
    found = greeks(derived(SkipsTheFirst, tarf(offsets=(7, 14, 21))), eurusd(), **QUICK)
    expected = greeks(tarf(offsets=(14, 21)), eurusd(), **QUICK)
    assert [row.value for row in found.values()] == [row.value for row in expected.values()]


def test_a_subclass_that_only_adds_a_field_keeps_the_declaration():
    trade = note(issuer_call=True)
    assert structure_of(derived(DeskNote, trade)).state == structure_of(trade).state
    assert "missed_coupons" in structure_of(trade).state


def test_reordering_a_named_tuples_fields_changes_the_key_of_a_compiled_rule():
    def key(*fields):
        state = NamedTuple("State", [(name, float) for name in fields])
        return fingerprint(lambda x: state(first=x, second=0.0))

    assert key("first", "second") == key("first", "second") != key("second", "first")

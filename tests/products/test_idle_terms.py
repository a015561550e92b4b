"""Terms that can never act are questioned, and the rule itself shows that they cannot."""

import random
from collections import Counter

import pytest

from grid.products import TermError, structure_of
from grid.products.idle import idle_terms
from grid.products.sentences import sentence
from grid.review.terms import term_doubts
from tests.pricing.cases import eurusd, market, tarf
from tests.products.trades import accumulator, bands, barrier, flat, note, pivot

THREE = {"offsets": (364, 728, 1092)}
NO_COUPON = {"coupon": 0, "coupon_barrier": None, "memory": False}
LIZARD = {"lizard_barrier": (0.8, None, None), "lizard_rebate": 0.03}


def plain(**terms):
    return note(**THREE | NO_COUPON | terms)


# A maker, terms in which one is idle, that term, and the change that brings it to life.
CASES = [
    (plain, {"participation": 1.2}, "participation", {"call_barrier": (1, 1, None)}),
    (
        plain,
        {"participation": 1.2, "upside_cap": 0.0, "call_barrier": None},
        "participation",
        {"upside_cap": 1},
    ),
    (plain, {"participation": 2, "upside_cap": 0.3, "call_barrier": 1.1}, "upside_cap", {"upside_cap": 0.1}),
    (
        plain,
        {"survival_bonus": 0.1, "call_barrier": (1, 0.9, 0.7)},
        "survival_bonus",
        {"capital_barrier": 0.6},
    ),
    (
        plain,
        {"survival_bonus": 0.1, "capital_barrier": 0.8, "capital_observation": "daily", **LIZARD},
        "survival_bonus",
        {"capital_barrier": 0.7},
    ),
    (plain, {"call_rebate": 0.05, "call_barrier": None}, "call_rebate", {"issuer_call": True}),
    (
        plain,
        {"call_rebate": (0.1, 0.2, 0.3), "call_barrier": (1, 1, None)},
        "call_rebate",
        {"call_barrier": 1},
    ),
    (plain, {"non_call_periods": 3}, "call_barrier", {"non_call_periods": 2}),
    (plain, {"non_call_periods": 1, "call_barrier": None}, "non_call_periods", {"issuer_call": True}),
    (plain, {"issuer_call": True, "non_call_periods": 2}, "issuer_call", {"non_call_periods": 1}),
    (plain, {"coupon_barrier": 0.8}, "coupon_barrier", {"coupon": 0.05}),
    (plain, {"coupon": 0.05, "memory": True}, "memory", {"coupon_barrier": 0.8}),
    (
        plain,
        {"coupon": 0.05, "coupon_barrier": 1, "coupon_at_call": False},
        "coupon",
        {"coupon_at_call": True},
    ),
    (
        plain,
        {"lizard_barrier": (None, 0.9, None), "call_barrier": 0.9},
        "lizard_barrier",
        {"call_barrier": 1},
    ),
    (plain, {"lizard_barrier": (0.7, 0.8, None)}, "lizard_barrier", {"lizard_barrier": (0.8, 0.7, None)}),
    (plain, LIZARD | {"lizard_rebate": (0, 0.03, 0)}, "lizard_rebate", {"lizard_rebate": (0.03, 0, 0)}),
    (plain, {"put_strike": 0.6}, "capital_barrier", {"put_strike": 0.8}),
    (tarf, {"knock_in": 1.09}, "knock_in", {"knock_in": 1.05}),
    (tarf, {"knock_in": 1.07, "loss_strike": 1.05}, "knock_in", {"loss_strike": 1.08}),
    (tarf, {"loss_strike": 1.05, "leverage": 0}, "loss_strike", {"leverage": 1}),
    (tarf, {"knock_out": 1.2, "last_payment": "none"}, "knock_out", {"last_payment": "full"}),
    (tarf, {"knock_out": 1.095}, "target", {"knock_out": 1.1}),
    (pivot, {"offsets": (7, 14), "target": 0.25}, "target", {"target": 0.15}),
    (bands, {"knock_out": 1.08}, "band_edges", {"knock_out": 1.15}),
    (bands, {"band_counts": (2, 1, 1, 1)}, "band_counts", {"band_counts": (1, 1, 1, 2)}),
    (accumulator, {"guaranteed": 1}, "guaranteed", {"guaranteed": 2}),
    (barrier, {"knock": "in", "upper_barrier": 105, "strike": 110}, "upper_barrier", {"rebate": 1}),
    (barrier, {"lower_barrier": 90, "observation": "final"}, "lower_barrier", {"observation": "daily"}),
    (
        barrier,
        {"knock": "in", "upper_barrier": None, "lower_barrier": 90, "observation": "final"},
        "strike",
        {"option_type": "put"},
    ),
]


def questions(trade):
    found = term_doubts(trade, market(*{row[:3]: row for row in (*flat(), *eurusd())}.values()))
    return {doubt.subject: doubt.text for doubt in found}


@pytest.mark.parametrize(("make", "terms", "idle", "revival"), CASES, ids=[case[2] for case in CASES])
def test_it_is_questioned_until_it_can_act_or_is_confirmed(make, terms, idle, revival):
    (text,) = questions(make(**terms)).values()
    assert text.startswith(idle)
    assert "can never act" in text
    assert ("past the knock_out" if idle == "band_edges" else f"its {idle} can never act") in sentence(
        make(**terms)
    )
    assert questions(make(**terms | revival)) == {}
    assert questions(make(**terms, confirmed_terms=(idle,))) == {}


def test_the_sentence_does_not_say_that_it_acts():
    assert "120% of the rise" not in sentence(plain(participation=1.2))
    assert "120% of the rise" in sentence(plain(participation=1.2, call_barrier=(1, 1, None)))
    assert "30%" not in sentence(plain(call_rebate=(0.1, 0.2, 0.3), call_barrier=(1, 1, None)))


def test_a_call_barrier_of_zero_is_questioned():
    assert "calls the note at any level" in questions(plain(call_barrier=(0, 1, 1)))["call_barrier"]


def test_rebates_may_be_listed_through_the_non_call_periods():
    assert questions(plain(call_rebate=(0.1, 0.2, 0.3), non_call_periods=1)) == {}


def paid_along(trade, path):
    """Each fixing's payment. A path has each period's fixing, and a level that it also closed at."""
    structure = structure_of(trade)
    state, payments = tuple(map(float, trade.initial_state())), []
    for index, (x, between) in enumerate(path):
        touched = {
            watch.slot
            for watch in structure.watches
            if watch.runs_on(trade.dates[index])
            and not all((watch.lower or 0) < level < (watch.upper or 1e9) for level in (x, between))
        }
        state = tuple(0.0 if slot in touched else number for slot, number in enumerate(state))
        paid, alive, state, _ = structure.rule(x, state, tuple(map(float, trade.terms(index))))
        payments.append(paid)
        if not alive:
            break
    return payments + [0.0] * (len(path) - len(payments))


def random_trade(draw):
    def per_fixing(*values):
        return draw.choice([draw.choice(values), tuple(draw.choices(values, k=3))])

    kind = draw.choice([note, note, tarf, barrier])
    if kind is note:
        terms = THREE | {
            "coupon": per_fixing(0, 0.02),
            "coupon_barrier": per_fixing(None, 0.8, 1.0),
            "call_barrier": per_fixing(None, 0.8, 1.0, 1.2),
            "call_rebate": per_fixing(0, 0.05),
            "lizard_barrier": draw.choice([None, per_fixing(None, 0.7, 0.8)]),
            "lizard_rebate": draw.choice([None, per_fixing(0, 0.03)]),
        }
        choices = {
            "memory": (False, True),
            "coupon_at_call": (False, True),
            "non_call_periods": (0, 0, 1, 3),
            "capital_barrier": (None, 0.6, 0.8),
            "capital_observation": ("final", "fixings", "daily"),
            "put_strike": (None, 0.7),
            "put_gearing": (None, None, 0),
            "survival_bonus": (0, 0.1),
            "participation": (0, 1.5),
            "upside_cap": (None, 0.1, 0.4),
        }
    elif kind is tarf:
        side = draw.choice([1, -1])
        terms = THREE | {
            "strike": 1.0,
            "direction": "buy" if side > 0 else "sell",
            "leverage": per_fixing(0, 2),
        }
        terms |= {
            name: per_fixing(None, 1, 1 - side / 10, 1 - side / 5) for name in ("knock_in", "loss_strike")
        }
        terms["knock_out"] = per_fixing(None, 1 + side / 10, 1 + side / 4)
        choices = {
            "target": (0.05, 0.2, 0.5),
            "last_payment": ("exact", "full", "none"),
            "knock_out_payment": ("none", "remaining"),
        }
    else:
        terms = {}
        choices = {
            "strike": (0.7, 1.0, 1.3),
            "lower_barrier": (None, 0.8),
            "upper_barrier": (None, 1.2),
            "option_type": ("call", "put"),
            "knock": ("in", "out"),
            "observation": ("final", "continuous"),
            "rebate": (0, 0.01),
        }
    return kind(**terms, **{name: draw.choice(values) for name, values in choices.items()})


def without(trade, idle):
    """A term that cannot be left out gets another value instead. The result need not be a valid trade."""
    terms = {name: getattr(trade, name) for name in type(trade).model_fields}
    given, absent = terms[idle.name], type(trade).model_fields[idle.name].default
    if idle.fixings:
        absent = tuple(absent if index in idle.fixings else value for index, value in enumerate(given))
    elif idle.name == "target":
        absent = 10 * given
    elif idle.cause.endswith("as in a vanilla"):
        absent = trade.strike
    elif idle.name == "strike":
        absent = given * (2 if trade.option_type == "call" else 0.5)
    return type(trade).model_construct(**terms | {idle.name: absent})


def test_the_rule_pays_the_same_without_any_term_that_is_found():
    draw, seen = random.Random(17), Counter()
    for _ in range(900):
        try:
            trade = random_trade(draw)
        except TermError:
            continue
        for idle in idle_terms(trade):
            seen[idle.name] += 1
            if seen[idle.name] > 25:
                continue
            bare = without(trade, idle)
            for _ in range(40):
                path = [(draw.uniform(0.5, 1.4), draw.uniform(0.6, 1.4)) for _ in trade.dates]
                assert paid_along(bare, path) == pytest.approx(paid_along(trade, path)), (
                    idle,
                    trade.to_json(),
                )
    assert seen.keys() >= {case[2] for case in CASES} - {
        "issuer_call",
        "band_edges",
        "band_counts",
        "guaranteed",
    }


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (
            {"call_rebate": (0, 0.025, 0.05, 0)},
            "rebate of 0% (fixings 1 and 4), 2.5% (fixing 2) and 5% (fixing 3);",
        ),
        ({"call_rebate": (0.02, 0.04, 0.06, 0.08)}, "rebate of 2% to 8% in steps of 2%;"),
        ({"call_barrier": (1, 0.9, 0.9, 1)}, "over 100% (fixings 1 and 4) and 90% (fixings 2 and 3);"),
        ({"call_barrier": (None, 1, 1, 1)}, "called at or over 100% (fixings 2 to 4);"),
        ({"call_barrier": (1.1, 1, 1, 1), "non_call_periods": 1}, "called at or over 100% (fixings 2 to 4);"),
        ({"coupon_barrier": (0.8, None, None, None)}, "80% (fixing 1), and at any level at the others"),
        ({"issuer_call": (False, True, False, True)}, "the issuer may call at fixing 2;"),
        (
            {"offsets": range(7, 105, 7), "coupon": (0.001, 0.02, *(n / 1000 for n in range(2, 14)))},
            "14 values between 0.1% and 2% a period",
        ),
    ],
)
def test_a_list_is_told_whole(terms, words):
    assert words in sentence(note(**terms))


def test_an_issuers_last_rebate_is_not_mended_by_a_call_barrier():
    said = questions(plain(call_rebate=(0.01, 0.02, 0.03), call_barrier=None, issuer_call=True))[
        "call_rebate"
    ]
    assert "at fixing 3, since the note cannot be called then. Write 0 there." in said

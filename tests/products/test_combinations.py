"""Trades with many options at once, against their term sheets applied close by close to plain paths."""

import numpy as np
import pytest
from scipy.special import log_ndtr

from tests.pricing.cases import NOTE_PRICE, agree, autocallable, basket, day, price, tarf
from tests.pricing.plain_paths import mean, motions
from tests.products.trades import accumulator, barrier, flat

PATHS = 2**17
DAYS = np.array([offset for offset in range(1, 92) if day(offset).weekday() < 5])
FIXINGS = (30, 60, 91)
DISCOUNT = {offset: np.exp(-0.03 * offset / 365) for offset in FIXINGS}


def closes(spots, vols):
    """By [day, path, stock], on the markets of `flat` and `basket`."""
    vols, moves = np.array(vols), motions(DAYS, len(spots), PATHS)
    moves = moves @ np.linalg.cholesky(0.5 + 0.5 * np.eye(len(spots))).T
    return spots * np.exp(vols * moves + (0.02 - vols**2 / 2) * DAYS[:, None, None] / 365)


@pytest.mark.parametrize("weights", [None, (0.6, 0.4)])
def test_a_note_with_two_lizards_a_daily_barrier_and_every_payment_at_maturity(weights):
    lizards = {30: 0.97, 60: 0.93}
    trade = autocallable(
        offsets=FIXINGS, weights=weights, coupon_barrier=0.96, call_barrier=[1.04, 1.04, None],
        capital_barrier=0.9,
        capital_observation="daily", lizard_barrier=[0.97, 0.93, None], lizard_rebate=0.05, put_strike=1.05,
        put_gearing=2, survival_bonus=0.1, participation=1.5, upside_strike=0.95, upside_cap=0.12,
    )  # fmt: skip
    each = closes([100, 99], [0.2, 0.22]) / 100
    path = each @ weights if weights else each.min(axis=2)
    value, missed, alive = np.zeros(PATHS), 0.0, np.ones(PATHS, bool)
    for offset in FIXINGS:
        x, lowest = path[offset == DAYS][0], path[offset >= DAYS].min(axis=0)
        paid, missed = (x >= 0.96) * (0.02 + missed), (x < 0.96) * (0.02 + missed)
        called = (x >= 1.04) & (offset in lizards)
        leaves = ~called & (lowest >= lizards.get(offset, 9))
        paid += called + 1.05 * leaves
        if offset == FIXINGS[-1]:
            paid += (
                1
                + np.where(lowest < 0.9, -np.clip(2 * (1.05 - x), 0, 1), 0.1)
                + np.clip(1.5 * (x - 0.95), 0, 0.12)
            )
        value += alive * paid * DISCOUNT[offset]
        alive &= ~(called | leaves)
    for method, paths in (("auto", 2**17), ("paper", 2**19)):
        agree(
            price(trade, basket(), model="black", method=method, paths=paths), mean(value), within=NOTE_PRICE
        )


def test_a_daily_double_barrier():
    path = closes([100], [0.2])[..., 0]
    inside = (path.min(axis=0) > 92) & (path.max(axis=0) < 115)
    trade = barrier(days=91, lower_barrier=92, upper_barrier=115, observation="daily")
    agree(price(trade, flat(), model="black"), mean(inside * np.maximum(path[-1] - 100, 0) * DISCOUNT[91]))


def fixings_and_touches(level):
    """Each fixing, and whether the period up to it reached a level under spot at any moment."""
    moves, before, last = motions(FIXINGS, 2, PATHS), np.full(PATHS, 100.0), 0
    # The second motion serves only for its steps, which are independent normals.
    for offset, move, step in zip(
        FIXINGS, moves[..., 0], np.diff(moves[..., 1], axis=0, prepend=0), strict=True
    ):
        fixed, years = 100 * np.exp(0.2 * move), (offset - last) / 365
        # The exact law of a Brownian bridge's minimum.
        spread = np.sqrt(np.log(fixed / before) ** 2 - 0.08 * years * log_ndtr(step / np.sqrt(years)))
        yield offset, fixed, np.sqrt(before * fixed) * np.exp(-spread / 2) <= level
        before, last = fixed, offset


def test_a_sellers_tarf_on_a_stock_with_a_loss_strike_and_a_continuous_knock_out_that_pays():
    trade = tarf(
        offsets=FIXINGS, underlying="S0", direction="sell", strike=102, loss_strike=105, leverage=2, target=9,
        last_payment="none", knock_out=93, knock_out_observation="continuous", knock_out_payment="remaining",
    )  # fmt: skip
    value, left, alive = np.zeros(PATHS), 9.0, np.ones(PATHS, bool)
    for offset, fixed, touched in fixings_and_touches(93):
        gain = np.maximum(102 - fixed, 0)
        paid = np.where(touched, left, (gain < left) * gain - 2 * np.maximum(fixed - 105, 0))
        value += alive * paid * DISCOUNT[offset]
        alive, left = alive & ~touched & (gain < left), left - gain
    agree(price(trade, flat(), model="black"), mean(value))


def test_a_decumulator_with_a_guarantee_late_settlement_and_a_continuous_knock_out():
    trade = accumulator(
        offsets=FIXINGS, direction="sell", strike=102, knock_out=93, knock_out_observation="continuous",
        guaranteed=3, settlement_dates=[day(60)],
    )  # fmt: skip
    value, held, alive = np.zeros(PATHS), 0.0, np.ones(PATHS, bool)
    for number, (offset, fixed, touched) in enumerate(fixings_and_touches(93), 1):
        held = held + np.where(touched, 3 - number, 1 + (fixed > 102))
        settles = touched | (offset > 30)
        value += alive * settles * held * (102 - fixed) * DISCOUNT[offset]
        alive, held = alive & ~touched, held * ~settles
    agree(price(trade, flat(), model="black"), mean(value))

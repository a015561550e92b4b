"""Small accumulators, barrier options and touches, beside the trades of tests/pricing/cases.py."""

from grid.products import Accumulator, Barrier, Touch
from tests.pricing.cases import autocallable, day, fixings, price, rate, stock, tarf


def flat(spot=100.0, vol=0.2, usd=0.03, dividend=0.01):
    return [*stock("S0", spot, vol, dividend), rate("USD", usd)]


def accumulator(offsets=range(7, 91, 7), **terms):
    usual = {"id": "C", "underlying": "S0", "direction": "buy", "strike": 95, "notional": 1, "leverage": 2}
    return Accumulator(**{**usual, "knock_out": 105, "fixing_dates": [day(n) for n in offsets], **terms})


def barrier(days=182, **terms):
    usual = {"id": "B", "underlying": "S0", "notional": 1, "option_type": "call", "strike": 100}
    return Barrier(**{**usual, "knock": "out", "upper_barrier": 125, "expiry": day(days), **terms})


def touch(days=182, **terms):
    usual = {"id": "H", "underlying": "S0", "notional": 1, "touch_type": "one", "upper_barrier": 110}
    return Touch(**{**usual, "expiry": day(days), **terms})


def pivot(**terms):
    usual = {
        "direction": None,
        "strike": 1.0,
        "pivot": 1.1,
        "upper_strike": 1.2,
        "leverage": 2,
        "target": 0.15,
    }
    return tarf(**usual | terms)


def bands(**terms):
    usual = {"direction": None, "strike": None, "band_edges": [0.95, 1.0, 1.1], "band_slopes": [2, 0, 1, 1]}
    return tarf(**usual | {"band_strikes": [0.95, 1.0, 1.0, 1.0]} | terms)


def note(**terms):
    return autocallable(**{"count": 1} | terms)


def unpaid(make, name, rows, levels, **terms):
    """What a trade has paid, if its fixings are all past and their payments all to come."""
    offsets = range(-len(levels), 0)
    trade = make(offsets=offsets, payment_dates=[day(9)] * len(levels), **terms)
    return price(trade, rows + fixings(name, dict(zip(offsets, levels, strict=True)))).value

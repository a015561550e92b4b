"""The paper's trades. It gives no market, coupon or notional, so those are made up here."""

import math
from datetime import date, timedelta

import numpy as np
from scipy.special import ndtr

import grid
from grid.market import Quote

TODAY = date(2021, 6, 7)

# Tenor: years, then EURUSD's at-the-money vol, 25-delta risk reversal and butterfly.
_TENORS = {
    "1W": (7 / 365, 0.058, -0.0010, 0.0014),
    "1M": (1 / 12, 0.060, -0.0020, 0.0016),
    "3M": (0.25, 0.062, -0.0030, 0.0019),
    "6M": (0.5, 0.064, -0.0038, 0.0022),
    "1Y": (1.0, 0.066, -0.0045, 0.0025),
    "2Y": (2.0, 0.069, -0.0050, 0.0027),
}
# Stock: currency, spot, dividend yield, at-the-money vol.
_STOCKS = {"TELECOM": ("EUR", 0.455, 0.02, 0.32), "VODAFONE": ("GBP", 1.35, 0.05, 0.24)}
_RATES = {"EUR": -0.005, "USD": 0.002, "GBP": 0.001}

# The appendices' options last 0.1 years at 7% vol. Expiries are whole days, so 73 days hold that variance.
_OPTION_DAYS = 73
_DEVIATION = 0.07 * math.sqrt(0.1)


def smile_market():
    rows = [("rate", currency, "1Y", "", rate) for currency, rate in _RATES.items()]
    rows += [("spot", "EURUSD", "", "", 1.162), ("spot", "EURGBP", "", "", 0.86)]
    rows += [("vol", "EURGBP", "1Y", "ATM", 0.065)]
    rows += [("correlation", "TELECOM", "", "VODAFONE", 0.45), ("correlation", "VODAFONE", "", "EURGBP", 0.2)]
    for tenor, (_, atm, reversal, fly) in _TENORS.items():
        points = {"ATM": atm, "25RR": reversal, "25BF": fly, "10RR": 1.8 * reversal, "10BF": 3.3 * fly}
        rows += [("vol", "EURUSD", tenor, point, vol) for point, vol in points.items()]
    for name, (currency, spot, dividend, atm) in _STOCKS.items():
        rows += [("spot", name, "", "", spot), ("currency", name, "", "", currency)]
        rows += [("dividend", name, "1Y", "", dividend)]
        for tenor, (years, *_) in list(_TENORS.items())[1:]:
            forward = spot * math.exp((_RATES[currency] - dividend) * years)
            for moneyness in atm * math.sqrt(years) * np.linspace(-2.5, 2, 10):
                strike = f"{forward * math.exp(moneyness):.4g}"
                rows.append(("vol", name, tenor, strike, _skewed(atm, years, moneyness)))
    return grid.Market(Quote(TODAY, *row) for row in rows)


def _skewed(atm, years, moneyness, correlation=-0.5):
    """A vol from Gatheral and Jacquier's SSVI, which has no arbitrage with these numbers."""
    variance = atm**2 * years
    x = 0.6 * moneyness / math.sqrt(variance * (1 + variance))
    return atm * math.sqrt((1 + correlation * x + math.sqrt((x + correlation) ** 2 + 1 - correlation**2)) / 2)


def tarf(days):
    return grid.Tarf(
        id="tarf",
        model="slv",
        underlying="EURUSD",
        direction="sell",
        notional=1,
        notional_currency="USD",
        currency="EUR",
        strike=1.15,
        knock_in=1.19,
        knock_out=1.135,
        target=0.2,
        last_payment="none",
        first_fixing=TODAY + timedelta(days),
        frequency="1W",
        fixing_count=70,
    )


def autocallable(days):
    return grid.Autocallable(
        id="autocallable",
        model="local_vol",
        underlyings=tuple(_STOCKS),
        initial_levels=(0.48, 1.3),
        notional=1,
        currency="EUR",
        coupon=0.025,
        coupon_barrier=0.9,
        memory=True,
        call_barrier=1.0,
        call_rebate=0.025,
        coupon_at_call=False,
        capital_barrier=0.6,
        principal=False,
        first_fixing=TODAY + timedelta(days),
        frequency="3M",
        fixing_count=7,
    )


def flat_market(spot=1.0):
    rows = [
        ("spot", "STOCK", "", "", spot),
        ("currency", "STOCK", "", "", "USD"),
        ("rate", "USD", "1Y", "", 0.0),
        ("vol", "STOCK", "1Y", "ATM", _DEVIATION / math.sqrt(_OPTION_DAYS / 365)),
    ]
    return grid.Market(Quote(TODAY, *row) for row in rows)


def option(product):
    expiry = TODAY + timedelta(_OPTION_DAYS)
    terms = {"underlying": "STOCK", "option_type": "call", "strike": 1, "expiry": expiry, "notional": 1}
    return product(id="option", model="black", **terms)


def exact_call(spots):
    """Black's price, delta and gamma."""
    d1 = np.log(spots) / _DEVIATION + _DEVIATION / 2
    return spots * ndtr(d1) - ndtr(d1 - _DEVIATION), ndtr(d1), _density(d1) / (spots * _DEVIATION)


def exact_digital(spots):
    """Black's delta and gamma."""
    d2 = np.log(spots) / _DEVIATION - _DEVIATION / 2
    delta = _density(d2) / (spots * _DEVIATION)
    return delta, -delta * (d2 + _DEVIATION) / (spots * _DEVIATION)


def _density(x):
    return np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)

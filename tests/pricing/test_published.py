"""Published prices. Their times are rescaled to a year, keeping each rate and variance times time."""

import math

import pytest

from tests.pricing.cases import (
    agree,
    autocallable,
    digital,
    eurusd,
    greeks,
    option,
    price,
    rate,
    stock,
    table,
    tarf,
)

FOUR_DECIMALS = 1e-4


def one_year(row, currency="USD", rate_column="rate"):
    t = row["years"]
    rows = stock("S0", row["spot"], row["vol"] * math.sqrt(t), row["dividend_yield"] * t, currency)
    terms = {"days": 365, "option_type": row["option_type"], "strike": row["strike"]}
    return terms, [*rows, rate(currency, row[rate_column] * t)]


@pytest.mark.parametrize("options", [{}, {"method": "paper", "paths": 2**21}, {"model": "local_vol"}])
def test_haugs_vanillas(shared, options):
    for row in table(shared / "data/prices/black_vanilla_haug.csv"):
        terms, rows = one_year(row)
        # An option far out of the money is quoted in the same ticks as one worth 1% of spot.
        size = max(row["published_price"], 0.01 * row["spot"])
        agree(price(option(**terms), rows, **options), row["published_price"], FOUR_DECIMALS, size=size)


@pytest.mark.parametrize("model", ["black", "local_vol", "slv"])
def test_haugs_digital_and_quantos(shared, model):
    row = table(shared / "data/prices/black_digital_haug.csv")[0]
    terms, rows = one_year(row)
    agree(
        price(digital(notional=row["cash_amount"], **terms), rows, model=model),
        row["published_price"],
        FOUR_DECIMALS,
    )
    for row in table(shared / "data/prices/black_quanto_haug.csv"):
        terms, rows = one_year(row, "EUR", "asset_currency_rate")
        t = row["years"]
        rows += eurusd(
            1.5,
            row["fx_vol"] * math.sqrt(t),
            row["payment_currency_rate"] * t,
            row["asset_currency_rate"] * t,
        )
        rows.append(("correlation", "S0", "", "EURUSD", row["asset_fx_correlation"]))
        trade = option(currency="USD", notional=row["fixed_fx_rate"], **terms)
        agree(price(trade, rows, model=model), row["published_price"], FOUR_DECIMALS)


def test_haugs_greeks(shared):
    rows = table(shared / "data/prices/black_greeks_haug.csv")
    checked = set()
    for row in rows:
        t, (terms, quotes) = row["years"], one_year(row)
        found = greeks(option(**terms), quotes, greeks="all")
        named = {
            "delta": ("delta S0", 1),
            "gamma": ("gamma S0", 1),
            "vega": ("vega S0", t**0.5),
            "rho": ("rho USD", t),
        }
        named["theta_per_year"] = "theta", 1 / t
        if row["greek"] in named:
            name, scale = named[row["greek"]]
            # Theta is over a day, a 365th of the life, so it runs ahead of the derivative by about a 1,460th.
            slack = FOUR_DECIMALS + (abs(row["published_value"]) / 1000 if name == "theta" else 0)
            agree(found[name], row["published_value"] / scale, slack / scale)
            assert found[name].error < 1e-3 * abs(found[name].value)
            checked.add(row["greek"])
    assert len(checked) == 5


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_luo_and_shevchenkos_tarfs(shared, method):
    for row in table(shared / "data/prices/tarf_luo_shevchenko.csv"):
        last = {"no_gain": "none", "part_gain": "exact", "full_gain": "full"}[row["knockout_type"]]
        trade = tarf(
            range(30, 601, 30), strike=row["strike"], target=row["target"], leverage=0, last_payment=last
        )
        found = price(trade, eurusd(row["spot"], row["vol"], 0, 0), model="black", method=method, paths=2**17)
        # An independent quadrature meets the published prices to this slack.
        agree(found, row["published_price"], 2e-4)


def test_stulzs_puts_on_the_worse_of_two(shared):
    rows = table(shared / "data/prices/two_asset_min_max_stulz.csv")
    puts = [row for row in rows if (row["min_or_max"], row["option_type"]) == ("min", "put")]
    assert puts
    for row in puts:
        t, strike = row["years"], row["strike"]
        quotes = [rate("USD", row["rate"] * t), ("correlation", "S0", "", "S1", row["correlation"])]
        for n in (1, 2):
            quotes += stock(
                f"S{n - 1}", row[f"spot_{n}"], row[f"vol_{n}"] * t**0.5, row[f"dividend_yield_{n}"] * t
            )
        bare = {"coupon": 0, "call_barrier": None, "principal": False, "capital_barrier": 1}
        trade = autocallable([365], initial_levels=[strike] * 2, notional=-strike, **bare)
        agree(price(trade, quotes, model="black"), row["recomputed"], 1e-5)

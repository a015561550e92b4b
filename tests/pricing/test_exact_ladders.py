from itertools import product

import numpy as np
import pytest

from grid import read_market, read_portfolio
from tests.pricing.cases import result, table

LADDERS = {
    "tarf_1d": ("paper", "EURUSD=1.11:1.21:41"),
    "tarf_7d": ("paper", "EURUSD=1.11:1.21:41"),
    "autocall_3d": ("paper", "TELECOM=0.40:0.52:41"),
    "autocall_91d": ("paper", "TELECOM=0.40:0.52:41"),
    "tarf_target": ("target", "EURUSD=1.11:1.21:41"),
    "tarf_skew": ("skew", "EURUSD=1.13:1.19:25"),
}


def misses(shared, trade_id, ladder=None, **options):
    """By measure and factor: arrays of real errors and stated ones, and the largest exact value."""
    stem, whole = LADDERS[trade_id]
    (trade,) = (t for t in read_portfolio(shared / f"cases/{stem}_book.yaml") if t.id == trade_id)
    market = read_market(shared / f"cases/{'skew' if stem == 'skew' else 'paper'}_market.csv")
    exact = {}
    for row in table(shared / f"cases/{stem}_exact.csv"):
        if row["trade"] == trade_id:
            exact.setdefault((row["measure"], row["factor"]), {})[row["spot"]] = row["value"]
    options = {
        "greeks": "delta,gamma,cross_gamma",
        "sticky": "local_vol",
        "ladder": ladder or whole,
        **options,
    }
    rows = result(trade, market, **options).rows
    for key, values in exact.items():
        real, stated = np.array(
            [(r.value - values[r.spot], r.error) for r in rows if (r.measure, r.factor) == key]
        ).T
        yield key[0], np.abs(real), stated, max(map(abs, values.values()))


@pytest.mark.parametrize(
    ("trade_id", "model"),
    [pair for pair in product(LADDERS, ["black", "local_vol"]) if pair != ("tarf_skew", "black")],
)
def test_auto_gives_the_exact_ladders(shared, trade_id, model):
    paths = None if model == "black" else 8192
    for measure, real, stated, size in misses(shared, trade_id, model=model, paths=paths):
        # Thousands of values are checked, so the bound is one that chance passes once in 2,000.
        assert np.all(real <= 2.6 * stated + (1e-4 if measure == "price" else 1e-3) * size), measure
        # At local vol's few paths, the small cross-gammas are held to their errors but not resolved.
        if not (paths and measure == "cross_gamma"):
            assert np.median(stated) < 0.3 * size, measure


@pytest.mark.parametrize("method", ["paper", "fd3", "fd7"])
@pytest.mark.parametrize("trade_id", LADDERS)
def test_raw_methods_agree_within_noise_and_their_bias(shared, trade_id, method):
    ladder = "EURUSD=1.15:1.18:3" if "tarf" in trade_id else "TELECOM=0.40:0.52:3"
    options = {} if method == "paper" else {"bump": 0.0025 if "tarf" in trade_id else 0.01}
    for measure, real, stated, size in misses(
        shared, trade_id, ladder, model="black", method=method, **options
    ):
        assert np.all(real <= 2 * stated + (1e-4 if measure == "price" else 0.02) * size), measure


def test_auto_has_far_less_gamma_error_than_the_paper(shared):
    def error(method):
        runs = [
            misses(shared, "tarf_target", f"EURUSD={s}:{s}:1", model="black", method=method)
            for s in (1.13, 1.16, 1.19)
        ]
        return sum(stated[0] for run in runs for measure, _, stated, _ in run if measure == "gamma")

    assert error("paper") > 8 * error("auto")

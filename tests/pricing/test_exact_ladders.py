import pytest

from grid import read_market, read_portfolio
from tests.pricing.cases import NEEDS, agree, result, table

LADDERS = {
    "tarf_1d": ("paper", "EURUSD=1.11:1.21:41"),
    "tarf_7d": ("paper", "EURUSD=1.11:1.21:41"),
    "autocall_3d": ("paper", "TELECOM=0.40:0.52:41"),
    "autocall_91d": ("paper", "TELECOM=0.40:0.52:41"),
    "tarf_target": ("target", "EURUSD=1.11:1.21:41"),
    "tarf_skew": ("skew", "EURUSD=1.13:1.19:25"),
}


def compared(shared, trade_id, ladder=None, **options):
    """Each row that has an exact value, that value, and the largest one on its whole ladder."""
    stem, whole = LADDERS[trade_id]
    (trade,) = (t for t in read_portfolio(shared / f"cases/{stem}_book.yaml") if t.id == trade_id)
    market = read_market(shared / f"cases/{'skew' if stem == 'skew' else 'paper'}_market.csv")
    exact = {}
    for row in table(shared / f"cases/{stem}_exact.csv"):
        if row["trade"] == trade_id:
            exact.setdefault((row["measure"], row["factor"]), {})[row["spot"]] = row["value"]
    usual = {"greeks": "delta,gamma,cross_gamma", "sticky": "local_vol", "model": "black"}
    rows = result(trade, market, ladder=ladder or whole, **usual | options).rows
    pairs = [(row, exact[key]) for row in rows if (key := (row.measure, row.factor)) in exact]
    assert pairs
    return [(row, values[row.spot], max(map(abs, values.values()))) for row, values in pairs]


def uncertainty(row, size):
    """That of the exact values."""
    return (1e-4 if row.measure == "price" else 1e-3) * size


def one_spot(trade_id):
    return "EURUSD=1.16:1.16:1" if "tarf" in trade_id else "TELECOM=0.46:0.46:1"


@pytest.mark.parametrize(
    ("trade_id", "options"),
    [
        ("tarf_1d", {}),
        ("tarf_7d", {}),
        ("tarf_target", {}),
        ("tarf_skew", {"model": "local_vol", "paths": 2**13}),
        ("autocall_91d", {"paths": 2**17}),
        ("autocall_3d", {"paths": 2**18, "greeks": "delta,gamma"}),
        # So near a fixing a cross-gamma takes many paths, and so has few spots.
        ("autocall_3d", {"paths": 2**19, "greeks": "cross_gamma", "ladder": "TELECOM=0.46:0.49:2"}),
    ],
)
def test_auto_gives_the_exact_ladders(shared, trade_id, options):
    for row, exact, size in compared(shared, trade_id, **options):
        # Hundreds of values are checked, so each may miss by what chance passes once in 2,000.
        agree(row, exact, uncertainty(row, size), size=size, times=2.6)


@pytest.mark.parametrize("trade_id", [name for name in LADDERS if name != "tarf_skew"])
def test_local_vol_gives_blacks_ladder_on_a_flat_market(shared, trade_id):
    black, local = (compared(shared, trade_id, model=model, paths=512) for model in ("black", "local_vol"))
    for (row, _, size), (other, _, _) in zip(black, local, strict=True):
        assert other.value == pytest.approx(row.value, abs=1e-6 * size)


@pytest.mark.parametrize("trade_id", LADDERS)
def test_raw_paths_give_the_exact_prices(shared, trade_id):
    ladder = "EURUSD=1.15:1.18:3" if "tarf" in trade_id else "TELECOM=0.40:0.52:3"
    if trade_id == "tarf_skew":
        ladder = one_spot(trade_id)
    for row, exact, size in compared(shared, trade_id, ladder, method="paper", greeks=(), paths=2**20):
        agree(row, exact, uncertainty(row, size), size=size)


@pytest.mark.parametrize(
    ("trade_id", "options"),
    [
        ("tarf_1d", {"method": "paper"}),
        ("tarf_target", {"method": "paper"}),
        ("tarf_target", {"method": "fd3", "bump": 0.005}),
        ("tarf_target", {"method": "fd7", "bump": 0.005}),
        ("autocall_91d", {"method": "fd3", "bump": 0.05, "paths": 2**22}),
    ],
)
def test_raw_methods_give_the_exact_greeks(shared, trade_id, options):
    """A raw gamma is so noisy that it takes a million paths or more, so each case has one spot."""
    options = {"paths": 2**20} | options
    for row, exact, size in compared(shared, trade_id, one_spot(trade_id), **options):
        # These methods' errors leave out their interpolation bias, which may take two fifths of the need.
        bias = 0 if row.measure == "price" else 0.4 * NEEDS[row.measure] * size
        agree(row, exact, max(bias, uncertainty(row, size)), size=size)


def test_auto_has_far_less_gamma_error_than_the_paper(shared):
    def error(method):
        runs = [
            compared(shared, "tarf_target", f"EURUSD={s}:{s}:1", method=method) for s in (1.13, 1.16, 1.19)
        ]
        return sum(row.error for run in runs for row, _, _ in run if row.measure == "gamma")

    assert error("paper") > 8 * error("auto")

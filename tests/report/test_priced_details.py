"""What pricing stores for the report: each trade's barriers, and the names of an explain's jobs."""

import pandas as pd
import pytest

from grid import Barrier, Client
from grid.report.data.watch import watch_list
from tests.pricing.cases import autocallable, basket, day, digital, market, option, result
from tests.store.test_old_stores import OldStore


def knock_in(**terms):
    return option(Barrier, knock="in", lower_barrier=98, **terms)


@pytest.mark.parametrize(
    ("priced", "barriers", "near"),
    [
        (option(days=5), {}, False),
        (digital(days=5), {"strike": 5}, True),
        (digital(days=91), {"strike": 91}, False),
        (knock_in(), {"lower_barrier": 0}, True),
        (knock_in(observation="daily"), {"lower_barrier": 0}, True),
        (knock_in(observation="final"), {"lower_barrier": 91}, False),
        (
            autocallable(initial_levels=None, strike_date=day(20), capital_observation="daily"),
            {"coupon_barrier": 30, "call_barrier": 30, "capital_barrier": 20},
            False,
        ),
        (knock_in(touched=True), {}, False),
        (autocallable(), {"coupon_barrier": 30, "call_barrier": 30}, False),
        (
            autocallable(capital_observation="daily", capital_barrier=0.97, coupon_barrier=0.98),
            {"coupon_barrier": 30, "call_barrier": 30, "capital_barrier": 0},
            True,
        ),
    ],
)
def test_a_barrier_acts_at_its_fixing_unless_it_is_watched(priced, barriers, near):
    found = result(priced, basket(), greeks=(), model="black", paths=256)
    assert found.detail["barriers"] == barriers
    assert bool(watch_list([found])) == near


def test_an_explain_keeps_its_jobs_names_and_does_not_watch_a_trade_that_has_gone(tmp_path):
    kept, gone = option(id="kept", days=2), option(id="gone", days=2)
    with Client(database_url=f"sqlite:///{tmp_path}/jobs.db", in_process=True) as client:
        options = {"greeks": "price", "paths": 256}
        first = client.submit([kept, gone], market(*basket()), name="Monday", **options)
        second = client.submit([kept], market(*basket(), as_of=day(1)), **options)
        first.wait()
        second.wait()
        explain = client.explain(first, second)
        first.delete()
        results = explain.result()
    assert f"from Monday ({day(0)}) to {second.id} ({day(1)})" in " ".join(str(results).split())
    assert [watched.trade for watched in watch_list(results.trades)] == ["kept"]
    results.save(tmp_path / "out.xlsx")
    facts = dict(pd.read_excel(tmp_path / "out.xlsx", "job", engine="openpyxl").values)
    assert (facts["first job"], facts["first job's id"]) == ("Monday", first.id)


def test_a_released_explain_names_the_jobs_that_are_still_stored(tmp_path):
    store = OldStore(f"sqlite:///{tmp_path}/old.db", "0002")
    with Client(database_url=store.url) as client:
        explain = client.job(store.known["explain"])
        assert explain.result().compared == ("monday", "tuesday")
        client.job(store.known["priced"]).delete()
        assert explain.result().compared == (store.known["priced"], "tuesday")

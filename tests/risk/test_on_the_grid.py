"""The risk measures are the same to the bit in one process, on the embedded grid and on a shared one."""

from contextlib import closing

from grid import Client
from tests.pricing.cases import autocallable, basket, day, fixings, market, option
from tests.risk.cases import by_hand, scenarios
from tests.servers import CHEBGRID, Process, Redis, clean_environment

BOOK = [autocallable((1, 120, 210), model="black"), option()]
SHOCKS = scenarios(
    **{f"fall {n}": [("spot", "*", -n / 100)] for n in range(1, 13)}, bad=[("vol", "S1", -0.5)]
)


def a_days_rows(client):
    tomorrow = [*by_hand(basket(), [("spot", "S0", 0.01)]), *fixings("S0", {1: 101}), *fixings("S1", {1: 99})]
    jobs = [
        client.submit(
            BOOK,
            market(*basket()),
            greeks="delta,bucket_vega,correlation",
            cashflows=True,
            scenarios=SHOCKS,
            paths=512,
        ),
        client.submit(BOOK, market(*tomorrow, as_of=day(1)), greeks="price", paths=512),
    ]
    rows = [row for job in jobs for row in job.result(timeout=300).rows]
    return rows + list(client.explain(*jobs).result(timeout=300).rows)


def test_every_way_to_run_gives_the_same_rows(client, tmp_path):
    expected = a_days_rows(client)
    assert {row.measure for row in expected} >= {"bucket_vega", "cashflow", "pnl", "total", "predicted"}
    with Client(database_url=f"sqlite:///{tmp_path}/embedded.db", concurrency=2) as embedded:
        assert a_days_rows(embedded) == expected
    database = f"sqlite:///{tmp_path}/shared.db"
    with closing(Redis()) as server:
        redis = server.start().url
        environment = clean_environment(
            CHEBGRID_HOME=tmp_path, CHEBGRID_REDIS_URL=redis, CHEBGRID_DATABASE_URL=database
        )
        worker = Process(
            [*CHEBGRID, "worker", "--concurrency", "2"], tmp_path / "worker.log", env=environment
        )
        try:
            with Client(redis, database) as shared:
                assert a_days_rows(shared) == expected
        finally:
            worker.kill()

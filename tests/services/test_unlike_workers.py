"""Workers of one build that differ in their plugins or libraries."""

import numpy as np
import pytest

from grid.store import jobs
from tests.gated import ANY, Gates
from tests.rig import LONG, OPTIONS, Rig, book, calm, market, rows, waits_for
from tests.servers import until

PLUGIN = """
from datetime import date
import grid

class Forward(grid.PricedTrade):
    product: str = "forward"
    underlying: str

    def price(self, market):
        return market.spot(self.underlying) + {offset}

    def next_date(self, market):
        return date(2027, 1, 1)
"""


def install(folder, package, version, entry_points=""):
    """A folder for PYTHONPATH, in which a package's metadata is found before any other."""
    information = folder / f"{package}-{version}.dist-info"
    information.mkdir(parents=True)
    (information / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: {version}\n")
    (information / "entry_points.txt").write_text(entry_points)
    return folder


def plugin(tmp_path, version):
    """Its price is spot plus its version, so nodes of two versions would spoil a delta of 1."""
    folder = install(
        tmp_path / f"v{version}", "acme", version, "[chebgrid.products]\nforward = acme:Forward\n"
    )
    (folder / "acme.py").write_text(PLUGIN.format(offset=version))
    return folder


def submit_forwards(rig, count, plugins=("forward",)):
    """As a client that has the plugin does. This process has not."""
    terms = {"product": "forward", "underlying": "EURUSD", "notional": 1}
    inputs = ([{"id": f"F{n}", **terms} for n in range(count)], market().to_json(), str(market().as_of), {})
    backend = rig.client._backend
    return rig.client.job(jobs.create(backend.database, *inputs, backend.config.version, "", plugins=plugins))


def versions_that_priced(job):
    found = set()
    for trade in job.result(timeout=120).trades:
        values = {row.measure: row.value for row in trade.rows}
        assert not trade.failed, trade.rows[0].message
        assert values["delta"] == pytest.approx(1)
        found.add(round(values["price"] - market().spot("EURUSD"), 9))
    return found


@pytest.fixture
def rig(redis_server, keep, tmp_path):
    return keep(Rig(tmp_path, redis_server, f"sqlite:///{tmp_path}/db"))


def test_a_plugins_trades_go_to_workers_that_have_it_and_fail_only_if_none_has(rig, tmp_path):
    first, second = (rig.worker(PYTHONPATH=plugin(tmp_path, version)) for version in (1, 2))
    built_in = submit_forwards(rig, 1, plugins=())  # as if the submitter's own product had that name
    assert "a plugin has taken that name" in built_in.result(timeout=120).failed["F0"]

    rig.worker(2)
    rig.ready(3)
    rig.gates.arm("start", ANY, "hold", times=2)  # so that both versions plan some
    job = submit_forwards(rig, 34)
    rig.hold(2)
    (warning,) = job.status().warnings
    assert all(part in warning for part in ("plugin for 'forward'", "acme 1", "acme 2", "none on"))
    rig.gates.open()
    assert versions_that_priced(job) == {1, 2}
    assert "different versions of acme: 1 and 2" in job.status().warnings[0]

    first.kill(), second.kill()
    job = submit_forwards(rig, 70)
    waits_for(job, "No worker has the plugin for 'forward'")
    causes = job.result(timeout=120).failed
    assert len(causes) == 70
    assert all("'forward' is not installed on any worker" in cause for cause in causes.values())


def test_a_trade_stays_with_one_numpy_and_starts_again_if_that_one_goes(rig, tmp_path, caplog):
    (trade,) = (trade for trade in book() if trade.id == LONG)
    expected = [result for result in calm() if result.trade == LONG]
    odd_gates = rig.gates
    odd = rig.worker(PYTHONPATH=install(tmp_path / "odd", "numpy", "1.0"))
    odd_gates.arm("advance", LONG, "hold")
    odd_gates.arm("price", LONG, "hold")
    job = rig.submit([trade], **OPTIONS)
    rig.hold()

    rig.gates = Gates(tmp_path / "usual")
    rig.gates.folder.mkdir()
    usual = rig.worker()
    rig.ready(2)
    with pytest.raises(TimeoutError):
        job.wait(timeout=1)
    assert f"The workers differ in numpy: {np.__version__} on" in caplog.text
    usual.printed("The workers differ in numpy")
    assert not rig.gates.passed("price"), "a free worker with another NumPy took a node"

    odd.kill()
    assert rows(job.result(timeout=120).trades) == rows(expected)
    assert rig.gates.passed("start", LONG)
    assert rig.gates.passed("calibrate"), "it used the other NumPy's calibration"
    ((environment,),) = rig.sql("SELECT DISTINCT environment FROM chebgrid_results")
    assert environment.startswith(f"numpy {np.__version__}, ")
    until(lambda: not rig.job_keys(), what="the dead worker's queue to go")

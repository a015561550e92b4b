import tempfile
import threading

import pytest

from grid.core.settings import Settings
from grid.engines.monte_carlo.kernel.raw import simulate_raw
from grid.engines.monte_carlo.kernel.smoothed import simulate_smoothed
from grid.jobs.kernels import KernelLoader
from grid.risk import Problem, kernels
from tests.rig import SHORT, copies, market, solve


def test_two_processes_compile_different_kernels_at_once_and_never_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    together, compiled, loaded = threading.Barrier(2, timeout=30), [], []

    def kernel(name):
        def load():
            if name not in compiled:
                together.wait()  # passes only while the other is compiling too
                compiled.append(name)
            loaded.append(name)

        return name, load

    def work():
        loader = KernelLoader()
        for _ in range(2):
            loader.load([kernel("a"), kernel("b")], wait=True)

    threads = [threading.Thread(target=work) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (sorted(compiled), sorted(loaded)) == (["a", "b"], ["a", "a", "b", "b"])


@pytest.mark.parametrize(("method", "loop"), [("auto", simulate_smoothed), ("paper", simulate_raw)])
def test_the_loop_that_is_compiled_ahead_is_the_one_that_trades_use(method, loop):
    (trade,) = copies(SHORT, 1)
    for _, load in kernels(Problem(trade.to_json(), market(), Settings(method=method))):
        load()
    assert not solve([trade], method=method, paths=256)[0].failed
    assert len(loop.signatures) == 1

import tempfile
import threading

from grid.jobs.kernels import KernelLoader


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

from contextlib import ExitStack, closing

import pytest

from tests.fixtures import *  # noqa: F403
from tests.rig import Rig, calm, quick


@pytest.fixture
def rig(tmp_path, redis_server):
    """Valkey and SQLite, with no worker yet."""
    calm()  # also compiles the kernels, once, before any worker wants them
    with closing(Rig(tmp_path, redis_server, f"sqlite:///{tmp_path}/grid.db")) as rig:
        yield rig
        print(*(process.output for process in rig.processes), sep="\n")


@pytest.fixture
def keep(redis_server):
    """`keep(thing)` gives it back, and closes it when the test ends. A rig's logs are printed.

    It asks for `redis_server` so that workers, whose temporary folder is that server's, are closed first.
    """
    quick()
    with ExitStack() as stack:

        def keep(thing):
            if isinstance(thing, Rig):
                stack.callback(lambda: print(*(process.output for process in thing.processes), sep="\n"))
            return stack.enter_context(closing(thing))

        yield keep

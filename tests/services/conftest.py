from contextlib import closing

import pytest

from tests.fixtures import *  # noqa: F403
from tests.rig import Rig, calm


@pytest.fixture
def rig(tmp_path, redis_server):
    """Valkey and SQLite, with no worker yet."""
    calm()  # also compiles the kernels, once, before any worker wants them
    with closing(Rig(tmp_path, redis_server, f"sqlite:///{tmp_path}/grid.db")) as rig:
        yield rig
        print(*(process.output for process in rig.processes), sep="\n")

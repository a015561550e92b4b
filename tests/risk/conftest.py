import pytest

import grid
from grid.products import registry
from tests.risk.cases import Call


@pytest.fixture
def own_pricer(monkeypatch):
    """Registers Call as an installed plugin would."""
    monkeypatch.setitem(registry.product_types(), "own_call", Call)
    return Call


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.setenv("CHEBGRID_HOME", str(tmp_path))
    for name in ("CHEBGRID_REDIS_URL", "CHEBGRID_DATABASE_URL"):
        monkeypatch.delenv(name, raising=False)
    with grid.Client(in_process=True) as opened:
        yield opened

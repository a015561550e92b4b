"""Fixtures for the tests that use servers. Their conftest files import them."""

import os
from contextlib import closing

import pytest

from tests.servers import Postgres, Redis, postgres_programs, require

__all__ = ["database_url", "no_settings", "postgres", "redis_server"]


@pytest.fixture(autouse=True)
def no_settings(monkeypatch, tmp_path):
    """A developer's own grid and home are never touched."""
    for name in list(os.environ):
        if name.startswith("CHEBGRID_") and name not in (
            "CHEBGRID_REFERENCE_DATA",
            "CHEBGRID_REQUIRE_ALL_TESTS",
        ):
            monkeypatch.delenv(name)
    monkeypatch.setenv("CHEBGRID_HOME", str(tmp_path / "home"))


@pytest.fixture(scope="session")
def postgres():
    require(postgres_programs(), "PostgreSQL's server")
    with closing(Postgres()) as server:
        yield server.start()


@pytest.fixture
def redis_server():
    with closing(Redis()) as server:
        yield server.start()


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/grid.db"
    return request.getfixturevalue("postgres").new_database()

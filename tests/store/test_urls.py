from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import make_url

from grid.core.errors import GridError
from grid.jobs.config import sqlite_url
from grid.jobs.redis_client import parse_redis_url
from grid.store.database import Database
from grid.store.urls import escaped, redact


@given(st.text("abc019@/:#?&+= []é", min_size=1).filter(lambda password: not {"?", "="} <= set(password)))
def test_a_password_is_never_taken_for_part_of_the_address(password):
    database = make_url(escaped(f"postgresql://desk:{password}@db:7/risk"))
    assert (database.username, database.password, database.host) == ("desk", password, "db")
    redis = parse_redis_url(f"redis://:{password}@cache:7/2")
    assert (redis["password"], redis["host"], redis["db"]) == (password, "cache", 2)


def test_passwords_are_hidden_in_every_spelling():
    urls = "redis://:s3%2Fcret@cache/0", "postgresql://db/risk?user=me@desk&password=hunter2"
    assert redact("s3%2Fcret s3/cret hunter2 cache", *urls) == "*** *** *** cache"
    assert escaped("postgresql://db:7/risk?user=me@desk") == "postgresql://db:7/risk?user=me@desk"


@pytest.mark.parametrize(
    "url", ["hunter2", "mysql://u:hunter2@db/x", "sqlite://", "postgresql://u:hunter2@db:x/y"]
)
def test_a_url_that_cannot_serve_is_refused_without_its_password(url):
    with pytest.raises(GridError, match="Write it as") as refusal:
        Database(url)
    assert "hunter2" not in str(refusal.value)


def test_a_wrong_password_is_named_but_not_shown(postgres):
    url = postgres.new_database().replace(postgres.password, "hunter2")
    with (
        closing(Database(url)) as database,
        pytest.raises(GridError, match="password authentication") as refusal,
    ):
        _ = database.id
    assert "hunter2" not in str(refusal.value)


def test_any_folder_can_be_the_home(tmp_path):
    folder = tmp_path / "50%41 of: what?a=b #1 @é"
    folder.mkdir()
    with closing(Database(sqlite_url(folder / "grid.db"))) as database:
        assert database.id
    assert (folder / "grid.db").exists()

import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import text

from grid import Client, Row
from grid.core.errors import GridError
from grid.store import schema, tables
from grid.store.database import Database

OPEN = """
import sys
from grid.store.database import Database
database = Database(sys.argv[1])
if sys.argv[2:]:
    import alembic.command
    print("ready", flush=True)
    input()
print(database.id, "alembic" in sys.modules)
"""


def test_the_migrations_build_exactly_the_tables_that_the_code_uses(database_url):
    with closing(Database(database_url)) as database, database.read() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": schema.REVISION_TABLE})
        assert compare_metadata(context, tables.metadata) == []


def test_the_file_names_give_alembics_order():
    chain = [script.revision for script in ScriptDirectory(str(schema._MIGRATIONS)).walk_revisions()]
    assert chain[::-1] == schema.revisions()


def test_processes_that_start_together_migrate_once(database_url):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    racers = [subprocess.Popen([sys.executable, "-c", OPEN, database_url, "race"], **pipes) for _ in range(4)]
    assert [racer.stdout.readline() for racer in racers] == ["ready\n"] * 4
    for racer in racers:
        print(file=racer.stdin, flush=True)
    (identity,) = {racer.communicate()[0].partition(" ")[0] for racer in racers}
    assert [racer.returncode for racer in racers] == [0] * 4
    later = subprocess.check_output([sys.executable, "-c", OPEN, database_url], text=True)
    assert later.split() == [identity, "False"]


def test_threads_can_each_create_a_database(tmp_path):
    def create(number):
        with closing(Database(f"sqlite:///{tmp_path}/{number}.db")) as database:
            return database.id

    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(create, range(6)))) == 6


def test_a_migration_that_fails_leaves_nothing(database_url):
    with closing(Database(database_url)) as database:
        with database._connect("BEGIN") as connection:
            connection.execute(text("CREATE TABLE chebgrid_rows (theirs INTEGER)"))
        with pytest.raises(GridError, match="chebgrid_rows"):
            _ = database.id
        with database._connect("BEGIN") as connection:
            connection.execute(text("DROP TABLE chebgrid_rows"))
        assert len(database.id) == 32


def test_a_database_from_a_later_release_is_refused(database_url):
    with closing(Database(database_url)) as database, database.write() as connection:
        connection.execute(text("UPDATE chebgrid_revision SET version_num = '9999'"))
    with closing(Database(database_url)) as database, pytest.raises(GridError, match="Upgrade chebgrid"):
        _ = database.id


def test_a_job_stored_by_the_first_release_still_opens(tmp_path):
    """The dump is never regenerated. Its product's plugin is installed nowhere."""
    with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
        connection.executescript(Path(__file__).with_name("first_release.sql").read_text())
    with Client(database_url=f"sqlite:///{tmp_path}/old.db") as client:
        (status,) = client.jobs()
        results = client.job(status.id).result()
    assert (status.state, status.done, status.failures) == ("failed", 1, (("B", "No vol for ACME."),))
    assert results.market.spot("ACME") == 100.0
    assert (results.settings.paths, results.settings.ladder.count) == (4096, 1)
    assert results.trades[0].rows == (
        Row("A", "desk", "price", spot=100.0, value=0.1, error=0.01, currency="EUR", replicates=(0.09, 0.11)),
    )

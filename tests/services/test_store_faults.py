"""A database that answers, and yet cannot be used: a standby, or one that is read-only, locked or full."""

import sqlite3
from contextlib import closing

import pytest

from grid import Client
from grid.store import postgresql
from grid.store.database import Database, Unavailable
from tests.rig import QUICK, SHORT, Rig, copies, quick, solve, waits_for
from tests.servers import MovableAddress, PgBouncer, Postgres, SmallDisk, pgbouncer_program, require, until


@pytest.fixture
def bouncer(keep, postgres):
    require(pgbouncer_program(), "PgBouncer")
    return keep(PgBouncer(postgres, pool_size=3)).start()


def drop_connections(server, name):
    server.sql(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'")


def test_connections_left_on_a_standby_are_dropped_and_no_trade_fails(keep, postgres, redis_server, tmp_path):
    direct, address = postgres.new_database(), keep(MovableAddress(postgres))
    rig = keep(Rig(tmp_path, redis_server, address.url(direct)))
    worker = rig.worker(2)
    job = rig.held_job("advance")
    address.server = keep(Postgres(primary=postgres)).start()
    drop_connections(postgres, direct.rpartition("/")[2])
    rig.gates.open()
    waits_for(job, "read-only")
    worker.printed("in a read-only transaction")
    address.server = postgres
    rig.finish(job, quick())


def test_of_several_hosts_the_primary_is_chosen(keep, postgres):
    direct = postgres.new_database()
    standby = keep(Postgres(primary=postgres)).start()
    both = direct.replace("@", f"@127.0.0.1:{standby.port},")
    assert keep(Database(both)).id == keep(Database(direct)).id


def test_a_grid_works_through_pgbouncer_and_through_its_faults(
    keep, postgres, bouncer, redis_server, tmp_path
):
    direct = postgres.new_database()
    name = direct.rpartition("/")[2]
    postgres.sql(f"ALTER DATABASE {name} SET extra_float_digits = 0")
    rig = keep(Rig(tmp_path, redis_server, bouncer.url(direct)))
    worker = rig.worker(4)
    many = copies(SHORT, 40)
    rig.finish(rig.submit(many, **QUICK), solve(many, **QUICK))
    assert "keeps trying" not in worker.output
    assert rig.sql("SELECT count(*) FROM pg_prepared_statements") == [(0,)]

    # PgBouncer's own connections stay read-only after the setting is put back.
    job = rig.held_job("advance")
    postgres.sql(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    bouncer.command("RECONNECT")
    rig.gates.open()
    waits_for(job, "read-only")
    worker.printed("in a read-only transaction")
    postgres.sql(f"ALTER DATABASE {name} RESET default_transaction_read_only")
    rig.finish(job, quick())


def test_a_paused_pgbouncer_or_a_locked_table_is_an_error_and_no_endless_wait(
    keep, postgres, bouncer, monkeypatch
):
    direct = postgres.new_database()
    client = keep(Client(database_url=bouncer.url(direct)))
    assert client.jobs() == []
    monkeypatch.setattr(postgresql.TimedConnection, "timeout", 0.5)
    with postgres.connect(direct.rpartition("/")[2]) as other, other.transaction():
        other.execute("LOCK TABLE chebgrid_jobs")
        with pytest.raises(Unavailable, match="holds a lock"):
            client.jobs()
        until(lambda: postgres.sql("SELECT count(*) FROM pg_locks WHERE NOT granted") == [(0,)])
    bouncer.command("PAUSE")
    with pytest.raises(Unavailable):
        client.jobs()
    bouncer.command("RESUME")
    monkeypatch.undo()
    assert client.jobs() == []


def test_a_login_that_only_the_workers_use_loses_a_right_and_then_its_password(
    keep, postgres, redis_server, tmp_path
):
    direct = postgres.new_database()
    name = direct.rpartition("/")[2]
    rig = keep(Rig(tmp_path, redis_server, direct))
    rig.sql(
        f"CREATE ROLE {name} LOGIN PASSWORD 'hunter2'; GRANT ALL ON ALL TABLES IN SCHEMA public TO {name}"
    )
    rig.worker(CHEBGRID_DATABASE_URL=f"postgresql://{name}:hunter2@127.0.0.1:{postgres.port}/{name}")
    job = rig.held_job("advance")
    rig.sql(f"REVOKE INSERT ON chebgrid_rows FROM {name}")
    rig.gates.open()
    waits_for(job, "permission denied for table chebgrid_rows")
    rig.sql(f"ALTER ROLE {name} PASSWORD 'changed'")
    drop_connections(postgres, name)
    waits_for(job, "password authentication failed")
    assert "hunter2" not in job.status().waiting
    rig.sql(f"ALTER ROLE {name} PASSWORD 'hunter2'; GRANT INSERT ON chebgrid_rows TO {name}")
    rig.finish(job, quick())


def test_the_disk_under_sqlite_and_the_temporary_folder_fills(keep, redis_server, tmp_path):
    disk = keep(SmallDisk(tmp_path / "disk"))
    rig = keep(Rig(tmp_path, redis_server, f"sqlite:///{disk.folder}/db"))
    worker = rig.worker(2, TMPDIR=disk.folder)
    job = rig.held_job()
    with closing(sqlite3.connect(disk.folder / "db")) as other:
        other.execute("PRAGMA wal_checkpoint(TRUNCATE)")  # or the log may have room left from earlier
    disk.fill()
    rig.gates.open()
    waits_for(job, "disk is full. Free some space")
    disk.free()
    rig.finish(job, quick())
    assert worker.popen.poll() is None


def test_another_program_holds_sqlites_lock(keep, redis_server, tmp_path):
    rig = keep(Rig(tmp_path, redis_server, f"sqlite:///{tmp_path}/db"))
    rig.worker()
    job = rig.held_job("advance")
    with closing(sqlite3.connect(tmp_path / "db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        rig.gates.open()
        waits_for(job, "database is locked. End the program")
    rig.finish(job, quick())


def test_a_connection_that_opened_sqlite_read_only_is_not_kept(keep, tmp_path):
    disk = keep(SmallDisk(tmp_path / "disk"))
    with closing(Database(f"sqlite:///{disk.folder}/db")) as database:
        identity = database.id
    database = keep(Database(f"sqlite:///{disk.folder}/db", for_worker=True))
    disk.remount("ro")
    with pytest.raises(Unavailable, match="read-only"), database.write():
        pass
    disk.remount("rw")
    with database.write() as connection:
        connection.exec_driver_sql("DELETE FROM chebgrid_calibrations")
    assert database.id == identity

"""Bringing a database's tables up to date, safely when several processes start together."""

import threading
from pathlib import Path

from sqlalchemy import Connection, column, func, inspect, select, table

from grid.core.errors import GridError

REVISION_TABLE = "chebgrid_revision"
_MIGRATIONS = Path(__file__).with_name("migrations")
_LOCK = int.from_bytes(b"chebgrid")
_ALEMBIC = threading.Lock()  # it keeps the migration that it is running in module globals


def revisions() -> list[str]:
    """Oldest first. They are read from the file names, because importing Alembic takes half a second."""
    return sorted(path.name.partition("_")[0] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py"))


def is_current(connection: Connection) -> bool:
    if not inspect(connection).has_table(REVISION_TABLE):
        return False
    found = connection.scalar(select(column("version_num")).select_from(table(REVISION_TABLE)))
    known = revisions()
    if found is not None and found not in known:
        raise GridError(
            f"A later chebgrid has upgraded this database to revision {found}, and this one knows up to "
            f"{known[-1]}. Upgrade chebgrid here too."
        )
    return bool(found == known[-1])


def upgrade(connection: Connection) -> None:
    """Runs the missing migrations in the caller's write transaction, which on SQLite is itself the lock."""
    from alembic import command
    from alembic.config import Config

    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_LOCK)))
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    with _ALEMBIC:
        command.upgrade(config, "head")

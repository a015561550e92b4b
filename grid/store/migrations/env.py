"""Alembic's entry point. `grid.store.schema` hands it a connection that holds the migration lock."""

from alembic import context

from grid.store.schema import REVISION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=REVISION_TABLE)
context.run_migrations()

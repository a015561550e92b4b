"""The tables as they stand after the last migration.

Names carry a prefix because the database may be a desk's own. JSON is kept as text: PostgreSQL's
JSONB would reorder keys and rewrite numbers, and a digest must go on matching its content.
The columns `epoch` and `turn` keep their released names in SQL, and the code knows them by their `key`.
"""

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

PENDING, DONE, FAILED, CANCELLED = "pending", "done", "failed", "cancelled"

metadata = MetaData()

identity = Table("chebgrid_identity", metadata, Column("id", Text, primary_key=True))

documents = Table(
    "chebgrid_documents",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("body", Text, nullable=False),
)

calibrations = Table(
    "chebgrid_calibrations",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("created", DateTime(timezone=True), nullable=False),
    Column("body", LargeBinary, nullable=False),
    Column("market", Text, nullable=False, server_default=""),
    Index("chebgrid_calibrations_by_market", "market"),
)

jobs = Table(
    "chebgrid_jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("submitted", DateTime(timezone=True), nullable=False),
    Column("ended", DateTime(timezone=True)),
    Column("as_of", Text, nullable=False),
    Column("market", Text, ForeignKey(documents.c.digest), nullable=False),
    Column("settings", Text, nullable=False),
    Column("version", Text, nullable=False),
    Column("runner", Text, nullable=False),
    # Goes up by one each time the job ends. It is part of the job's key in Redis, so that a task left
    # over from before a cancel cannot write into the retry.
    Column("epoch", Integer, key="run_number", nullable=False),
    Column("under_way", Double, nullable=False),
    Column("name", Text, nullable=False, server_default=""),
    Column("priority", Text, nullable=False, server_default="normal"),
    Column("submitter", Text, nullable=False, server_default=""),
    Index("chebgrid_jobs_by_name", "name", "submitted"),
    Index("chebgrid_jobs_by_end", "ended"),
    Index("chebgrid_jobs_by_submission", "submitted"),
)

trades = Table(
    "chebgrid_trades",
    metadata,
    Column("job", Text, ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("trade", Text, nullable=False),
    Column("book", Text, nullable=False),
    Column("terms", Text, ForeignKey(documents.c.digest), nullable=False),
    Column("state", Text, nullable=False),
    # Goes up by one with each change. A writer names the revision that it read, and loses if it is stale.
    Column("turn", Integer, key="revision", nullable=False),
    Column("round", Text),
    Column("version", Text),
    Column("cause", Text),
    Column("detail", Text),
    Column("plugin", Text, nullable=False, server_default=""),
    Column("environment", Text, nullable=False, server_default=""),
    CheckConstraint("state IN ('pending', 'done', 'failed', 'cancelled')", name="chebgrid_trades_state"),
    Index("chebgrid_trades_by_state", "job", "state", "position"),
    Index("chebgrid_trades_by_environment", "job", "environment", "state"),
    Index("chebgrid_trades_by_terms", "terms"),  # or deleting old documents would scan the table for each
)

rows = Table(
    "chebgrid_rows",
    metadata,
    Column("job", Text, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("measure", Text, nullable=False),
    Column("factor", Text, nullable=False),
    Column("factor2", Text, nullable=False),
    Column("bucket", Text, nullable=False),
    Column("spot", Double),
    Column("value", Double),
    Column("error", Double),
    Column("currency", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("noise", Double),
    Column("bias", Double),
    Column("nodes", Integer),
    Column("half_width", Double),
    Column("paths", BigInteger),
    Column("model", Text, nullable=False),
    Column("sticky", Text, nullable=False),
    Column("replicates", LargeBinary, nullable=False),
    ForeignKeyConstraint(["job", "position"], [trades.c.job, trades.c.position], ondelete="CASCADE"),
)

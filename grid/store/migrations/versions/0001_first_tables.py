"""Jobs, their trades and results, the inputs by digest, and the view of results."""

import uuid

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

VIEW = """
CREATE VIEW chebgrid_results AS
SELECT j.id AS job, j.submitted, j.as_of, t.state, t.trade, t.book,
       COALESCE(r.measure, 'price') AS measure, COALESCE(r.factor, '') AS factor,
       COALESCE(r.factor2, '') AS factor2, COALESCE(r.bucket, '') AS bucket,
       r.spot, r.value, r.error, COALESCE(r.currency, '') AS currency,
       COALESCE(r.message, t.cause, t.state) AS message,
       r.noise, r.bias, r.nodes, r.half_width, r.paths,
       COALESCE(r.model, '') AS model, COALESCE(r.sticky, '') AS sticky,
       t.version, t.position, COALESCE(r.line, 0) AS line
FROM chebgrid_jobs j
JOIN chebgrid_trades t ON t.job = j.id
LEFT JOIN chebgrid_rows r ON r.job = t.job AND r.position = t.position
"""


def upgrade() -> None:
    identity = op.create_table("chebgrid_identity", sa.Column("id", sa.Text, primary_key=True))
    op.bulk_insert(identity, [{"id": uuid.uuid4().hex}])
    op.create_table(
        "chebgrid_documents",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_table(
        "chebgrid_calibrations",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("created", sa.DateTime(timezone=True), nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "chebgrid_jobs",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("submitted", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ended", sa.DateTime(timezone=True)),
        sa.Column("market", sa.Text, sa.ForeignKey("chebgrid_documents.digest"), nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("as_of", "settings", "version", "runner")),
        sa.Column("epoch", sa.Integer, nullable=False),
        sa.Column("under_way", sa.Double, nullable=False),
        sa.Index("chebgrid_jobs_by_end", "ended"),
        sa.Index("chebgrid_jobs_by_submission", "submitted"),
    )
    op.create_table(
        "chebgrid_trades",
        sa.Column("job", sa.Text, sa.ForeignKey("chebgrid_jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("trade", "book", "state")),
        sa.Column("terms", sa.Text, sa.ForeignKey("chebgrid_documents.digest"), nullable=False),
        sa.Column("turn", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Text) for name in ("version", "cause", "detail", "round")),
        sa.CheckConstraint(
            "state IN ('pending', 'done', 'failed', 'cancelled')", name="chebgrid_trades_state"
        ),
        sa.Index("chebgrid_trades_by_state", "job", "state", "position"),
        sa.Index("chebgrid_trades_by_terms", "terms"),
    )
    op.create_table(
        "chebgrid_rows",
        sa.Column("job", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Integer, primary_key=True) for name in ("position", "line")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("measure", "factor", "factor2", "bucket")),
        *(sa.Column(name, sa.Double) for name in ("spot", "value", "error", "noise", "bias", "half_width")),
        sa.Column("nodes", sa.Integer),
        sa.Column("paths", sa.BigInteger),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("currency", "message", "model", "sticky")),
        sa.Column("replicates", sa.LargeBinary, nullable=False),
        sa.ForeignKeyConstraint(
            ["job", "position"], ["chebgrid_trades.job", "chebgrid_trades.position"], ondelete="CASCADE"
        ),
    )
    op.execute(VIEW)

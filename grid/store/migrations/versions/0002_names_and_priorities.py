"""A job's name, priority and submitter, a trade's plugin and environment, and a calibration's market."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# Any other product in a store of revision 0001 came from a plugin.
BUILT_IN = ("vanilla", "digital", "tarf", "autocallable")

VIEW = """
VIEW chebgrid_results AS
SELECT j.id AS job, j.submitted, j.as_of, t.state, t.trade, t.book,
       COALESCE(r.measure, 'price') AS measure, COALESCE(r.factor, '') AS factor,
       COALESCE(r.factor2, '') AS factor2, COALESCE(r.bucket, '') AS bucket,
       r.spot, r.value, r.error, COALESCE(r.currency, '') AS currency,
       COALESCE(r.message, t.cause, t.state) AS message,
       r.noise, r.bias, r.nodes, r.half_width, r.paths,
       COALESCE(r.model, '') AS model, COALESCE(r.sticky, '') AS sticky,
       t.version, t.position, COALESCE(r.line, 0) AS line,
       j.name AS job_name, t.environment
FROM chebgrid_jobs j
JOIN chebgrid_trades t ON t.job = j.id
LEFT JOIN chebgrid_rows r ON r.job = t.job AND r.position = t.position
"""


def upgrade() -> None:
    for table, column, default in [
        ("chebgrid_jobs", "name", ""),
        ("chebgrid_jobs", "priority", "normal"),
        ("chebgrid_jobs", "submitter", ""),
        ("chebgrid_trades", "plugin", ""),
        ("chebgrid_trades", "environment", ""),
        ("chebgrid_calibrations", "market", ""),
    ]:
        op.add_column(table, sa.Column(column, sa.Text, nullable=False, server_default=default))
    op.create_index("chebgrid_jobs_by_name", "chebgrid_jobs", ["name", "submitted"])
    op.create_index("chebgrid_calibrations_by_market", "chebgrid_calibrations", ["market"])
    op.create_index("chebgrid_trades_by_environment", "chebgrid_trades", ["job", "environment", "state"])
    _mark_plugins()
    if op.get_bind().dialect.name == "postgresql":
        op.execute("CREATE OR REPLACE" + VIEW)  # keeps the view's grants, and the views built on it
    else:
        op.execute("DROP VIEW IF EXISTS chebgrid_results")
        op.execute("CREATE" + VIEW)


def _mark_plugins() -> None:
    """Only trades that a retry could still price need to say which plugin that takes."""
    connection = op.get_bind()
    unfinished = sa.text(
        "SELECT digest, body FROM chebgrid_documents "
        "WHERE digest IN (SELECT terms FROM chebgrid_trades WHERE state <> 'done')"
    )
    products = [(digest, json.loads(body).get("product")) for digest, body in connection.execute(unfinished)]
    marks = [{"terms": digest, "plugin": name} for digest, name in products if name and name not in BUILT_IN]
    if marks:
        connection.execute(sa.text("UPDATE chebgrid_trades SET plugin = :plugin WHERE terms = :terms"), marks)

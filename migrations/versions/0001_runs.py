"""Runs, their uploads and their day-by-day series."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    moment = sa.DateTime(timezone=True)
    op.create_table(
        "runs",
        sa.Column("id", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("workspace", "kind", "status", "version")),
        sa.Column("progress", sa.Float, nullable=False),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("revision", "attempts")),
        *(sa.Column(name, moment, nullable=False) for name in ("created_at", "sent_at")),
        *(sa.Column(name, moment) for name in ("started_at", "finished_at", "lease_expires_at")),
        sa.Column("seconds", sa.Float),
        *(sa.Column(name, sa.Text) for name in ("lease_token", "idempotency_key", "request_hash")),
        *(sa.Column(name, sa.Text) for name in ("outcome", "summary")),
        *(sa.Column(name, sa.JSON, nullable=False) for name in ("files", "options", "input", "warnings")),
        sa.Column("error", sa.JSON),
        sa.Column("result", sa.Text),
    )
    op.create_index("runs_by_age", "runs", ["workspace", "created_at", "id"])
    op.create_index("runs_by_status", "runs", ["status", "created_at"])
    op.create_index("runs_by_finish", "runs", ["finished_at"])
    op.create_index("runs_by_idempotency_key", "runs", ["workspace", "idempotency_key"], unique=True)
    op.create_table(
        "uploads",
        sa.Column("run_id", sa.Text, sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "series",
        sa.Column("run_id", sa.Text, sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("zlib_json", sa.LargeBinary, nullable=False),
    )

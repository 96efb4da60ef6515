"""Owners and sizes of runs, the workers' heartbeats, monitor rows by revision, and members' links."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

FIGURES = ("pnl", "margin", "super_margin", "es", "pit")


def upgrade() -> None:
    _runs()
    _monitors()
    _monitor_rows()
    op.add_column("shares", sa.Column("member", sa.Text))
    op.create_table(
        "workers",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),
    )


def _runs() -> None:
    op.add_column("runs", sa.Column("owner", sa.Text, nullable=False, server_default=""))
    op.add_column("runs", sa.Column("work", sa.Float, nullable=False, server_default="0"))
    op.add_column("runs", sa.Column("bytes", sa.BigInteger, nullable=False, server_default="0"))
    op.add_column("runs", sa.Column("abridged", sa.Boolean, nullable=False, server_default=sa.false()))
    op.execute(
        "UPDATE runs SET owner = workspace, bytes = coalesce(length(result), 0)"
        " + (SELECT coalesce(sum(length(content)), 0) FROM uploads WHERE run_id = runs.id)"
        " + (SELECT coalesce(sum(length(zlib_json)), 0) FROM series WHERE run_id = runs.id)"
    )
    op.create_index("runs_by_turn", "runs", ["status", "owner", "created_at", "work"])
    op.create_index("runs_by_owner", "runs", ["owner", "started_at", "bytes"])


def _monitors() -> None:
    op.add_column("monitors", sa.Column("owner", sa.Text, nullable=False, server_default=""))
    for name in ("idempotency_key", "request_hash", "lease_token"):
        op.add_column("monitors", sa.Column(name, sa.Text))
    op.add_column("monitors", sa.Column("lease_expires_at", sa.DateTime(timezone=True)))
    op.execute("UPDATE monitors SET owner = workspace")
    op.create_index("monitors_by_owner", "monitors", ["owner", "row_count"])
    op.create_index("monitors_by_idempotency_key", "monitors", ["workspace", "idempotency_key"], unique=True)
    op.add_column("restatements", sa.Column("revision", sa.Integer, nullable=False, server_default="0"))


def _monitor_rows() -> None:
    """SQLite changes a primary key only by copying the table."""
    op.create_table(
        "revised_rows",
        sa.Column("monitor_id", sa.Text, sa.ForeignKey("monitors.id", ondelete="CASCADE"), primary_key=True),
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("date", "account")),
        sa.Column("added_in", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("retired_in", sa.Integer),
        *(sa.Column(name, sa.Float) for name in FIGURES),
        sqlite_with_rowid=False,
    )
    names = ", ".join(("monitor_id", "date", "account", *FIGURES))
    op.execute(f"INSERT INTO revised_rows ({names}, added_in) SELECT {names}, 0 FROM monitor_rows")
    op.drop_table("monitor_rows")
    op.rename_table("revised_rows", "monitor_rows")

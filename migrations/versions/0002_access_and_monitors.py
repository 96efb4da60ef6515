"""Keys, sessions, share links, the audit trail and monitors."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

MOMENT = sa.DateTime(timezone=True)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _child_of(table: str, name: str, **traits: Any) -> sa.Column[str]:
    return sa.Column(name, sa.Text, sa.ForeignKey(f"{table}.id", ondelete="CASCADE"), nullable=False, **traits)


def _id() -> sa.Column[str]:
    return sa.Column("id", sa.Text, primary_key=True)


def upgrade() -> None:
    _access()
    _monitors()


def _access() -> None:
    op.create_table(
        "api_keys",
        _id(),
        *_required(sa.Text, "workspace"),
        sa.Column("secret_hash", sa.Text, nullable=False, unique=True),
        *_required(sa.Boolean, "read_only"),
        *_required(MOMENT, "created_at"),
        sa.Column("revoked_at", MOMENT),
    )
    op.create_table(
        "sessions",
        sa.Column("secret_hash", sa.Text, primary_key=True),
        sa.Column("key_id", sa.Text, sa.ForeignKey("api_keys.id"), nullable=False),
        *_required(MOMENT, "expires_at"),
    )
    op.create_table(
        "shares",
        _id(),
        _child_of("runs", "run_id", index=True),
        sa.Column("secret_hash", sa.Text, nullable=False, unique=True),
        *_required(MOMENT, "expires_at"),
    )
    op.create_table(
        "audit",
        _id(),
        *_required(MOMENT, "at"),
        *_required(sa.Text, "workspace", "actor", "action", "subject"),
        sa.Column("request_id", sa.Text),
    )
    op.create_index("audit_by_age", "audit", ["workspace", "at"])


def _monitors() -> None:
    op.create_table(
        "monitors",
        _id(),
        sa.Column("workspace", sa.Text, nullable=False, index=True),
        *_required(sa.Text, "name"),
        *_required(sa.JSON, "options"),
        *_required(sa.Integer, "revision", "row_count"),
        *_required(MOMENT, "created_at", "updated_at"),
        sa.Column("evidence", sa.JSON),
    )
    op.create_table(
        "monitor_rows",
        _child_of("monitors", "monitor_id", primary_key=True),
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("date", "account")),
        *(sa.Column(name, sa.Float) for name in ("pnl", "margin", "super_margin", "es", "pit")),
    )
    op.create_table(
        "restatements",
        _id(),
        _child_of("monitors", "monitor_id", index=True),
        *_required(MOMENT, "at"),
        *_required(sa.Text, "actor", "date", "account"),
        sa.Column("reason", sa.Text),
        *_required(sa.JSON, "old", "new"),
    )
    op.create_table(
        "looks",
        _child_of("monitors", "monitor_id", primary_key=True),
        sa.Column("revision", sa.Integer, primary_key=True),
        *_required(sa.JSON, "document"),
    )
    # No foreign key: SQLite adds one only by rebuilding the table, and dropping the old one would delete every upload.
    op.add_column("runs", sa.Column("monitor_id", sa.Text))
    op.create_index("runs_by_monitor", "runs", ["monitor_id", "created_at"])

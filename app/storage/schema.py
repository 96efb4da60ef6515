"""The tables. Only the migrations create them; a test checks that the two agree.

None is ever dropped, nor any column, so that a backup can read an earlier release's database through these.
"""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Float,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    false,
)


class Moment(TypeDecorator[datetime]):
    """A time in UTC. SQLite stores no zone, and PostgreSQL answers in the server's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


metadata = MetaData()

# JSON rather than JSONB, which would reorder keys.
runs = Table(
    "runs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("workspace", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("progress", Float, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("version", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("sent_at", Moment, nullable=False),
    Column("started_at", Moment),
    Column("finished_at", Moment),
    Column("seconds", Float),
    Column("attempts", Integer, nullable=False),
    Column("lease_token", Text),
    Column("lease_expires_at", Moment),
    Column("idempotency_key", Text),
    Column("request_hash", Text),
    Column("outcome", Text),
    Column("summary", Text),
    Column("files", JSON, nullable=False),
    Column("options", JSON, nullable=False),
    Column("input", JSON, nullable=False),
    Column("warnings", JSON, nullable=False),
    Column("error", JSON(none_as_null=True)),
    Column("result", Text),
    Column("monitor_id", Text),
    Column("owner", Text, nullable=False, server_default=""),  # Whose turn it takes, and whose quota it uses.
    Column("work", Float, nullable=False, server_default="0"),
    Column("bytes", BigInteger, nullable=False, server_default="0"),
    Column("abridged", Boolean, nullable=False, server_default=false()),  # If so, `result` is only its summary.
    Index("runs_by_turn", "status", "owner", "created_at", "work"),
    Index("runs_by_owner", "owner", "started_at", "bytes"),
    Index("runs_by_monitor", "monitor_id", "created_at"),
    Index("runs_by_age", "workspace", "created_at", "id"),
    Index("runs_by_status", "status", "created_at"),
    Index("runs_by_finish", "finished_at"),
    Index("runs_by_idempotency_key", "workspace", "idempotency_key", unique=True),
)

uploads = Table(
    "uploads",
    metadata,
    Column("run_id", Text, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("name", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

series = Table(
    "series",
    metadata,
    Column("run_id", Text, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("name", Text, primary_key=True),
    Column("zlib_json", LargeBinary, nullable=False),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("workspace", Text, nullable=False),
    Column("secret_hash", Text, nullable=False, unique=True),
    Column("read_only", Boolean, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("revoked_at", Moment),
)

sessions = Table(
    "sessions",
    metadata,
    Column("secret_hash", Text, primary_key=True),
    Column("key_id", Text, ForeignKey("api_keys.id"), nullable=False),
    Column("expires_at", Moment, nullable=False),
)

shares = Table(
    "shares",
    metadata,
    Column("id", Text, primary_key=True),
    Column("run_id", Text, ForeignKey("runs.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("secret_hash", Text, nullable=False, unique=True),
    Column("expires_at", Moment, nullable=False),
    Column("member", Text),
)

audit = Table(
    "audit",
    metadata,
    Column("id", Text, primary_key=True),
    Column("at", Moment, nullable=False),
    Column("workspace", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("request_id", Text),
    Index("audit_by_age", "workspace", "at"),
)

monitors = Table(
    "monitors",
    metadata,
    Column("id", Text, primary_key=True),
    Column("workspace", Text, nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("options", JSON, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("row_count", Integer, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("updated_at", Moment, nullable=False),
    Column("evidence", JSON(none_as_null=True)),
    Column("owner", Text, nullable=False, server_default=""),
    Column("idempotency_key", Text),
    Column("request_hash", Text),
    Column("lease_token", Text),  # Held by a change that takes several transactions.
    Column("lease_expires_at", Moment),
    Index("monitors_by_owner", "owner", "row_count"),
    Index("monitors_by_idempotency_key", "workspace", "idempotency_key", unique=True),
)

FIGURES = ("pnl", "margin", "super_margin", "es", "pit")


def _of_monitor(**traits: Any) -> Column[str]:
    return Column("monitor_id", Text, ForeignKey("monitors.id", ondelete="CASCADE"), nullable=False, **traits)


monitor_rows = Table(
    "monitor_rows",
    metadata,
    _of_monitor(primary_key=True),
    Column("date", Text, primary_key=True),
    Column("account", Text, primary_key=True),  # Empty where the monitor has one unnamed account.
    Column("added_in", Integer, primary_key=True, autoincrement=False),  # Revisions of the monitor.
    Column("retired_in", Integer),
    *(Column(name, Float) for name in FIGURES),
    sqlite_with_rowid=False,
)

restatements = Table(
    "restatements",
    metadata,
    Column("id", Text, primary_key=True),
    _of_monitor(index=True),
    Column("at", Moment, nullable=False),
    Column("actor", Text, nullable=False),
    Column("reason", Text),
    Column("date", Text, nullable=False),
    Column("account", Text, nullable=False),
    Column("old", JSON, nullable=False),
    Column("new", JSON, nullable=False),
    Column("revision", Integer, nullable=False, server_default="0"),
)

evaluations = Table(
    "looks",
    metadata,
    _of_monitor(primary_key=True),
    Column("revision", Integer, primary_key=True),
    Column("document", JSON, nullable=False),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("seen_at", Moment, nullable=False),
)

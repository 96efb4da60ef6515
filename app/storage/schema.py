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


def _flag(name: str) -> Column[bool]:
    return Column(name, Boolean, nullable=False, server_default=false())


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
    _flag("abridged"),  # If so, `result` is only its summary.
    _flag("notify"),
    _flag("kept"),  # A monitor's last report of a month.
    Index("runs_by_turn", "status", "owner", "created_at", "work"),
    Index("runs_by_owner", "owner", "started_at", "bytes"),
    Index("runs_by_monitor", "monitor_id", "created_at"),
    Index("runs_by_age", "workspace", "created_at", "id"),
    Index("runs_by_status", "status", "created_at"),
    Index("runs_by_finish", "finished_at"),
    Index("runs_by_idempotency_key", "workspace", "idempotency_key", unique=True),
)

# Apart from the runs, so that a search reads no results.
run_labels = Table(
    "run_labels",
    metadata,
    Column("run_id", Text, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("name", Text),
    Column("started_by", Text),
    Column("tags", JSON, nullable=False),
    Column("words", Text, nullable=False),  # What a search looks in, one a line.
    Column("chosen", JSON(none_as_null=True)),  # The options as they were sent, before the files settled any.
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
    Column("label", Text),
    Column("expires_at", Moment),
    Column("last_used_at", Moment),
    _flag("append_only"),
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
    _flag("paused"),
    _flag("priced"),  # Its rows are prices and a margin schedule.
    _flag("alarm_raised"),
    _flag("told_late"),
    Column("expect_every", Integer),
    Column("last_date", Text),
    Column("late_on", Text),  # The date from which its feed is late.
    Column("alarm_from", Text),
    Column("alarm_notes", JSON(none_as_null=True)),  # Acknowledgements and restarts, oldest first.
    Column(
        "standing", JSON(none_as_null=True)
    ),  # What the next evaluation is compared with. Null until it has a register.
    Index("monitors_by_lateness", "late_on"),
    Index("monitors_by_owner", "owner", "row_count"),
    Index("monitors_by_idempotency_key", "workspace", "idempotency_key", unique=True),
)

FIGURES = ("pnl", "margin", "super_margin", "es", "pit")
PRICED_FIGURES = ("price", "contract", "margin")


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
    Column("price", Float),
    Column("contract", Text),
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

destinations = Table(
    "destinations",
    metadata,
    Column("id", Text, primary_key=True),
    Column("workspace", Text, nullable=False),
    Column("url", Text, nullable=False),
    Column("secret", Text),  # A webhook's. Without one, the address is Apprise's.
    Column("label", Text),
    Column("amounts", Boolean, nullable=False),
    Column("created_at", Moment, nullable=False),
)

events = Table(
    "events",
    metadata,
    Column("id", Text, primary_key=True),
    Column("workspace", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("message_id", Text, nullable=False, index=True),  # The id of the first of those that happened together.
    Column("at", Moment, nullable=False),
    Column("monitor_id", Text, ForeignKey("monitors.id", ondelete="CASCADE"), index=True),
    Column("data", JSON, nullable=False),
    Index("events_by_age", "workspace", "at"),
)

# A row lasts until its message has arrived.
deliveries = Table(
    "deliveries",
    metadata,
    Column("message_id", Text, ForeignKey("events.id", ondelete="CASCADE"), primary_key=True),
    Column("destination_id", Text, ForeignKey("destinations.id", ondelete="CASCADE"), primary_key=True),
    Column("attempts", Integer, nullable=False),
    Column("due_at", Moment, nullable=False, index=True),
    Column("failure", Text),
)

exceptions = Table(
    "exceptions",
    metadata,
    _of_monitor(primary_key=True),
    Column("id", Text, primary_key=True),
    *(Column(name, Text, nullable=False) for name in ("date", "account", "side", "status")),
    *(Column(name, Float, nullable=False) for name in ("loss", "margin")),
    Column("stressed", Boolean),
    Column("others_uncovered", Integer, nullable=False),
    *(Column(name, Boolean, nullable=False) for name in ("excused", "removed")),
    *(Column(name, Text) for name in ("due", "cause", "comment", "action")),
    Index("exceptions_by_status", "status", "monitor_id", "due"),
)

exception_changes = Table(
    "exception_changes",
    metadata,
    Column("id", Text, primary_key=True),
    _of_monitor(),
    *(Column(name, Text, nullable=False) for name in ("exception_id", "actor")),
    Column("at", Moment, nullable=False),
    *(Column(name, JSON, nullable=False) for name in ("old", "new")),
    Index("changes_by_exception", "monitor_id", "exception_id"),
)

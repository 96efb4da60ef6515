"""Events and their destinations, the register of exceptions, and what makes runs, keys and monitors easy to find."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

MOMENT = sa.DateTime(timezone=True)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _add(table: str, kind: Any, *names: str) -> None:
    for name in names:
        traits: dict[str, Any] = {"nullable": False, "server_default": sa.false()} if kind is sa.Boolean else {}
        op.add_column(table, sa.Column(name, kind, **traits))


def _child_of(table: str, name: str, **traits: Any) -> sa.Column[str]:
    return sa.Column(name, sa.Text, sa.ForeignKey(f"{table}.id", ondelete="CASCADE"), nullable=False, **traits)


def _id() -> sa.Column[str]:
    return sa.Column("id", sa.Text, primary_key=True)


def upgrade() -> None:
    _runs()
    _monitors()
    _events()
    _register()
    _add("api_keys", sa.Text, "label")
    _add("api_keys", MOMENT, "expires_at", "last_used_at")
    _add("api_keys", sa.Boolean, "append_only")


def _runs() -> None:
    _add("runs", sa.Boolean, "notify", "kept")
    op.create_table(
        "run_labels",
        _child_of("runs", "run_id", primary_key=True),
        *(sa.Column(name, sa.Text) for name in ("name", "started_by")),
        *_required(sa.JSON, "tags"),
        *_required(sa.Text, "words"),
        sa.Column("chosen", sa.JSON),
    )
    runs = sa.table("runs", sa.column("id"), sa.column("input", sa.JSON), sa.column("monitor_id"))
    labels = sa.table("run_labels", sa.column("run_id"), sa.column("started_by"), sa.column("tags"), sa.column("words"))
    connection = op.get_bind()
    actors: dict[str, str] = dict(
        connection.execute(sa.text("SELECT subject, actor FROM audit WHERE action = 'run.upload'")).all()
    )
    for run_id, read in connection.execute(sa.select(runs.c.id, runs.c.input).where(runs.c.monitor_id.is_(None))).all():
        words = "\n".join(file[key] for file in read["files"] for key in ("name", "sha256")).casefold()
        connection.execute(
            labels.insert().values(run_id=run_id, started_by=actors.get(run_id), tags=sa.text("'[]'"), words=words)
        )


def _monitors() -> None:
    _add("monitors", sa.Boolean, "paused", "priced", "alarm_raised", "told_late")
    _add("monitors", sa.Integer, "expect_every")
    _add("monitors", sa.Text, "last_date", "late_on", "alarm_from")
    _add("monitors", sa.JSON, "alarm_notes", "standing")
    _add("monitor_rows", sa.Float, "price")
    _add("monitor_rows", sa.Text, "contract")
    op.create_index("monitors_by_lateness", "monitors", ["late_on"])
    op.execute("UPDATE monitors SET last_date = (SELECT max(date) FROM monitor_rows WHERE monitor_id = monitors.id)")
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    raised = "json_extract(document, '$.alarm.raised')" if is_sqlite else "(document -> 'alarm' ->> 'raised')::boolean"
    latest = f"SELECT {raised} FROM looks WHERE monitor_id = monitors.id ORDER BY revision DESC LIMIT 1"
    op.execute(f"UPDATE monitors SET alarm_raised = coalesce(({latest}), false)")


def _events() -> None:
    op.create_table(
        "destinations",
        _id(),
        *_required(sa.Text, "workspace", "url"),
        *(sa.Column(name, sa.Text) for name in ("secret", "label")),
        *_required(sa.Boolean, "amounts"),
        *_required(MOMENT, "created_at"),
    )
    op.create_table(
        "events",
        _id(),
        *_required(sa.Text, "workspace", "type"),
        sa.Column("message_id", sa.Text, nullable=False, index=True),
        *_required(MOMENT, "at"),
        sa.Column("monitor_id", sa.Text, sa.ForeignKey("monitors.id", ondelete="CASCADE"), index=True),
        *_required(sa.JSON, "data"),
    )
    op.create_index("events_by_age", "events", ["workspace", "at"])
    op.create_table(
        "deliveries",
        _child_of("events", "message_id", primary_key=True),
        _child_of("destinations", "destination_id", primary_key=True),
        *_required(sa.Integer, "attempts"),
        sa.Column("due_at", MOMENT, nullable=False, index=True),
        sa.Column("failure", sa.Text),
    )


def _register() -> None:
    op.create_table(
        "exceptions",
        _child_of("monitors", "monitor_id", primary_key=True),
        _id(),
        *_required(sa.Text, "date", "account", "side", "status"),
        *_required(sa.Float, "loss", "margin"),
        sa.Column("stressed", sa.Boolean),
        *_required(sa.Integer, "others_uncovered"),
        *_required(sa.Boolean, "excused", "removed"),
        *(sa.Column(name, sa.Text) for name in ("due", "cause", "comment", "action")),
    )
    op.create_index("exceptions_by_status", "exceptions", ["status", "monitor_id", "due"])
    op.create_table(
        "exception_changes",
        _id(),
        _child_of("monitors", "monitor_id"),
        *_required(sa.Text, "exception_id", "actor"),
        *_required(MOMENT, "at"),
        *_required(sa.JSON, "old", "new"),
    )
    op.create_index("changes_by_exception", "exception_changes", ["monitor_id", "exception_id"])

"""Removing what has outlived its time."""

from datetime import timedelta

from sqlalchemy import Connection, delete, select, true

from app.core.access import PUBLIC, Caller
from app.core.settings import Settings
from app.storage import audit, monitors
from app.storage.documents import now
from app.storage.schema import monitors as monitors_table
from app.storage.schema import runs, sessions, shares

AT_A_TIME = 100


def expire(connection: Connection, settings: Settings) -> None:
    for table in (sessions, shares):
        connection.execute(delete(table).where(table.c.expires_at < now()))
    if not settings.retention_days:
        return
    cutoff = now() - timedelta(days=settings.retention_days)
    # Opening a database to the public must not start deleting what its owners had put there.
    public = settings.access == "public"
    old = select(runs.c.id).where(runs.c.finished_at < cutoff, runs.c.monitor_id.is_(None))
    old = old.where(runs.c.workspace == PUBLIC if public else true()).limit(AT_A_TIME)
    for run_id, workspace in connection.execute(
        delete(runs).where(runs.c.id.in_(old)).returning(runs.c.id, runs.c.workspace)
    ).all():
        audit.record(connection, Caller(workspace, "retention"), "run.expire", run_id)
    idle = select(monitors_table.c.id).where(monitors_table.c.workspace == PUBLIC, monitors_table.c.updated_at < cutoff)
    for monitor_id in connection.scalars(idle.limit(AT_A_TIME)).all():
        monitors.remove(connection, monitor_id)
        audit.record(connection, Caller(PUBLIC, "retention"), "monitor.expire", monitor_id)

"""Monitors and their history. Writers take turns by locking the monitor's own row."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, RowMapping, ScalarSelect, delete, func, insert, select, update

from app.core.access import Caller
from app.core.documents import Json
from app.storage.documents import UNFINISHED, new_id, now, today
from app.storage.idempotency import Once
from app.storage.schema import evaluations, monitors, runs, shares
from marginproof.core.wording import printable


def _latest(column: Column[Any], order: Column[Any]) -> ScalarSelect[Any]:
    own = select(column).where(column.table.c.monitor_id == monitors.c.id)
    return own.order_by(order.desc()).limit(1).scalar_subquery()


# One query, so that a run which shows as ended has its evaluation beside it.
_WITH_LATEST = select(
    *(column for column in monitors.columns if column.name not in ("evidence", "standing")),
    *(_latest(runs.c[name], runs.c.created_at).label(f"run_{name}") for name in ("id", "status", "error")),
    _latest(evaluations.c.document, evaluations.c.revision).label("evaluation"),
)


def create(connection: Connection, caller: Caller, name: str, options: Json, once: Once | None, **more: Any) -> str:
    monitor_id, times = new_id(), dict.fromkeys(("created_at", "updated_at"), now())
    values = {"workspace": caller.workspace, "owner": caller.owner, "name": name, "options": options}
    values |= vars(once) if once else {}
    connection.execute(insert(monitors).values(id=monitor_id, revision=0, row_count=0, **values, **times, **more))
    return monitor_id


def find(connection: Connection, workspace: str, monitor_id: str, *, lock: bool = False) -> RowMapping | None:
    query = _WITH_LATEST.where(monitors.c.id == printable(monitor_id), monitors.c.workspace == workspace)
    return connection.execute(query.with_for_update() if lock else query).mappings().first()


def of_workspace(connection: Connection, workspace: str) -> Sequence[RowMapping]:
    query = _WITH_LATEST.where(monitors.c.workspace == workspace).order_by(monitors.c.name, monitors.c.id)
    return connection.execute(query).mappings().all()


def remove(connection: Connection, monitor_id: str) -> None:
    connection.execute(delete(monitors).filter_by(id=monitor_id))
    connection.execute(delete(runs).filter_by(monitor_id=monitor_id))


def change(connection: Connection, monitor_id: str, **values: Any) -> None:
    connection.execute(update(monitors).filter_by(id=monitor_id).values(**values))


def set_lease(connection: Connection, monitor_id: str, token: str | None, expires_at: datetime | None) -> None:
    change(connection, monitor_id, lease_token=token, lease_expires_at=expires_at)


def _is_late() -> ColumnElement[bool]:
    return monitors.c.late_on <= today()


def has_newly_late(connection: Connection) -> bool:
    return bool(connection.scalar(select(monitors.c.id).where(_is_late(), ~monitors.c.told_late).limit(1)))


def mark_newly_late(connection: Connection) -> Sequence[Any]:
    shown = (monitors.c[name] for name in ("id", "workspace", "name", "last_date", "expect_every"))
    newly = update(monitors).where(_is_late(), ~monitors.c.told_late)
    return connection.execute(newly.values(told_late=True).returning(*shown)).all()


def count_alarms_and_late(connection: Connection) -> tuple[int, int]:
    alarmed = monitors.c.alarm_raised & ~monitors.c.paused & (monitors.c.row_count > 0)
    alarms, late = connection.execute(select(func.count().filter(alarmed), func.count().filter(_is_late()))).one()
    return alarms, late


def drop_pending_runs(connection: Connection, monitor_id: str) -> None:
    """For a monitor that has no rows left to evaluate."""
    connection.execute(delete(runs).filter_by(monitor_id=monitor_id).where(runs.c.status != "succeeded"))


def history(connection: Connection, monitor_id: str, limit: int, offset: int = 0) -> list[Json]:
    """Each with the `report_id` of the first report that is still kept, and has its days."""
    query = select(evaluations.c.document).filter_by(monitor_id=monitor_id).order_by(evaluations.c.revision.desc())
    reports = select(runs.c.finished_at, runs.c.id).filter_by(monitor_id=monitor_id, status="succeeded")
    kept = connection.execute(reports.order_by(runs.c.finished_at)).all()

    def report_id(evaluation: Json) -> str | None:
        return next((run_id for ended, run_id in kept if ended >= datetime.fromisoformat(evaluation["at"])), None)

    return [one | {"report_id": report_id(one)} for one in connection.scalars(query.limit(limit).offset(offset))]


def evaluation_of(connection: Connection, monitor_id: str, run_id: str) -> Json | None:
    own = evaluations.c.document["run_id"].as_string() == run_id
    return connection.scalar(select(evaluations.c.document).filter_by(monitor_id=monitor_id).where(own))


def evidence(connection: Connection, monitor_id: str) -> Json | None:
    return connection.scalar(select(monitors.c.evidence).filter_by(id=monitor_id))


def standing(connection: Connection, monitor_id: str) -> Json | None:
    return connection.scalar(select(monitors.c.standing).filter_by(id=monitor_id))


def add_evaluation(connection: Connection, monitor: RowMapping, evaluation: Json) -> None:
    """Earlier reports go, or each day would store the history again. A month's last one stays."""
    monitor_id, previous = monitor["id"], monitor["evaluation"]
    connection.execute(
        insert(evaluations).values(monitor_id=monitor_id, revision=evaluation["revision"], document=evaluation)
    )
    if previous and previous["last_date"][:7] < evaluation["last_date"][:7]:
        connection.execute(update(runs).filter_by(id=previous["run_id"]).values(kept=True))
    made = select(runs.c.created_at).filter_by(id=evaluation["run_id"]).scalar_subquery()
    earlier = (runs.c.monitor_id == monitor_id) & (runs.c.created_at < made) & runs.c.status.not_in(UNFINISHED)
    shared = select(shares.c.run_id)
    connection.execute(delete(runs).where(earlier, ~runs.c.kept, runs.c.id.not_in(shared)))

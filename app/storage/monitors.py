"""Monitors and their history. Writers take turns by locking the monitor's own row."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Column, Connection, RowMapping, ScalarSelect, delete, func, insert, select, update

from app.core.access import Caller
from app.core.documents import Json
from app.storage.documents import UNFINISHED, new_id, now
from app.storage.idempotency import Once
from app.storage.schema import evaluations, monitors, runs, shares
from marginproof.core.wording import printable


def _latest(column: Column[Any], order: Column[Any]) -> ScalarSelect[Any]:
    own = select(column).where(column.table.c.monitor_id == monitors.c.id)
    return own.order_by(order.desc()).limit(1).scalar_subquery()


# One query, so that a run which shows as ended has its evaluation beside it.
_WITH_LATEST = select(
    *(column for column in monitors.columns if column.name != "evidence"),
    *(_latest(runs.c[name], runs.c.created_at).label(f"run_{name}") for name in ("id", "status", "error")),
    _latest(evaluations.c.document, evaluations.c.revision).label("evaluation"),
)


def create(connection: Connection, caller: Caller, name: str, options: Json, once: Once | None) -> str:
    monitor_id, times = new_id(), dict.fromkeys(("created_at", "updated_at"), now())
    values = {"workspace": caller.workspace, "owner": caller.owner, "name": name, "options": options}
    values |= vars(once) if once else {}
    connection.execute(insert(monitors).values(id=monitor_id, revision=0, row_count=0, **values, **times))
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


def set_lease(connection: Connection, monitor_id: str, token: str | None, expires_at: datetime | None) -> None:
    connection.execute(update(monitors).filter_by(id=monitor_id).values(lease_token=token, lease_expires_at=expires_at))


def publish(connection: Connection, monitor_id: str, revision: int, row_count: int) -> None:
    """Make the rows of this revision the ones that are seen."""
    connection.execute(
        update(monitors).filter_by(id=monitor_id).values(updated_at=now(), revision=revision, row_count=row_count)
    )


def drop_pending_runs(connection: Connection, monitor_id: str) -> None:
    """For a monitor that has no rows left to evaluate."""
    connection.execute(delete(runs).filter_by(monitor_id=monitor_id).where(runs.c.status != "succeeded"))


def history(connection: Connection, monitor_id: str, limit: int, offset: int = 0) -> list[Json]:
    query = select(evaluations.c.document).filter_by(monitor_id=monitor_id).order_by(evaluations.c.revision.desc())
    return list(connection.scalars(query.limit(limit).offset(offset)))


def evidence(connection: Connection, monitor_id: str) -> Json | None:
    return connection.scalar(select(monitors.c.evidence).filter_by(id=monitor_id))


def add_evaluation(connection: Connection, monitor_id: str, evaluation: Json, evidence: Json) -> None:
    """Unless one of later data has overtaken it. Earlier reports go, or each day would store the history again."""
    latest = connection.scalar(select(func.max(evaluations.c.revision)).filter_by(monitor_id=monitor_id))
    if latest is not None and latest >= evaluation["revision"]:
        return
    connection.execute(
        insert(evaluations).values(monitor_id=monitor_id, revision=evaluation["revision"], document=evaluation)
    )
    connection.execute(update(monitors).filter_by(id=monitor_id).values(evidence=evidence))
    made = select(runs.c.created_at).filter_by(id=evaluation["run_id"]).scalar_subquery()
    earlier = (runs.c.monitor_id == monitor_id) & (runs.c.created_at < made) & runs.c.status.not_in(UNFINISHED)
    shared = select(shares.c.run_id)
    connection.execute(delete(runs).where(earlier, runs.c.id.not_in(shared)))

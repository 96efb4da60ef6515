"""Events, and the deliveries that are owed for them. Both are written in the transaction that causes them."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Literal, get_args

from pydantic import BaseModel, Field
from sqlalchemy import Connection, insert, literal, select

from app.core import logs
from app.core.access import PUBLIC
from app.core.documents import Json
from app.storage.documents import new_id, now
from app.storage.schema import Moment, deliveries, destinations, events, monitors, run_labels, runs

# The gravest first.
EventType = Literal[
    "monitor.alarm",
    "monitor.failed",
    "monitor.late",
    "monitor.rule_not_met",
    "monitor.zone_worse",
    "monitor.exceedance",
    "run.finished",
    "test",
]


class Event(BaseModel):
    id: str
    type: EventType
    at: datetime
    message_id: str = Field(description="Events that happen together are sent as one message, under this id.")
    monitor_id: str | None
    data: Json = Field(description="It has the `name` of the monitor or run, and the `path` of its page.")


def record(connection: Connection, workspace: str, monitor_id: str | None, happened: dict[EventType, Json]) -> None:
    """As one message. A public site has nobody to tell."""
    if not happened or workspace == PUBLIC:
        return
    types, moment = sorted(happened, key=get_args(EventType).index), now()
    ids = [new_id() for _ in types]
    for position, (event_id, kind) in enumerate(zip(ids, types, strict=True)):
        at = moment - timedelta(microseconds=position)  # Distinct, so that paging by time misses none.
        values = {"type": kind, "at": at, "monitor_id": monitor_id, "data": happened[kind]}
        connection.execute(insert(events).values(id=event_id, workspace=workspace, message_id=ids[0], **values))
        logs.event(kind, event_id=event_id, monitor_id=monitor_id)
    owed = select(literal(ids[0]), destinations.c.id, literal(0), literal(moment, Moment())).filter_by(
        workspace=workspace
    )
    connection.execute(insert(deliveries).from_select(["message_id", "destination_id", "attempts", "due_at"], owed))


def about_monitor(monitor_id: str, name: str) -> Json:
    return {"name": name, "path": f"/monitors/{monitor_id}"}


ENDED = (
    runs.c.id,
    runs.c.workspace,
    runs.c.monitor_id,
    runs.c.notify,
    runs.c.status,
    runs.c.outcome,
    runs.c.error,
    runs.c.files,
)


def record_ending(connection: Connection, run: Any) -> None:
    """`run` has the columns ENDED."""
    code = run.error and run.error.get("code")
    if run.monitor_id and run.error and not _failed_before(connection, run.monitor_id, run.id):
        name = connection.scalar(select(monitors.c.name).filter_by(id=run.monitor_id, paused=False))
        if name is not None:
            data = about_monitor(run.monitor_id, name) | {"code": code}
            record(connection, run.workspace, run.monitor_id, {"monitor.failed": data})
    if run.notify:
        name = connection.scalar(select(run_labels.c.name).filter_by(run_id=run.id)) or ", ".join(run.files)
        data = {"name": name, "path": f"/runs/{run.id}", "run_id": run.id, "status": run.status}
        record(connection, run.workspace, None, {"run.finished": data | {"outcome": run.outcome, "code": code}})


def _failed_before(connection: Connection, monitor_id: str, run_id: str) -> bool:
    others = select(runs.c.status).filter_by(monitor_id=monitor_id).where(runs.c.id != run_id)
    return (
        connection.scalar(others.where(runs.c.finished_at.is_not(None)).order_by(runs.c.created_at.desc()).limit(1))
        == "failed"
    )


def newest(
    connection: Connection, workspace: str, limit: int, before: datetime | None, **filters: str | None
) -> list[Event]:
    query = select(events).filter_by(workspace=workspace, **{name: value for name, value in filters.items() if value})
    query = query.where(events.c.at < before) if before else query
    return [Event(**row) for row in connection.execute(query.order_by(events.c.at.desc()).limit(limit)).mappings()]


def of_message(connection: Connection, message_id: str) -> Sequence[Event]:
    query = select(events).filter_by(message_id=message_id).order_by(events.c.at.desc())
    return [Event(**row) for row in connection.execute(query).mappings()]

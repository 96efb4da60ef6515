"""The audit trail. An entry is written in the same transaction as the act, and outlives what it names."""

from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import Connection, insert, select

from app.core import logs
from app.core.access import Caller
from app.storage.documents import new_id, now
from app.storage.schema import audit


class Entry(BaseModel):
    at: datetime
    workspace: str
    actor: str
    action: str
    subject: str
    request_id: str | None


def record(connection: Connection, caller: Caller, action: str, subject: str) -> None:
    entry = Entry(
        at=now(),
        workspace=caller.workspace,
        actor=caller.actor,
        action=action,
        subject=logs.run_label(subject, caller.workspace),
        request_id=logs.request_id.get(),
    )
    connection.execute(insert(audit).values(id=new_id(), **entry.model_dump()))


def entries(connection: Connection, workspace: str | None, limit: int, before: datetime | None = None) -> list[Entry]:
    query = select(audit).order_by(audit.c.at.desc()).limit(limit)
    query = query.filter_by(workspace=workspace) if workspace else query
    query = query.where(audit.c.at < before) if before else query
    return [Entry(**row) for row in connection.execute(query).mappings()]

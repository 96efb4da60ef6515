"""The register of a monitor's exceptions. An entry is never deleted, and each change to one is kept."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, RowMapping, bindparam, case, func, insert, select, update

from app.core.documents import Json
from app.storage.documents import new_id, now, today
from app.storage.schema import exception_changes, exceptions, monitors
from marginproof.core.wording import printable

_OPEN = exceptions.c.status == "open"
_FOREMOST = (case((_OPEN, 0), else_=1), exceptions.c.date.desc(), exceptions.c.account)


def entry_id(date: str, account: str) -> str:
    return hashlib.sha256(f"{date} {account}".encode()).hexdigest()[:16]


def _overdue() -> ColumnElement[bool]:
    return _OPEN & (exceptions.c.due < today())


def every(connection: Connection, monitor_id: str) -> Iterable[RowMapping]:
    query = select(exceptions).filter_by(monitor_id=monitor_id).order_by(exceptions.c.date, exceptions.c.account)
    return connection.execute(query).mappings()


def find(connection: Connection, monitor_id: str, exception_id: str) -> RowMapping | None:
    query = select(exceptions).filter_by(monitor_id=monitor_id, id=printable(exception_id))
    return connection.execute(query).mappings().first()


def page(
    connection: Connection,
    monitor_id: str,
    limit: int,
    offset: int = 0,
    status: str | None = None,
    account: str | None = None,
    until: Any = None,
) -> tuple[Sequence[RowMapping], int]:
    """Open ones first, then the newest, and how many match."""
    wanted = [exceptions.c.monitor_id == monitor_id]
    wanted += [_overdue() if status == "overdue" else exceptions.c.status == status] if status else []
    wanted += [exceptions.c.account == account] if account else []
    wanted += [exceptions.c.date <= str(until)] if until else []
    total = connection.execute(select(func.count()).where(*wanted)).scalar_one()
    query = select(exceptions).where(*wanted).order_by(*_FOREMOST).limit(limit).offset(offset)
    return connection.execute(query).mappings().all(), total


def longest_open(connection: Connection, workspace: str, limit: int) -> Sequence[RowMapping]:
    query = (
        select(exceptions, monitors.c.name.label("monitor"))
        .join(monitors)
        .where(_OPEN, monitors.c.workspace == workspace)
    )
    return connection.execute(query.order_by(exceptions.c.due, exceptions.c.account).limit(limit)).mappings().all()


def open_counts(
    connection: Connection, workspace: str | None, monitor_id: str | None = None
) -> dict[str, tuple[int, int]]:
    """How many are open, and overdue, for each monitor that has any."""
    query = select(exceptions.c.monitor_id, func.count(), func.count().filter(_overdue())).join(monitors).where(_OPEN)
    query = query.where(monitors.c.workspace == workspace) if workspace else query
    query = query.where(exceptions.c.monitor_id == monitor_id) if monitor_id else query
    return {row[0]: (row[1], row[2]) for row in connection.execute(query.group_by(exceptions.c.monitor_id))}


def excused(connection: Connection, monitor_id: str) -> Sequence[Any]:
    query = select(exceptions.c.date, exceptions.c.account, exceptions.c.side)
    return connection.execute(query.filter_by(monitor_id=monitor_id, excused=True, removed=False)).all()


def add(connection: Connection, monitor_id: str, entries: list[Json]) -> None:
    if entries:
        connection.execute(insert(exceptions), [entry | {"monitor_id": monitor_id} for entry in entries])


def change(connection: Connection, entry: RowMapping, actor: str, values: Json) -> None:
    if not (new := {name: value for name, value in values.items() if entry[name] != value}):
        return
    monitor_id, old = entry["monitor_id"], {name: entry[name] for name in new}
    connection.execute(update(exceptions).filter_by(monitor_id=monitor_id, id=entry["id"]).values(**new))
    note = {"monitor_id": monitor_id, "exception_id": entry["id"], "actor": actor, "old": old, "new": new}
    connection.execute(insert(exception_changes).values(id=new_id(), at=now(), **note))


def update_context(connection: Connection, monitor_id: str, contexts: list[Json]) -> None:
    """Each has an entry's `which`, `stressed` and `others_uncovered`. No change is noted for these."""
    if contexts:
        connection.execute(update(exceptions).filter_by(monitor_id=monitor_id, id=bindparam("which")), contexts)


def changes_of(connection: Connection, entry: RowMapping) -> Sequence[RowMapping]:
    query = select(exception_changes).filter_by(monitor_id=entry["monitor_id"], exception_id=entry["id"])
    return connection.execute(query.order_by(exception_changes.c.at)).mappings().all()

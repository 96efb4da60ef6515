"""Creating, finding and deleting runs. Every lookup stays within one workspace."""

import zlib
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, RowMapping, bindparam, delete, insert, select, tuple_

import marginproof
from app.reading.record import FileRecord, InputRecord
from app.reading.upload import Upload
from app.storage.documents import HIDDEN, UNFINISHED, Run, RunSummary, new_id, now
from app.storage.idempotency import Once
from app.storage.schema import runs, series, uploads
from marginproof.core.wording import printable

_ONE = (runs.c.id == bindparam("id")) & (runs.c.workspace == bindparam("workspace"))
_WHOLE = select(*(runs.c[name] for name in (*Run.model_fields, "revision", "monitor_id", "bytes", "abridged"))).where(
    _ONE
)
_STATE = select(runs.c.id, runs.c.kind, runs.c.status, runs.c.revision, runs.c.monitor_id).where(_ONE)


def create(
    connection: Connection,
    workspace: str,
    kind: str,
    options: dict[str, Any],
    files: Sequence[Upload],
    *,
    owner: str,
    work: float,
    once: Once | None = None,
    monitor_id: str | None = None,
) -> str:
    run_id, moment = new_id(), now()
    connection.execute(
        insert(runs).values(
            id=run_id,
            workspace=workspace,
            owner=owner,
            work=work,
            bytes=sum(len(file.content) for file in files),
            kind=kind,
            status="queued",
            progress=0.0,
            revision=1,
            version=marginproof.__version__,
            created_at=moment,
            sent_at=moment,
            attempts=0,
            monitor_id=monitor_id,
            **(vars(once) if once else {}),
            files=[file.name for file in files],
            options=options,
            input=InputRecord(files=[FileRecord.of(file) for file in files]).model_dump(),
            warnings=[],
        )
    )
    for position, file in enumerate(files):
        connection.execute(
            insert(uploads).values(run_id=run_id, position=position, name=file.name, content=file.content)
        )
    return run_id


def find(connection: Connection, workspace: str, run_id: str) -> RowMapping | None:
    return connection.execute(_WHOLE, {"id": printable(run_id), "workspace": workspace}).mappings().first()


def state(connection: Connection, workspace: str, run_id: str) -> RowMapping | None:
    """A run's kind, status and revision, without its bulk."""
    return connection.execute(_STATE, {"id": printable(run_id), "workspace": workspace}).mappings().first()


def newest(
    connection: Connection,
    workspace: str,
    limit: int,
    before: tuple[datetime, str] | None = None,
    **filters: str | None,
) -> list[RunSummary]:
    query = (
        select(*(runs.c[name] for name in RunSummary.model_fields))
        .filter_by(
            workspace=workspace, monitor_id=None, **{name: printable(value) for name, value in filters.items() if value}
        )
        .order_by(runs.c.created_at.desc(), runs.c.id.desc())
        .limit(limit)
    )
    if before:
        query = query.where(tuple_(runs.c.created_at, runs.c.id) < before)
    return [RunSummary(**row) for row in connection.execute(query).mappings()]


def still_unfinished(connection: Connection, run_ids: Collection[str]) -> set[str]:
    return set(connection.scalars(select(runs.c.id).where(runs.c.id.in_(run_ids), runs.c.status.in_(UNFINISHED))))


def remove(connection: Connection, workspace: str, run_id: str) -> bool:
    """A worker that holds the run finds its lease gone, and stops."""
    return connection.execute(delete(runs).filter_by(id=printable(run_id), workspace=workspace)).rowcount > 0


def files_of(connection: Connection, run_id: str) -> list[Upload]:
    query = select(uploads.c.name, uploads.c.content).filter_by(run_id=run_id).order_by(uploads.c.position)
    return [Upload(name, content) for name, content in connection.execute(query)]


def series_names(connection: Connection, run_id: str) -> list[str]:
    names = connection.scalars(select(series.c.name).filter_by(run_id=run_id))
    return sorted((name for name in names if not name.startswith(HIDDEN)), key=lambda name: (len(name), name))


def packed_series(connection: Connection, run_id: str, name: str) -> bytes | None:
    return connection.scalar(select(series.c.zlib_json).filter_by(run_id=run_id, name=printable(name)))


def series_json(connection: Connection, run_id: str, name: str) -> bytes | None:
    packed = packed_series(connection, run_id, name)
    return None if packed is None else zlib.decompress(packed)

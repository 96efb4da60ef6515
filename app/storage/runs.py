"""Creating, finding and deleting runs. Every lookup stays within one workspace."""

import zlib
from collections.abc import Collection, Sequence
from datetime import UTC, datetime, time
from typing import Any

from sqlalchemy import Connection, RowMapping, bindparam, delete, insert, select, tuple_

import marginproof
from app.core.access import Caller
from app.core.documents import Json
from app.reading.record import FileRecord, InputRecord
from app.reading.upload import Upload
from app.storage import turns
from app.storage.documents import HIDDEN, UNFINISHED, Run, RunLabels, RunSearch, RunSummary, new_id, now
from app.storage.idempotency import Once
from app.storage.schema import run_labels, runs, series, uploads
from marginproof.core.wording import printable

_ONE = (runs.c.id == bindparam("id")) & (runs.c.workspace == bindparam("workspace"))
_LABELLED = runs.outerjoin(run_labels)
_LABELS = (run_labels.c.name, run_labels.c.tags, run_labels.c.started_by)
_SERVICES = ("revision", "monitor_id", "bytes", "abridged", "finished_at", "owner")
_WHOLE = select(*(runs.c[name] for name in (*Run.model_fields, *_SERVICES) if name in runs.c), *_LABELS)
_WHOLE = _WHOLE.select_from(_LABELLED).where(_ONE)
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
    notify: bool = False,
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
            notify=notify,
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


def label(
    connection: Connection, run_id: str, labels: RunLabels, caller: Caller, chosen: Json, files: Sequence[Upload]
) -> None:
    words = [
        labels.name or "",
        *(f"#{tag}" for tag in labels.tags),
        *(text for file in files for text in (file.name, file.sha256)),
    ]
    values = {"name": labels.name, "tags": labels.tags, "started_by": caller.name, "chosen": chosen}
    connection.execute(insert(run_labels).values(run_id=run_id, words="\n".join([*words, ""]).casefold(), **values))


def chosen_options(connection: Connection, run_id: str) -> Json | None:
    return connection.scalar(select(run_labels.c.chosen).filter_by(run_id=run_id))


def newest(
    connection: Connection,
    workspace: str,
    limit: int,
    before: tuple[datetime, str] | None = None,
    search: RunSearch | None = None,
) -> list[RunSummary]:
    search, own = (
        search or RunSearch(),
        (runs.c[name] for name in (*RunSummary.model_fields, "owner") if name in runs.c),
    )
    query = (
        select(*own, *_LABELS).select_from(_LABELLED).where(runs.c.workspace == workspace, runs.c.monitor_id.is_(None))
    )
    for name, value in search.model_dump(include={"kind", "status", "outcome"}, exclude_none=True).items():
        query = query.where(runs.c[name] == printable(value))
    for text in (*search.q.split(), *([f"\n#{search.tag}\n"] if search.tag else [])):
        query = query.where(run_labels.c.words.contains(text.casefold(), autoescape=True))
    if search.since:
        query = query.where(runs.c.created_at >= datetime.combine(search.since, time.min, UTC))
    if search.until:
        query = query.where(runs.c.created_at <= datetime.combine(search.until, time.max, UTC))
    if before:
        query = query.where(tuple_(runs.c.created_at, runs.c.id) < before)
    found = connection.execute(query.order_by(runs.c.created_at.desc(), runs.c.id.desc()).limit(limit)).mappings().all()
    return [
        RunSummary(**{**run, "tags": run["tags"] or []}, queue_position=turns.position(connection, run))
        for run in found
    ]


def still_unfinished(connection: Connection, run_ids: Collection[str]) -> set[str]:
    return set(connection.scalars(select(runs.c.id).where(runs.c.id.in_(run_ids), runs.c.status.in_(UNFINISHED))))


def remove(connection: Connection, workspace: str, run_id: str) -> bool:
    """A worker that holds the run finds its lease gone, and stops."""
    return connection.execute(delete(runs).filter_by(id=printable(run_id), workspace=workspace)).rowcount > 0


def files_of(connection: Connection, run_id: str, position: int | None = None) -> list[Upload]:
    query = select(uploads.c.name, uploads.c.content).filter_by(run_id=run_id).order_by(uploads.c.position)
    query = query if position is None else query.filter_by(position=position)
    return [Upload(name, content) for name, content in connection.execute(query)]


def series_names(connection: Connection, run_id: str) -> list[str]:
    names = connection.scalars(select(series.c.name).filter_by(run_id=run_id))
    return sorted((name for name in names if not name.startswith(HIDDEN)), key=lambda name: (len(name), name))


def packed_series(connection: Connection, run_id: str, name: str) -> bytes | None:
    return connection.scalar(select(series.c.zlib_json).filter_by(run_id=run_id, name=printable(name)))


def series_json(connection: Connection, run_id: str, name: str) -> bytes | None:
    packed = packed_series(connection, run_id, name)
    return None if packed is None else zlib.decompress(packed)

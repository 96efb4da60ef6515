"""Sharing the workers: who is alive, whose run is next, and how many long runs may go at once."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, func, insert, literal, select, true, update

from app.core.limits import LONG_WORK
from app.storage.documents import now
from app.storage.schema import Moment, runs, workers

_NEVER = literal(datetime(1970, 1, 1, tzinfo=UTC), Moment())


def report_alive(connection: Connection, worker_id: str) -> None:
    if not connection.execute(update(workers).filter_by(id=worker_id).values(seen_at=now())).rowcount:
        connection.execute(insert(workers).values(id=worker_id, seen_at=now()))


def report_gone(connection: Connection, worker_id: str) -> None:
    connection.execute(delete(workers).filter_by(id=worker_id))


def forget_silent(connection: Connection, seconds: float) -> None:
    connection.execute(delete(workers).where(workers.c.seen_at < now() - timedelta(seconds=seconds)))


def count_workers(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(workers)).scalar_one()


def count_queued(connection: Connection) -> int:
    return connection.execute(select(func.count()).where(runs.c.status == "queued")).scalar_one()


def longest_wait(connection: Connection) -> float:
    oldest = connection.scalar(select(func.min(runs.c.created_at)).where(runs.c.status == "queued"))
    return (now() - oldest).total_seconds() if oldest else 0.0


def has_room_for_long(connection: Connection) -> bool:
    """One worker is kept for short runs, unless it is the only one."""
    under_way = select(func.count()).where(runs.c.status == "running", runs.c.work > LONG_WORK)
    running = connection.execute(under_way).scalar_one()
    return not running or running < count_workers(connection) - 1


def next_queued(connection: Connection) -> str | None:
    """The oldest run of the owner that has the fewest under way, and then has waited longest for a turn."""
    fits: ColumnElement[bool] = true() if has_room_for_long(connection) else runs.c.work <= LONG_WORK
    ready = (runs.c.status == "queued") & fits
    owners = select(runs.c.owner, func.min(runs.c.created_at).label("oldest")).where(ready).group_by(runs.c.owner)
    waiting = owners.subquery()
    theirs = runs.c.owner == waiting.c.owner
    under_way = select(func.count()).where(theirs, runs.c.status == "running").scalar_subquery()
    last_turn = select(func.max(runs.c.started_at)).where(theirs).scalar_subquery()
    order = (under_way, func.coalesce(last_turn, _NEVER), waiting.c.oldest)
    owner = connection.scalar(select(waiting.c.owner).order_by(*order).limit(1))
    if owner is None:
        return None
    return connection.scalar(select(runs.c.id).where(ready, runs.c.owner == owner).order_by(runs.c.created_at).limit(1))


def position(connection: Connection, run: Mapping[Any, Any]) -> int | None:
    """A queued run's place, if owners go on taking one turn each."""
    if run["status"] != "queued":
        return None
    queued = select(func.count()).where(runs.c.status == "queued")
    own = connection.execute(
        queued.where(runs.c.owner == run["owner"], runs.c.created_at <= run["created_at"])
    ).scalar_one()
    others = connection.scalars(queued.where(runs.c.owner != run["owner"]).group_by(runs.c.owner))
    return own + sum(min(count, own - 1) for count in others)

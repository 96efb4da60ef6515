"""What one workspace, or one address on a public site, may queue and store."""

from sqlalchemy import Connection, func, select

from app.core.access import PUBLIC
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.storage.documents import UNFINISHED
from app.storage.schema import monitors, runs

BYTES_PER_ROW = 200  # Of a monitor, with its index.
PUBLIC_QUEUES = 10  # A public site's whole queue holds this many full ones.


def check_queue(connection: Connection, settings: Settings, workspace: str, owner: str) -> None:
    waiting = select(func.count()).where(runs.c.status.in_(UNFINISHED))
    limits = [(runs.c.owner == owner, settings.max_queued_runs, "of yours")]
    if workspace == PUBLIC:
        limits.append((runs.c.workspace == PUBLIC, PUBLIC_QUEUES * settings.max_queued_runs, "on this site"))
    for whose, limit, words in limits:
        if connection.execute(waiting.where(whose)).scalar_one() >= limit:
            cause = f"{limit:,} runs {words} are already waiting, which is the limit."
            raise ProblemError(cause, "Try again when some have finished.", status=429, code="queue_full")


def check_storage(connection: Connection, settings: Settings, owner: str, more_bytes: int) -> None:
    if not settings.max_stored_bytes:
        return
    in_runs = connection.scalar(select(func.sum(runs.c.bytes)).where(runs.c.owner == owner))
    rows = connection.scalar(select(func.sum(monitors.c.row_count)).where(monitors.c.owner == owner))
    used = int(in_runs or 0) + BYTES_PER_ROW * int(rows or 0)
    if used + more_bytes > settings.max_stored_bytes:
        raise ProblemError(
            f"You store {used:,} bytes, and {more_bytes:,} more would pass the quota of {settings.max_stored_bytes:,}.",
            "Delete runs or monitors, or have MARGINPROOF_MAX_STORED_BYTES raised.",
            status=413,
            code="quota_exceeded",
        )

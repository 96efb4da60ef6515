"""Whether an upload would be stored and run now, and if not, why."""

import shutil
import tempfile

from sqlalchemy.exc import SQLAlchemyError

from app.core import logs
from app.core.problems import OUR_FAULT
from app.runs.service import Service
from app.storage import faults, turns
from app.storage.database import RESERVE_BYTES
from app.storage.documents import new_id

NO_WORKER = "No worker is running."
ELSEWHERE = "A worker answers, but not on this database. Give it the same MARGINPROOF_DATABASE_URL."


def faults_by_part(service: Service) -> dict[str, str | None]:
    """For each part that was checked, what is wrong with it, if anything."""
    database, workers, waited = None, None, 0.0
    try:
        with service.database.write() as connection:
            workers, waited = turns.count_workers(connection), turns.longest_wait(connection)
            probe = new_id()  # Only a write shows that one is possible.
            turns.report_alive(connection, probe)
            turns.report_gone(connection, probe)
    except SQLAlchemyError as error:
        logs.failure("database unusable")
        database = (faults.explained(error) or OUR_FAULT).problem.cause
    parts = {"database": database or (faults.FULL.problem.cause if service.database.is_full else None)}
    if service.broker:
        parts["broker"] = None if service.broker.is_reachable() else "The broker cannot be reached."
        answers = not parts["broker"] and service.broker.has_worker()
        parts["worker"] = NO_WORKER if not answers else ELSEWHERE if workers == 0 else None
    elif service.embedded_worker:
        parts["worker"] = None if service.embedded_worker.alive else NO_WORKER
    elif workers == 0 and waited > service.settings.lease_seconds:  # Workers that are started apart may come and go.
        parts["worker"] = "Runs are waiting, and no worker is on this database."
    if not _has_temporary_space():
        parts["temporary_folder"] = faults.NO_TEMPORARY_SPACE.problem.cause
    return parts


def _has_temporary_space() -> bool:
    """Large uploads and all exports pass through it."""
    try:
        with tempfile.TemporaryFile(buffering=0) as file:
            file.write(b"1")
        return shutil.disk_usage(tempfile.gettempdir()).free > RESERVE_BYTES
    except OSError:
        return False

"""The threads that show a worker, and its run, to be alive."""

import os
import threading
import time
from contextlib import suppress

import psutil
from sqlalchemy.exc import SQLAlchemyError

from app.core import logs
from app.core.limits import past_job_limit
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.storage import leases, turns
from app.storage.database import Database
from app.storage.documents import new_id
from app.storage.leases import Lease

BEAT_SECONDS = 0.3


class LeaseLostError(Exception):
    """The run was deleted, or given to another worker."""


class Presence:
    """Keeps this process counted among the database's workers."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._id = database, new_id()
        self._gone = threading.Event()
        self._report()
        threading.Thread(target=self._beat, args=(settings.lease_seconds / 4,), daemon=True).start()

    def close(self) -> None:
        self._gone.set()
        with suppress(SQLAlchemyError), self._database.write() as connection:
            turns.report_gone(connection, self._id)

    def _beat(self, seconds: float) -> None:
        while not self._gone.wait(seconds):
            self._report()

    def _report(self) -> None:
        with suppress(SQLAlchemyError), self._database.write() as connection:
            turns.report_alive(connection, self._id)


class Heartbeat:
    """A thread that renews the lease with the progress so far, and holds the job to its time and memory."""

    def __init__(self, database: Database, settings: Settings, lease: Lease) -> None:
        self._database, self._settings, self._lease = database, settings, lease
        self._deadline = time.monotonic() + settings.job_seconds
        self._progress = 0.0
        self._lost = False
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> "Heartbeat":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def report(self, progress: float) -> None:
        if self._lost:
            raise LeaseLostError
        self._progress = max(self._progress, round(min(progress, 1.0), 3))

    def _beat(self) -> None:
        while not self._done.wait(BEAT_SECONDS):
            excess = self._excess()
            with suppress(SQLAlchemyError), self._database.write() as connection:
                if excess:
                    leases.fail(connection, self._lease, excess.problem)
                elif not leases.renew(connection, self._lease, self._settings.lease_seconds, self._progress):
                    self._lost = True
            if excess:
                logs.event("run stopped at a limit", run_id=logs.run_label(self._lease.run_id, self._lease.workspace))
                os._exit(1)  # Nothing gentler stops compiled code. The pool starts a new process.

    def _excess(self) -> ProblemError | None:
        if time.monotonic() > self._deadline:
            return past_job_limit(seconds=self._settings.job_seconds)
        if psutil.Process().memory_info().rss > self._settings.job_memory_bytes:
            return past_job_limit(memory_bytes=self._settings.job_memory_bytes)
        return None

"""Executing one run, whoever asks for it."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil
from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError, SQLAlchemyError

from app.core import logs
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.kinds import KINDS
from app.monitors.evaluations import evaluate, take_snapshot
from app.runs.analysis import analyse
from app.storage import leases, monitors, runs
from app.storage.database import Database
from app.storage.documents import RunOutput
from app.storage.leases import Lease
from marginproof.core.progress import Progress

BEAT_SECONDS = 0.3
OUR_FAULT = ProblemError(
    "marginproof met an error of its own while analysing these files.",
    "Give the operator this run's id; the worker's log says where it happened.",
    status=500,
)


class LeaseLostError(Exception):
    """The run was deleted, or given to another worker."""


def execute_run(database: Database, settings: Settings, run_id: str) -> None:
    """Does nothing unless the run is queued, so it is safe to ask twice."""
    with database.write() as connection:
        lease = leases.claim(connection, run_id, settings.lease_seconds)
    if not lease:
        return
    label = logs.run_label(run_id, lease.workspace)
    logs.event("run started", run_id=label, kind=lease.kind)
    try:
        with Heartbeat(database, settings, lease) as heartbeat:
            output, store = _analyse(database, settings, lease, heartbeat.report)
            if not _persistently(database, settings, store):
                raise LeaseLostError
        logs.event("run ended", run_id=label, status="failed" if output.error else "succeeded")
    except LeaseLostError:
        logs.event("run abandoned", run_id=label)
    except OperationalError:
        logs.failure("database unreachable; the run will be tried again", run_id=label)
    except Exception:
        logs.failure("run crashed", run_id=label)
        _persistently(database, settings, lambda connection: leases.fail(connection, lease, OUR_FAULT.problem))
    except BaseException:
        with suppress(SQLAlchemyError), database.write() as connection:
            leases.release(connection, lease)
        raise


def _analyse(
    database: Database, settings: Settings, lease: Lease, progress: Progress
) -> tuple[RunOutput, Callable[[Connection], bool]]:
    """The run's output, and the change that stores it if the lease still holds."""
    snapshot = take_snapshot(database, lease) if lease.monitor_id else None
    with database.read() as connection:
        files = [snapshot.file] if snapshot else runs.files_of(connection, lease.run_id)
    if not files:
        raise LeaseLostError
    kind = KINDS[lease.kind]
    output = analyse(kind, files, kind.options.parse(lease.options), settings.limits, progress)
    evaluation = evaluate(output, lease.run_id, snapshot.revision) if snapshot and output.result else None

    def store(connection: Connection) -> bool:
        if lease.monitor_id:  # The monitor before the run, in the order that every other writer locks them.
            monitors.find(connection, lease.workspace, lease.monitor_id, lock=True)
        held = leases.finish(connection, lease, output)
        if held and evaluation and lease.monitor_id:
            monitors.add_evaluation(connection, lease.monitor_id, *evaluation)
        return held

    return output, store


def _persistently(database: Database, settings: Settings, change: Callable[[Connection], bool]) -> bool:
    """Wait out a restart of the database, rather than lose finished work."""
    deadline = time.monotonic() + settings.lease_seconds
    while True:
        try:
            with database.write() as connection:
                return change(connection)
        except OperationalError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.5)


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
        remedy = "Send less data or ask for fewer simulations, or have MARGINPROOF_{} raised."
        if time.monotonic() > self._deadline:
            cause = f"The run took more than {self._settings.job_seconds:g} seconds, which is the limit."
            return ProblemError(cause, remedy.format("JOB_SECONDS"))
        if psutil.Process().memory_info().rss > self._settings.job_memory_bytes:
            cause = f"The run needed more than {self._settings.job_memory_bytes:,} bytes of memory, which is the limit."
            return ProblemError(cause, remedy.format("JOB_MEMORY_BYTES"))
        return None

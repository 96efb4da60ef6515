"""Executing one run, whoever asks for it."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError, SQLAlchemyError

from app.core import logs
from app.core.limits import LONG_WORK
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.kinds import KINDS
from app.monitors import evaluations
from app.runs.accounts import abridged
from app.runs.analysis import analyse
from app.storage import faults, leases, monitors, runs, turns
from app.storage.database import CLAIM_LOCK, Database
from app.storage.documents import RunOutput
from app.storage.leases import Lease
from marginproof.core.progress import Progress
from worker.heartbeat import Heartbeat, LeaseLostError

Result = TypeVar("Result")

OUR_FAULT = ProblemError(
    "marginproof met an error of its own while analysing these files.",
    "Give the operator this run's id; the worker's log says where it happened.",
    status=500,
)


class PutOffError(Exception):
    """The run has turned out to be long, and enough long ones are under way."""


def execute_next(database: Database, settings: Settings) -> bool:
    """Whether any run's turn had come."""
    with database.read() as connection:  # An idle worker asks often, and need not take the lock for that.
        if not turns.next_queued(connection):
            return False
    with database.write(CLAIM_LOCK) as connection:
        run_id = turns.next_queued(connection)
        lease = leases.claim(connection, run_id, settings.lease_seconds) if run_id else None
    if lease:
        _execute(database, settings, lease)
    return bool(run_id)


def _execute(database: Database, settings: Settings, lease: Lease) -> None:
    label = logs.run_label(lease.run_id, lease.workspace)
    logs.event("run started", run_id=label, kind=lease.kind)
    try:
        with Heartbeat(database, settings, lease) as heartbeat, _seldom_collecting():
            output, store = _analyse(database, settings, lease, heartbeat.report)
            if not _persistently(database, settings, store):
                raise LeaseLostError
        logs.event("run ended", run_id=label, status="failed" if output.error else "succeeded")
    except LeaseLostError:
        logs.event("run abandoned", run_id=label)
    except PutOffError:
        logs.event("run put off", run_id=label)
    except Exception as error:
        if faults.explained(error):
            logs.failure("database unusable; the run will be tried again", run_id=label)
            _persistently(database, settings, lambda connection: leases.release(connection, lease))
        else:
            logs.failure("run crashed", run_id=label)
            _persistently(database, settings, lambda connection: leases.fail(connection, lease, OUR_FAULT.problem))
    except BaseException:
        with suppress(SQLAlchemyError), database.write() as connection:
            leases.release(connection, lease)
        raise


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A large house makes millions of lasting objects, which the collector would walk again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _analyse(
    database: Database, settings: Settings, lease: Lease, progress: Progress
) -> tuple[RunOutput, Callable[[Connection], bool]]:
    """The run's output, and the change that stores it if the lease still holds."""
    snapshot = evaluations.take_snapshot(database, lease) if lease.monitor_id else None
    with database.read() as connection:
        files = snapshot.files if snapshot else runs.files_of(connection, lease.run_id)
    if not files:
        raise LeaseLostError
    kind, admit = KINDS[lease.kind], partial(_admit, database, lease)
    output = analyse(kind, files, kind.options.parse(lease.options), settings.limits, progress, admit)
    if snapshot:
        output = replace(output, warnings=[*output.warnings, *map(vars, snapshot.warnings)])
    findings = evaluations.evaluate(output, lease.run_id, snapshot) if snapshot and output.result else None
    output = abridged(kind, output)
    packed = leases.pack(output)

    def store(connection: Connection) -> bool:
        if lease.monitor_id:  # The monitor before the run, in the order that every other writer locks them.
            monitors.find(connection, lease.workspace, lease.monitor_id, lock=True)
        held = leases.finish(connection, lease, output, packed)
        # Read afresh: the query that won the lock shows the evaluations as they were before it waited.
        if held and findings and (monitor := monitors.find(connection, lease.workspace, lease.monitor_id or "")):
            evaluations.store(connection, monitor, findings)
        return held

    return output, store


def _admit(database: Database, lease: Lease, work: float) -> None:
    if work <= LONG_WORK or lease.work > LONG_WORK:
        return
    with database.write(CLAIM_LOCK) as connection:
        has_room = turns.has_room_for_long(connection)
        leases.record_work(connection, lease, work)
        if not has_room:
            leases.release(connection, lease)
    if not has_room:
        raise PutOffError


def _persistently(database: Database, settings: Settings, change: Callable[[Connection], Result]) -> Result:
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

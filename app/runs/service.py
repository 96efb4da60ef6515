"""What the routes work with: the settings, the database and the way to the workers."""

import math
import time
from collections.abc import Callable, Sequence

from sqlalchemy import Connection, RowMapping
from sqlalchemy.exc import IntegrityError, OperationalError

from app.core import logs
from app.core.access import Caller
from app.core.options import Options
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.kinds.kind import Kind
from app.reading.upload import Upload
from app.runs.broker import Broker
from app.runs.isolation import IsolatedReader
from app.runs.processes import EmbeddedWorker
from app.storage import audit, leases, retention, runs
from app.storage.database import Database
from marginproof.core.wording import quoted

RECOVERY_SECONDS = 4


def no_such_run() -> ProblemError:
    return ProblemError("There is no such run.", "Check the address. The run may have been deleted.", status=404)


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.broker = Broker(settings) if settings.broker_url else None
        self.embedded_worker = EmbeddedWorker(settings) if settings.workers and not self.broker else None
        self.read_safely = IsolatedReader(settings)
        self._last_outage = -math.inf

    def submit(
        self, caller: Caller, kind: Kind, options: Options, files: Sequence[Upload], idempotency_key: str | None = None
    ) -> str:
        """Store a run and its files, then wake a worker. Returns the run's id."""
        workspace, chosen = caller.workspace, options.model_dump(mode="json")
        try:
            with self.database.write() as connection:
                self.check_queue(connection, workspace)
                run_id = runs.create(connection, workspace, kind.name, chosen, files, idempotency_key)
                audit.record(connection, caller, "run.upload", run_id)
        except (IntegrityError, ProblemError) as error:
            with self.database.read() as connection:
                earlier = runs.find_by_key(connection, workspace, idempotency_key) if idempotency_key else None
            if not earlier:
                raise
            if earlier["request_hash"] != runs.request_hash(kind.name, chosen, files):
                cause = "This Idempotency-Key was already used with other files or options."
                raise ProblemError(cause, "Use a new key for a new request.") from error
            return earlier["id"]
        logs.event("run accepted", run_id=logs.run_label(run_id, workspace), kind=kind.name)
        if self.broker:
            self.broker.wake([run_id])
        return run_id

    def check_queue(self, connection: Connection, workspace: str) -> None:
        if runs.count_unfinished(connection, workspace) >= self.settings.max_queued_runs:
            cause = f"{self.settings.max_queued_runs:,} runs are already waiting, which is the limit."
            raise ProblemError(cause, "Try again when some have finished.", status=429)

    def run(self, workspace: str, run_id: str) -> RowMapping:
        with self.database.read() as connection:
            run = runs.find(connection, workspace, run_id)
        if not run:
            raise no_such_run()
        return run

    def state(self, workspace: str, run_id: str) -> RowMapping:
        with self.database.read() as connection:
            state = runs.state(connection, workspace, run_id)
        if not state:
            raise no_such_run()
        return state

    def succeeded_run(self, workspace: str, run_id: str) -> RowMapping:
        run = self.run(workspace, run_id)
        if run["status"] != "succeeded":
            raise ProblemError(f"The run has no result: it is {run['status']}.", "Look at the run itself.", status=409)
        return run

    def series_of(self, run_id: str) -> Callable[[str], bytes]:
        """A loader for the series of a run that the caller has been allowed to see."""

        def load(name: str) -> bytes:
            with self.database.read() as connection:
                content = runs.series_json(connection, run_id, name)
            if content is None:
                raise ProblemError(f"The run has no series {quoted(name)}.", "List its series first.", status=404)
            return content

        return load

    def delete(self, caller: Caller, run_id: str) -> None:
        if self.state(caller.workspace, run_id)["monitor_id"]:
            raise ProblemError("This run is a monitor's report.", "Delete the monitor instead.", status=409)
        with self.database.write() as connection:
            if not runs.remove(connection, caller.workspace, run_id):
                raise no_such_run()
            audit.record(connection, caller, "run.delete", run_id)

    def sweep(self) -> None:
        if self.embedded_worker:
            self.embedded_worker.ensure_running()
        try:
            with self.database.write() as connection:
                # No lease can be renewed while the database is down. Workers get a moment to catch up afterwards.
                if time.monotonic() - self._last_outage < RECOVERY_SECONDS:
                    return
                due = leases.sweep(connection, self.settings.resend_seconds)
        except OperationalError:
            self._last_outage = time.monotonic()
            raise
        if self.broker and due:
            self.broker.wake(due)
        with self.database.write() as connection:
            retention.expire(connection, self.settings)

    def close(self) -> None:
        if self.embedded_worker:
            self.embedded_worker.stop()
        if self.broker:
            self.broker.close()
        self.database.close()

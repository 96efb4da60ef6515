"""What the routes work with: the settings, the database and the way to the workers."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any, TypeVar

from sqlalchemy import Connection, RowMapping
from sqlalchemy.exc import OperationalError

from app.core import logs
from app.core.access import Caller
from app.core.documents import Json
from app.core.options import Options
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.kinds import KINDS
from app.kinds.kind import Kind
from app.reading.upload import Upload
from app.runs.analysis import least_work
from app.runs.broker import Broker
from app.runs.isolation import Isolation, Weight
from app.runs.processes import EmbeddedWorker
from app.storage import audit, leases, quotas, retention, runs, schema, turns
from app.storage.database import Database
from app.storage.documents import RunLabels
from app.storage.idempotency import Once, create_once
from marginproof.core.wording import quoted

Result = TypeVar("Result")

RECOVERY_SECONDS = 4


def no_such_run() -> ProblemError:
    return ProblemError("There is no such run.", "Check the address. The run may have been deleted.", status=404)


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.broker = Broker(settings, self.database) if settings.broker_url else None
        self.embedded_worker = EmbeddedWorker(settings) if settings.workers and not self.broker else None
        self._isolation = Isolation(settings)
        self._last_outage = self._last_wake = -math.inf

    def isolated(self, weight: Weight, function: Callable[..., Result], *arguments: Any) -> Result:
        """Calls `function(service, *arguments)`: unless it is light, in another process, whose service wakes nobody."""
        if weight is Weight.LIGHT:
            return function(self, *arguments)
        settings = self.settings.model_copy(update={"workers": 0, "broker_url": None})
        return self._isolation.run(weight, _with_service, settings, function, *arguments)

    def submit(
        self,
        caller: Caller,
        kind: Kind,
        options: Options,
        files: Sequence[Upload],
        labels: RunLabels | None = None,
        idempotency_key: str | None = None,
    ) -> str:
        """Store a run and its files, then wake a worker. Returns the run's id."""
        workspace, owner, chosen = caller.workspace, caller.owner, options.model_dump(mode="json")
        labels = labels or RunLabels()
        work = least_work(kind, options, files)
        self.settings.limits.check_work(work)
        once = Once.of(idempotency_key, kind.name, chosen, [file.sha256 for file in files])

        def store(connection: Connection) -> str:
            quotas.check_queue(connection, self.settings, workspace, owner)
            quotas.check_storage(connection, self.settings, owner, sum(len(file.content) for file in files))
            run_id = runs.create(
                connection, workspace, kind.name, chosen, files, owner=owner, work=work, once=once, notify=labels.notify
            )
            runs.label(connection, run_id, labels, caller, chosen, files)
            audit.record(connection, caller, "run.upload", run_id)
            return run_id

        run_id, is_new = create_once(self.database, schema.runs, workspace, once, store)
        if is_new:
            logs.event("run accepted", run_id=logs.run_label(run_id, workspace), kind=kind.name)
            self.wake()
        return run_id

    def files(self, workspace: str, run_id: str, position: int | None = None) -> list[Upload]:
        self.state(workspace, run_id)
        with self.database.read() as connection:
            files = runs.files_of(connection, run_id, position)
        if not files:
            cause = "The run has no such file. A monitor's report has none."
            raise ProblemError(cause, "Files are numbered from 0, as input.files lists them.", status=404)
        return files

    def chosen_options(self, run: RowMapping) -> Json:
        """As they were sent, so that the files may settle the rest again. Earlier releases kept only the outcome."""
        with self.database.read() as connection:
            return runs.chosen_options(connection, run["id"]) or run["options"]

    def rerun(self, caller: Caller, run_id: str, changes: Json, labels: RunLabels, idempotency_key: str | None) -> str:
        """A new run of the same files. It keeps the name and the tags unless it is given others."""
        run = self.run(caller.workspace, run_id)
        kind, kept = KINDS[run["kind"]], RunLabels(name=run["name"], tags=run["tags"] or [])
        options = kind.options.changed(self.chosen_options(run), changes)
        labels = kept.model_copy(update=labels.model_dump(exclude_unset=True))
        return self.submit(caller, kind, options, self.files(caller.workspace, run_id), labels, idempotency_key)

    def whereabouts(self, run: RowMapping) -> Json:
        position = None
        if run["status"] == "queued":
            with self.database.read() as connection:
                position = turns.position(connection, run)
        return {"started_by": run["started_by"], "finished_at": run["finished_at"], "queue_position": position}

    def wake(self) -> None:
        """Local workers need no waking, since they watch the database."""
        if self.broker:
            self._last_wake = time.monotonic()
            self.broker.wake()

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
            cause = f"The run has no result: it is {run['status']}."
            raise ProblemError(cause, "Look at the run itself.", status=409, code="no_result")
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

        def remove(connection: Connection) -> None:
            if not runs.remove(connection, caller.workspace, run_id):
                raise no_such_run()
            audit.record(connection, caller, "run.delete", run_id)

        self.database.make_room(remove)

    def sweep(self) -> None:
        if self.embedded_worker:
            self.embedded_worker.ensure_running()
        self.database.keep_reserve()
        try:
            with self.database.write() as connection:
                # No lease can be renewed while the database is down. Workers get a moment to catch up afterwards.
                if time.monotonic() - self._last_outage < RECOVERY_SECONDS:
                    return
                taken_back = leases.sweep(connection)
                turns.forget_silent(connection, self.settings.lease_seconds)
        except OperationalError:
            self._last_outage = time.monotonic()
            raise
        if taken_back or time.monotonic() - self._last_wake > self.settings.resend_seconds:
            self.wake()
        self.database.make_room(lambda connection: retention.expire(connection, self.settings))

    def close(self) -> None:
        self._isolation.close()
        if self.embedded_worker:
            self.embedded_worker.stop()
        if self.broker:
            self.broker.close()
        self.database.close()


def _with_service(settings: Settings, function: Callable[..., Result], *arguments: Any) -> Result:
    with closing(Service(settings)) as service:
        return function(service, *arguments)

"""Creating and changing monitors, and having them evaluated."""

from sqlalchemy import Connection, RowMapping

from app.core.access import Caller
from app.core.documents import Json
from app.core.options import describe_options
from app.core.problems import ProblemError
from app.kinds import KINDS
from app.kinds.backtest.options import BacktestOptions
from app.kinds.work import Size
from app.monitors.documents import MonitorChanges, MonitorOptions
from app.monitors.feeds import feed_state
from app.runs.service import Service
from app.storage import audit, monitor_rows, monitors, quotas, runs, schema
from app.storage.idempotency import Once, create_once
from marginproof.core.arguments import Default

# These describe the files that are appended. The stored rows need none of them.
READING_OPTIONS = {field.name for field in describe_options(BacktestOptions) if field.group in ("Columns", "File")}
MAX_TESTED_IN_FULL = 1000  # Accounts. Beyond, each one's other tests wait until it is opened.


def found(connection: Connection, caller: Caller, monitor_id: str, *, lock: bool = False) -> RowMapping:
    monitor = monitors.find(connection, caller.workspace, monitor_id, lock=lock)
    if not monitor:
        raise ProblemError("There is no such monitor.", "Check the address. It may have been deleted.", status=404)
    return monitor


def create(
    service: Service, caller: Caller, options: MonitorOptions, idempotency_key: str | None, standing: Json | None = None
) -> str:
    if options.benchmark:
        raise ProblemError("A monitor watches one margin.", "Leave this option out.", option="benchmark")
    if isinstance(options.confidence, dict):
        raise ProblemError("A monitor watches one margin.", "Give one level.", option="confidence")
    if options.side == "both":
        raise ProblemError("A monitor watches one side.", "Create one for long and one for short.", option="side")
    chosen = options.model_dump(mode="json", exclude={"name", "expect_every"}) | {
        "confidence": options.confidence or Default.confidence
    }
    if not options.super_confidence and chosen["confidence"] < Default.super_confidence:
        chosen["super_confidence"] = Default.super_confidence
    once = Once.of(idempotency_key, options.name, options.expect_every, chosen)

    def store(connection: Connection) -> str:
        monitor_id = monitors.create(
            connection, caller, options.name, chosen, once, expect_every=options.expect_every, standing=standing
        )
        monitors.change(connection, monitor_id, **feed_state(found(connection, caller, monitor_id)))
        audit.record(connection, caller, "monitor.create", monitor_id)
        return monitor_id

    return create_once(service.database, schema.monitors, caller.workspace, once, store)[0]


def delete(service: Service, caller: Caller, monitor_id: str) -> None:
    def remove(connection: Connection) -> None:
        monitors.remove(connection, found(connection, caller, monitor_id, lock=True)["id"])
        audit.record(connection, caller, "monitor.delete", monitor_id)

    service.database.make_room(remove)


def change(service: Service, caller: Caller, monitor_id: str, asked: MonitorChanges) -> None:
    values = asked.model_dump(exclude_none=True) | ({"expect_every": None} if asked.expect_every == 0 else {})
    with service.database.write() as connection:
        monitor = found(connection, caller, monitor_id, lock=True)
        monitors.change(connection, monitor_id, **values, **feed_state({**monitor, **values}))
        audit.record(connection, caller, "monitor.change", monitor_id)


def retry(service: Service, caller: Caller, monitor_id: str) -> None:
    with service.database.write() as connection:
        if not found(connection, caller, monitor_id, lock=True)["run_error"]:
            raise ProblemError("The latest evaluation has not failed.", "Look at the monitor's status.", status=409)
        queue_evaluation(service, connection, caller, monitor_id)
        audit.record(connection, caller, "monitor.retry", monitor_id)
    service.wake()


def queue_evaluation(
    service: Service, connection: Connection, caller: Caller, monitor_id: str, *, grown: bool = False
) -> None:
    """A run that has not begun will see these rows too, so a burst of appends costs one analysis."""
    # Read afresh: the query that won the lock shows the runs as they were before it waited.
    monitor = found(connection, caller, monitor_id)
    if not monitor["row_count"]:
        monitors.drop_pending_runs(connection, monitor_id)
        return
    chosen = {name: value for name, value in monitor["options"].items() if name not in READING_OPTIONS}
    if monitor["priced"] and chosen["carry_margin"] is None:
        chosen["carry_margin"] = True
    accounts = max((monitor["evaluation"] or {}).get("accounts", 1), monitor_rows.accounts_lately(connection, monitor))
    options = BacktestOptions.parse(chosen | ({"tests": "verdict"} if accounts > MAX_TESTED_IN_FULL else {}))
    work = KINDS["backtest"].work(options, Size.of([monitor["row_count"] // accounts] * accounts))
    if grown:
        service.settings.limits.check_work(work)
    if monitor["run_status"] == "queued":
        return
    workspace, owner = monitor["workspace"], monitor["owner"]
    quotas.check_queue(connection, service.settings, workspace, owner)
    stored = options.model_dump(mode="json")
    runs.create(connection, workspace, "backtest", stored, [], owner=owner, work=work, monitor_id=monitor_id)

"""Creating monitors, appending to them and reading their status."""

from collections.abc import Sequence

from sqlalchemy import Connection, RowMapping

from app.core.access import Caller
from app.core.documents import Json
from app.core.options import describe_options
from app.core.problems import ProblemError
from app.kinds.backtest.options import BacktestOptions
from app.monitors.documents import Appended, Appending, MonitorOptions, MonitorPage, Status
from app.monitors.rows import read_rows
from app.reading.upload import Upload
from app.runs.service import Service
from app.storage import audit, monitors, runs
from app.storage.documents import UNFINISHED
from app.storage.schema import FIGURES
from marginproof.core.arguments import Default
from marginproof.core.wording import quoted

# These describe the files that are appended. The stored rows need none of them.
READING_OPTIONS = {field.name for field in describe_options(BacktestOptions) if field.group in ("Columns", "File")}


def found(connection: Connection, caller: Caller, monitor_id: str, *, lock: bool = False) -> RowMapping:
    monitor = monitors.find(connection, caller.workspace, monitor_id, lock=lock)
    if not monitor:
        raise ProblemError("There is no such monitor.", "Check the address. It may have been deleted.", status=404)
    return monitor


def create(service: Service, caller: Caller, options: MonitorOptions) -> str:
    if options.benchmark:
        raise ProblemError("A monitor watches one margin.", "Leave this option out.", option="benchmark")
    if isinstance(options.confidence, dict):
        raise ProblemError("A monitor watches one margin.", "Give one level.", option="confidence")
    if options.side == "both":
        raise ProblemError("A monitor watches one side.", "Create one for long and one for short.", option="side")
    chosen = options.model_dump(mode="json", exclude={"name"}) | {
        "confidence": options.confidence or Default.confidence
    }
    if not options.super_confidence and chosen["confidence"] < Default.super_confidence:
        chosen["super_confidence"] = Default.super_confidence
    with service.database.write() as connection:
        monitor_id = monitors.create(connection, caller.workspace, options.name, chosen)
        audit.record(connection, caller, "monitor.create", monitor_id)
    return monitor_id


def delete(service: Service, caller: Caller, monitor_id: str) -> None:
    with service.database.write() as connection:
        monitors.remove(connection, found(connection, caller, monitor_id, lock=True)["id"])
        audit.record(connection, caller, "monitor.delete", monitor_id)


def status(monitor: RowMapping) -> Status:
    return Status(
        id=monitor["id"],
        name=monitor["name"],
        rows=monitor["row_count"],
        revision=monitor["revision"],
        pending=monitor["run_status"] in UNFINISHED,
        latest=monitor["evaluation"],
        error=monitor["run_error"],
    )


def worst_first(connection: Connection, caller: Caller, limit: int, offset: int) -> MonitorPage:
    every = sorted(monitors.of_workspace(connection, caller.workspace), key=_badness, reverse=True)
    return MonitorPage(monitors=[status(monitor) for monitor in every[offset : offset + limit]], total=len(every))


def _badness(monitor: RowMapping) -> tuple[bool, bool, bool, int, float]:
    evaluation, stuck = monitor["evaluation"], bool(monitor["run_error"])
    if not evaluation:
        return (False, stuck, False, 0, -1.0)
    zone = ("green", "yellow", "red").index(evaluation["traffic_light"]["zone"])
    return (
        evaluation["alarm"]["raised"],
        stuck,
        evaluation["verdict"]["outcome"] == "fail",
        zone,
        evaluation["alarm"]["evidence"],
    )


def append(service: Service, caller: Caller, monitor_id: str, files: Sequence[Upload], how: Appending) -> Appended:
    """All of the rows or none. Sending the same rows again changes nothing."""
    with service.database.read() as connection:
        chosen = found(connection, caller, monitor_id)["options"]
    spelling = how.model_dump(include={"date_order", "decimal"}, exclude_none=True)
    options, limits = BacktestOptions.parse(chosen | spelling), service.settings.limits
    rows, warnings = service.read_safely(read_rows, files, options)
    run_id = None
    with service.database.write() as connection:
        monitor = found(connection, caller, monitor_id, lock=True)
        _check_like_earlier(rows, monitors.any_row(connection, monitor_id))
        stored = monitors.rows_on(connection, monitor_id, sorted({row["date"] for row in rows}))
        added = [row for row in rows if (row["date"], row["account"]) not in stored]
        restated = _restatements(rows, stored, caller, how)
        if added or restated:
            total = monitor["row_count"] + len(added)
            limits.check_shape(total, len(FIGURES))
            limits.check_work(options.simulations * total)
            monitors.change_rows(connection, monitor_id, added, restated)
            audit.record(connection, caller, "monitor.restate" if restated else "monitor.append", monitor_id)
            run_id = _queue_evaluation(service, connection, caller, monitor_id)
    if run_id and service.broker:
        service.broker.wake([run_id])
    revision = monitor["revision"] + bool(added or restated)
    unchanged = len(rows) - len(added) - len(restated)
    return Appended(added=len(added), unchanged=unchanged, restated=len(restated), revision=revision, warnings=warnings)


def _check_like_earlier(rows: list[Json], stored: RowMapping | None) -> None:
    if stored and bool(stored["account"]) != bool(rows[0]["account"]):
        earlier = "name an account" if stored["account"] else "name no account"
        raise ProblemError(f"The monitor's earlier rows {earlier}.", "Send these the same way.", column="account")
    # A column that only some rows have cannot be tested, and its finding would vanish from the verdict.
    model = stored or rows[0]
    for name in FIGURES:
        if any((row[name] is None) != (model[name] is None) for row in rows):
            cause = f"The monitor's other rows have {'no' if model[name] is None else 'a'} {name}."
            raise ProblemError(cause, "Send the same columns every time.", column=name)


def _restatements(rows: list[Json], stored: dict[tuple[str, str], Json], caller: Caller, how: Appending) -> list[Json]:
    changes = []
    for row in rows:
        old, new = stored.get((row["date"], row["account"])), {name: row[name] for name in FIGURES}
        if old is None or old == new:
            continue
        if not how.restate:
            whose = f" for {quoted(row['account'])}" if row["account"] else ""
            raise ProblemError(
                f"{row['date']}{whose} is already stored with other figures. Nothing was appended.",
                "To correct it, send it with restate=true. The old figures are kept.",
                status=409,
                column=next(name for name in FIGURES if old[name] != new[name]),
                option="restate",
            )
        about = {"date": row["date"], "account": row["account"], "actor": caller.actor, "reason": how.reason}
        changes.append(about | {"old": old, "new": new})
    return changes


def _queue_evaluation(service: Service, connection: Connection, caller: Caller, monitor_id: str) -> str | None:
    """A run that has not begun will see these rows too, so a burst of appends costs one analysis."""
    # Read afresh: the query that won the lock shows the runs as they were before it waited.
    monitor = found(connection, caller, monitor_id)
    if monitor["run_status"] == "queued":
        return None
    service.check_queue(connection, monitor["workspace"])
    options = BacktestOptions.parse({k: v for k, v in monitor["options"].items() if k not in READING_OPTIONS})
    return runs.create(
        connection, monitor["workspace"], "backtest", options.model_dump(mode="json"), [], monitor_id=monitor["id"]
    )

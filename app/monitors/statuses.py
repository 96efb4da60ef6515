"""Monitors as a dashboard sees them."""

from collections.abc import Callable

from sqlalchemy import Connection, RowMapping

from app.core.access import Caller
from app.core.documents import Json
from app.monitors import alarms
from app.monitors.documents import MonitorPage, MonitorQuery, Status
from app.monitors.news import ZONES
from app.monitors.register import with_excused
from app.storage import exceptions, monitors
from app.storage.documents import UNFINISHED, today

OpenCounts = dict[str, tuple[int, int]]


def status(connection: Connection, monitor: RowMapping, counts: OpenCounts | None = None) -> Status:
    counts = exceptions.open_counts(connection, None, monitor["id"]) if counts is None else counts
    (still_open, overdue), latest = counts.get(monitor["id"], (0, 0)), _latest(monitor)
    if latest and latest.get("rules"):
        latest = latest | {"rules": with_excused(latest["rules"], exceptions.excused(connection, monitor["id"]))}
    return Status(
        id=monitor["id"],
        name=monitor["name"],
        rows=monitor["row_count"],
        revision=monitor["revision"],
        pending=monitor["run_status"] in UNFINISHED,
        latest=latest,
        error=monitor["run_error"],
        paused=monitor["paused"],
        expect_every=monitor["expect_every"],
        late=_is_late(monitor),
        open_exceptions=still_open,
        overdue_exceptions=overdue,
        acknowledged=alarms.is_acknowledged(monitor),
        alarm_notes=monitor["alarm_notes"] or [],
        alarm_promise=alarms.promise(monitor),
    )


def worst_first(connection: Connection, caller: Caller, query: MonitorQuery) -> MonitorPage:
    counts, wanted = exceptions.open_counts(connection, caller.workspace), query.q.strip().casefold()
    tests: dict[str, Callable[[RowMapping], object]] = {
        "all": lambda monitor: True,
        "alarm": lambda monitor: monitor["alarm_raised"],
        "late": _is_late,
        "open": lambda monitor: monitor["id"] in counts,
        "failing": lambda monitor: (
            monitor["run_error"] or (_latest(monitor) or {}).get("verdict", {}).get("outcome") == "fail"
        ),
        "paused": lambda monitor: monitor["paused"],
    }
    every = monitors.of_workspace(connection, caller.workspace)
    every = [monitor for monitor in every if wanted in monitor["name"].casefold() and tests[query.show](monitor)]
    ordered = sorted(every, key=lambda monitor: _badness(monitor, counts), reverse=True)
    shown = ordered[query.offset : query.offset + query.limit]
    return MonitorPage(monitors=[status(connection, monitor, counts) for monitor in shown], total=len(every))


def _latest(monitor: RowMapping) -> Json | None:
    """Once every row is withdrawn, the last evaluation is only history."""
    return monitor["evaluation"] if monitor["row_count"] else None


def _is_late(monitor: RowMapping) -> bool:
    return bool(monitor["late_on"] and monitor["late_on"] <= today())


def _badness(monitor: RowMapping, counts: OpenCounts) -> tuple[float, ...]:
    evaluation, (still_open, overdue) = _latest(monitor), counts.get(monitor["id"], (0, 0))
    alarmed = bool(evaluation and evaluation["alarm"]["raised"])
    needs = (alarmed and not alarms.is_acknowledged(monitor), bool(monitor["run_error"]), _is_late(monitor))
    state = (not monitor["paused"], *needs, overdue > 0, still_open > 0, alarmed)
    if not evaluation:
        return (*state, False, 0, -1.0)
    zone = ZONES.index(evaluation["traffic_light"]["zone"])
    return (*state, evaluation["verdict"]["outcome"] == "fail", zone, evaluation["alarm"]["evidence"])

"""The monitors' pages."""

from collections.abc import Awaitable, Callable
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy import Connection

from app.core.documents import Json
from app.core.options import describe_options
from app.monitors import book, register, starting, statuses
from app.monitors.documents import MonitorOptions, MonitorPage, MonitorQuery
from app.monitors.register import ExceptionEntry, ExceptionQuery
from app.notify.sending import shown
from app.reports import plot
from app.reports.findings import OLD_CLUSTERS
from app.reports.html import render
from app.storage import deliveries, exceptions, monitors
from app.web import monitors as api
from app.web.dependencies import Reader, TheService, Writer
from app.web.exceptions import explain_exception
from app.web.pages import see_other

router = APIRouter(prefix="/monitors", include_in_schema=False, default_response_class=HTMLResponse)

of_runs = APIRouter(include_in_schema=False)
MAIN_FIELDS = [
    field for field in describe_options(MonitorOptions) if field.group == "Main" and field.name != "challengers"
]
SHOWN_OPEN = 10
RECENT_EVALUATIONS = 12
SHOWN_ROWS = 100
MONITORS_A_PAGE = 50


@router.get("")
def dashboard(query: Annotated[MonitorQuery, Query()], caller: Reader, service: TheService) -> str:
    query = query.model_copy(update={"limit": MONITORS_A_PAGE})
    with service.database.read() as connection:
        page = statuses.worst_first(connection, caller, query) if caller.may_list else MonitorPage(monitors=[], total=0)
        rows = [
            {
                "status": status,
                "evaluations": monitors.history(connection, status.id, RECENT_EVALUATIONS)[::-1],
                "sparkline": status.latest
                and _sparkline(monitors.evidence(connection, status.id), status.latest.alarm.threshold),
            }
            for status in page.monitors
        ]
        to_do = _to_do(connection, caller.workspace) if caller.may_list else {}
    fields = sorted(MAIN_FIELDS, key=lambda field: field.name != "name")
    return render(
        "monitors/dashboard.html", rows=rows, total=page.total, query=query, fields=fields, to_do=to_do, viewer=caller
    )


def _to_do(connection: Connection, workspace: str) -> Json:
    counts, entries = (
        exceptions.open_counts(connection, workspace),
        exceptions.longest_open(connection, workspace, SHOWN_OPEN),
    )
    failing = [one for one in deliveries.list_destinations(connection, workspace) if one["failure"]]
    return {
        "open": sum(still_open for still_open, _ in counts.values()),
        "overdue": sum(overdue for _, overdue in counts.values()),
        "entries": [(row["monitor_id"], row["monitor"], ExceptionEntry(**row)) for row in entries],
        "undelivered": [(shown(one), one["owed"], one["failure"]) for one in failing],
    }


@router.post("/example")
def start_example(caller: Writer, service: TheService) -> Response:
    return see_other(f"/monitors/{starting.example(service, caller)}")


@of_runs.post("/runs/{run_id}/monitor")
async def start_from_run(run_id: str, request: Request, caller: Writer, service: TheService) -> Response:
    return see_other(f"/monitors/{(await api.monitor_from_run(run_id, request, Response(), caller, service)).id}")


@router.post("")
async def create(request: Request, caller: Writer, service: TheService) -> Response:
    return see_other(f"/monitors/{(await api.create_monitor(request, Response(), caller, service, None)).id}")


@router.get("/{monitor_id}")
def monitor_page(monitor_id: str, caller: Reader, service: TheService) -> str:
    monitor = api.get_monitor(monitor_id, caller, service)
    with service.database.read() as connection:
        path = monitors.evidence(connection, monitor_id)
    return render(
        "monitors/monitor.html",
        monitor=monitor,
        chart=_chart(path, monitor.latest.alarm.threshold) if path and monitor.latest else None,
        superseded=bool(monitor.latest and OLD_CLUSTERS in monitor.latest.verdict.summary),
        history=api.get_history(monitor_id, caller, service, SHOWN_ROWS),
        register=register.page(service, caller, monitor_id, ExceptionQuery(limit=SHOWN_OPEN, offset=0)),
        restatements=api.get_restatements(monitor_id, caller, service, SHOWN_ROWS),
        viewer=caller,
    )


def _form_for(action: Callable[..., Awaitable[object]]) -> Callable[..., Awaitable[Response]]:
    async def submit(monitor_id: str, request: Request, caller: Writer, service: TheService) -> Response:
        await action(monitor_id, request, caller, service)
        return see_other(f"/monitors/{monitor_id}")

    return submit


for _path, _action in {
    "rows": api.append_rows,
    "withdrawals": api.withdraw_rows,
    "settings": api.change_monitor,
    "alarm/acknowledge": api.acknowledge_alarm,
    "alarm/restart": api.restart_alarm,
}.items():
    router.post(f"/{{monitor_id}}/{_path}")(_form_for(_action))


@router.get("/{monitor_id}/exceptions")
def register_page(
    monitor_id: str, query: Annotated[ExceptionQuery, Query()], caller: Reader, service: TheService
) -> str:
    monitor, page = api.get_monitor(monitor_id, caller, service), register.page(service, caller, monitor_id, query)
    return render("monitors/register.html", monitor=monitor, page=page, query=query, viewer=caller)


@router.get("/{monitor_id}/exceptions/{exception_id}")
def exception_page(monitor_id: str, exception_id: str, caller: Reader, service: TheService) -> str:
    monitor, entry = (
        api.get_monitor(monitor_id, caller, service),
        register.entry(service, caller, monitor_id, exception_id),
    )
    return render("monitors/exception.html", monitor=monitor, entry=entry, viewer=caller)


@router.post("/{monitor_id}/exceptions/{exception_id}")
async def explain(
    monitor_id: str, exception_id: str, request: Request, caller: Writer, service: TheService
) -> Response:
    await explain_exception(monitor_id, exception_id, request, caller, service)
    return see_other(f"/monitors/{monitor_id}#exceptions")


@router.post("/{monitor_id}/retry")
def retry(monitor_id: str, caller: Writer, service: TheService) -> Response:
    book.retry(service, caller, monitor_id)
    return see_other(f"/monitors/{monitor_id}")


@router.post("/{monitor_id}/delete")
def delete(monitor_id: str, caller: Writer, service: TheService) -> Response:
    book.delete(service, caller, monitor_id)
    return see_other("/monitors")


def _sparkline(path: Json | None, threshold: float) -> str:
    """Points in a 100 × 30 box, on a log scale that puts the threshold at height 8 and evidence of 1 at 18."""
    if not path:
        return ""
    days = np.array(path["date"], "M8[D]").astype(float)
    across = 100 * (days - days[0]) / max(np.ptp(days), 1)
    down = np.clip(18 - 10 * np.log(path["evidence"]) / np.log(threshold), 1, 29)
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=True))


def _chart(path: Json, threshold: float) -> Json:
    traces = [
        plot.line("Evidence", path["date"], path["evidence"], plot.BLUE, width=2.2),
        plot.line("Restarting form", path["date"], path["restarting"], plot.GREEN, width=1.2, dash="dot"),
        plot.line("Alarm", [path["date"][0], path["date"][-1]], [threshold] * 2, plot.RED, dash="dash"),
    ]
    return plot.figure(traces, zoomable=True, yaxis={"type": "log", "exponentformat": "power"})

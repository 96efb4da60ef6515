"""The monitors' pages."""

import numpy as np
from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from app.core.documents import Json
from app.core.options import describe_options
from app.monitors import book
from app.monitors.documents import MonitorOptions, MonitorPage
from app.reports import plot
from app.reports.findings import OLD_CLUSTERS
from app.reports.html import render
from app.storage import monitors
from app.web import monitors as api
from app.web.dependencies import Reader, TheService, Writer
from app.web.pages import see_other

router = APIRouter(prefix="/monitors", include_in_schema=False, default_response_class=HTMLResponse)

RECENT_EVALUATIONS = 12
SHOWN_ROWS = 100
MONITORS_A_PAGE = 50


@router.get("")
def dashboard(caller: Reader, service: TheService, offset: api.Offset = 0) -> str:
    page = MonitorPage(monitors=[], total=0)
    with service.database.read() as connection:
        if caller.may_list:
            page = book.worst_first(connection, caller, MONITORS_A_PAGE, offset)
        rows = [
            {
                "status": status,
                "evaluations": monitors.history(connection, status.id, RECENT_EVALUATIONS)[::-1],
                "sparkline": status.latest
                and _sparkline(monitors.evidence(connection, status.id), status.latest.alarm.threshold),
            }
            for status in page.monitors
        ]
    fields = [field for field in describe_options(MonitorOptions) if field.group == "Main"]
    return render(
        "monitors/dashboard.html",
        rows=rows,
        total=page.total,
        offset=offset,
        page_size=MONITORS_A_PAGE,
        fields=sorted(fields, key=lambda f: f.name != "name"),
        viewer=caller,
    )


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
        restatements=api.get_restatements(monitor_id, caller, service, SHOWN_ROWS),
        viewer=caller,
    )


@router.post("/{monitor_id}/rows")
async def append(monitor_id: str, request: Request, caller: Writer, service: TheService) -> Response:
    await api.append_rows(monitor_id, request, caller, service)
    return see_other(f"/monitors/{monitor_id}")


@router.post("/{monitor_id}/withdrawals")
async def withdraw(monitor_id: str, request: Request, caller: Writer, service: TheService) -> Response:
    await api.withdraw_rows(monitor_id, request, caller, service)
    return see_other(f"/monitors/{monitor_id}")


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

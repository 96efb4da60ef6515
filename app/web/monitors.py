"""The monitor API."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import RowMapping
from starlette.concurrency import run_in_threadpool

from app.core.access import Caller
from app.monitors import book
from app.monitors.documents import (
    Appended,
    Appending,
    Evaluation,
    Monitor,
    MonitorOptions,
    MonitorPage,
    Restatement,
    Status,
)
from app.reports import exports
from app.reports.stored import Sheet
from app.runs.service import Service
from app.storage import credentials, monitors
from app.storage.documents import UNFINISHED
from app.storage.schema import FIGURES
from app.web.dependencies import Lister, Reader, TheService, Writer
from app.web.openapi import NOT_MODIFIED, PROBLEMS, file_response, upload_body
from app.web.results import attachment
from app.web.runs import Wait, not_modified
from app.web.submissions import fields_of, files_and_fields, validated

router = APIRouter(prefix="/api/v1/monitors", tags=["monitors"], responses=PROBLEMS)

Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0, le=10**9)]
_OPTIONS = {"schema": MonitorOptions.model_json_schema(), "example": {"name": "Rates desk", "confidence": 0.99}}
_ROWS = {"rows": [{"date": "2025-12-31", "account": "A", "pnl": -1200.5, "margin": 30000}]}


@router.post(
    "",
    status_code=201,
    summary="Create a monitor, with any of a backtest's options",
    openapi_extra={"requestBody": {"content": {"application/json": _OPTIONS}}},
)
async def create_monitor(request: Request, response: Response, caller: Writer, service: TheService) -> Monitor:
    options = MonitorOptions.parse(await fields_of(request))
    monitor_id = await run_in_threadpool(book.create, service, caller, options)
    response.headers["Location"] = f"/api/v1/monitors/{monitor_id}"
    return await run_in_threadpool(get_monitor, monitor_id, caller, service)


@router.get("", summary="List monitors, worst first")
def list_monitors(caller: Lister, service: TheService, limit: Limit = 100, offset: Offset = 0) -> MonitorPage:
    with service.database.read() as connection:
        return book.worst_first(connection, caller, limit, offset)


def _found(service: Service, caller: Caller, monitor_id: str) -> RowMapping:
    with service.database.read() as connection:
        return book.found(connection, caller, monitor_id)


@router.get("/{monitor_id}", summary="Get a monitor's options and status")
def get_monitor(monitor_id: str, caller: Reader, service: TheService) -> Monitor:
    monitor = _found(service, caller, monitor_id)
    return Monitor(**vars(book.status(monitor)), created_at=monitor["created_at"], options=monitor["options"])


@router.delete("/{monitor_id}", status_code=204, summary="Delete a monitor and its rows")
def delete_monitor(monitor_id: str, caller: Writer, service: TheService) -> None:
    book.delete(service, caller, monitor_id)


@router.post("/{monitor_id}/rows", summary="Append rows", openapi_extra=upload_body(Appending, _ROWS))
async def append_rows(monitor_id: str, request: Request, caller: Writer, service: TheService) -> Appended:
    files, fields = await files_and_fields(request, service.settings.limits)
    return await run_in_threadpool(book.append, service, caller, monitor_id, files, validated(Appending, fields))


@router.get("/{monitor_id}/status", response_model=Status, responses=NOT_MODIFIED, summary="Poll a monitor")
async def get_status(
    monitor_id: str, request: Request, caller: Reader, service: TheService, wait: Wait = 0
) -> Response:
    monitor = await run_in_threadpool(_found, service, caller, monitor_id)
    if wait and monitor["run_status"] in UNFINISHED:
        await request.app.state.waiter.until_ended(monitor["run_id"], wait)
        monitor = await run_in_threadpool(_found, service, caller, monitor_id)
    body = book.status(monitor).model_dump_json()
    tag = f'"{credentials.hashed(body)[:20]}"'
    return not_modified(request, tag) or Response(body, headers={"ETag": tag}, media_type="application/json")


@router.get("/{monitor_id}/history", summary="Earlier evaluations, newest first")
def get_history(
    monitor_id: str, caller: Reader, service: TheService, limit: Limit = 100, offset: Offset = 0
) -> list[Evaluation]:
    with service.database.read() as connection:
        book.found(connection, caller, monitor_id)
        return [Evaluation(**evaluation) for evaluation in monitors.history(connection, monitor_id, limit, offset)]


@router.get("/{monitor_id}/restatements", summary="Corrected rows with their old figures, newest first")
def get_restatements(
    monitor_id: str, caller: Reader, service: TheService, limit: Limit = 100, offset: Offset = 0
) -> list[Restatement]:
    with service.database.read() as connection:
        book.found(connection, caller, monitor_id)
        return [Restatement(**row) for row in monitors.list_restatements(connection, monitor_id, limit, offset)]


@router.get("/{monitor_id}/rows.csv", summary="Export the stored rows", **file_response("text/csv"))
def export_rows(monitor_id: str, caller: Reader, service: TheService) -> Response:
    with service.database.snapshot() as connection:
        book.found(connection, caller, monitor_id)
        content = exports.as_csv(Sheet(("date", "account", *FIGURES), monitors.all_rows(connection, monitor_id)))
    return attachment(content, f"monitor-{monitor_id[:8]}.csv", "text/csv")

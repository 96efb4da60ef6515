"""The monitor API."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import RowMapping
from starlette.concurrency import run_in_threadpool

from app.core.access import Caller
from app.monitors import book, changes
from app.monitors.documents import (
    Appended,
    Appending,
    Evaluation,
    Monitor,
    MonitorOptions,
    MonitorPage,
    Restatement,
    Status,
    Withdrawal,
    Withdrawn,
)
from app.runs.service import Service
from app.storage import credentials, monitor_rows, monitors
from app.storage.documents import UNFINISHED
from app.web.attachments import written_attachment
from app.web.dependencies import IdempotencyKey, Lister, Reader, TheService, Writer
from app.web.openapi import NOT_MODIFIED, PROBLEMS, fields_body, file_response, upload_body
from app.web.runs import Wait, not_modified
from app.web.submissions import fields_of, files_and_fields, validated

router = APIRouter(prefix="/api/v1/monitors", tags=["monitors"], responses=PROBLEMS)

Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0, le=10**9)]
_ROWS = {"rows": [{"date": "2025-12-31", "account": "A", "pnl": -1200.5, "margin": 30000}]}


@router.post(
    "",
    status_code=201,
    summary="Create a monitor, with any of a backtest's options",
    openapi_extra=fields_body(MonitorOptions, {"name": "Rates desk", "confidence": 0.99}),
)
async def create_monitor(
    request: Request, response: Response, caller: Writer, service: TheService, key: IdempotencyKey
) -> Monitor:
    options = MonitorOptions.parse(await fields_of(request))
    monitor_id = await run_in_threadpool(book.create, service, caller, options, key)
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
    how, monitor = validated(Appending, fields), await run_in_threadpool(_found, service, caller, monitor_id)
    return await run_in_threadpool(changes.append, service, caller, monitor, files, how)


@router.post(
    "/{monitor_id}/withdrawals",
    summary="Withdraw rows, which are then kept among the restatements",
    openapi_extra=fields_body(Withdrawal, {"date": "2062-01-05", "reason": "A slip for 2026"}),
)
async def withdraw_rows(monitor_id: str, request: Request, caller: Writer, service: TheService) -> Withdrawn:
    fields, monitor = await fields_of(request), await run_in_threadpool(_found, service, caller, monitor_id)
    return await run_in_threadpool(changes.withdraw, service, caller, monitor, validated(Withdrawal, fields))


@router.post("/{monitor_id}/retry", status_code=202, summary="Try a failed evaluation again")
def retry_evaluation(monitor_id: str, caller: Writer, service: TheService) -> Status:
    book.retry(service, caller, monitor_id)
    return book.status(_found(service, caller, monitor_id))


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


@router.get("/{monitor_id}/restatements", summary="Corrected and withdrawn rows with their old figures, newest first")
def get_restatements(
    monitor_id: str, caller: Reader, service: TheService, limit: Limit = 100, offset: Offset = 0
) -> list[Restatement]:
    with service.database.read() as connection:
        monitor = book.found(connection, caller, monitor_id)
        return [Restatement(**row) for row in monitor_rows.list_restatements(connection, monitor, limit, offset)]


@router.get("/{monitor_id}/rows.csv", summary="Export the stored rows", **file_response("text/csv"))
def export_rows(monitor_id: str, caller: Reader, service: TheService) -> Response:
    monitor = _found(service, caller, monitor_id)
    name, weight = f"monitor-{monitor['id'][:8]}.csv", changes.weight_of_rows(monitor)
    return written_attachment(service, weight, name, "text/csv", changes.write_rows, caller, monitor["id"])

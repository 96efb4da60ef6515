"""The monitor API."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import RowMapping
from starlette.concurrency import run_in_threadpool

from app.core.access import Caller
from app.monitors import alarms, book, changes, starting, statuses
from app.monitors.documents import (
    Acknowledgement,
    Appended,
    Appending,
    Evaluation,
    Monitor,
    MonitorChanges,
    MonitorOptions,
    MonitorPage,
    MonitorQuery,
    Restart,
    Restatement,
    Status,
    Withdrawal,
    Withdrawn,
)
from app.runs.service import Service
from app.storage import credentials, monitor_rows, monitors
from app.storage.documents import UNFINISHED
from app.web.attachments import written_attachment
from app.web.dependencies import ONLY_APPENDS, IdempotencyKey, Lister, Reader, TheService, Writer
from app.web.openapi import NOT_MODIFIED, PROBLEMS, fields_body, file_response, upload_body
from app.web.runs import Wait, not_modified
from app.web.submissions import Model, fields_of, files_and_fields, validated

router = APIRouter(prefix="/api/v1/monitors", tags=["monitors"], responses=PROBLEMS)

of_runs = APIRouter(prefix="/api/v1/runs", tags=["monitors"], responses=PROBLEMS)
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


@of_runs.post(
    "/{run_id}/monitor",
    status_code=201,
    summary="Start a monitor with a finished backtest's files and options",
    openapi_extra=fields_body(MonitorOptions, {"name": "Rates desk", "expect_every": 1}),
)
async def monitor_from_run(
    run_id: str, request: Request, response: Response, caller: Writer, service: TheService
) -> Monitor:
    monitor_id = await run_in_threadpool(starting.from_run, service, caller, run_id, await fields_of(request))
    response.headers["Location"] = f"/api/v1/monitors/{monitor_id}"
    return await run_in_threadpool(get_monitor, monitor_id, caller, service)


@router.get("", summary="List, filter and search monitors, worst first")
def list_monitors(query: Annotated[MonitorQuery, Query()], caller: Lister, service: TheService) -> MonitorPage:
    with service.database.read() as connection:
        return statuses.worst_first(connection, caller, query)


def _found(service: Service, caller: Caller, monitor_id: str) -> RowMapping:
    with service.database.read() as connection:
        return book.found(connection, caller, monitor_id)


def _status(service: Service, caller: Caller, monitor_id: str) -> Status:
    with service.database.read() as connection:
        return statuses.status(connection, book.found(connection, caller, monitor_id))


@router.get("/{monitor_id}", summary="Get a monitor's options and status")
def get_monitor(monitor_id: str, caller: Reader, service: TheService) -> Monitor:
    with service.database.read() as connection:
        monitor = book.found(connection, caller, monitor_id)
        status = statuses.status(connection, monitor)
    return Monitor(**vars(status), created_at=monitor["created_at"], options=monitor["options"])


async def _asked(model: type[Model], request: Request, service: Service, caller: Caller, monitor_id: str) -> Model:
    """A stranger learns that there is no such monitor before anything else."""
    fields = await fields_of(request)
    await run_in_threadpool(_found, service, caller, monitor_id)
    return validated(model, fields)


@router.patch(
    "/{monitor_id}",
    summary="Rename or pause a monitor, or say how often to expect rows",
    openapi_extra=fields_body(MonitorChanges, {"paused": True}),
)
async def change_monitor(monitor_id: str, request: Request, caller: Writer, service: TheService) -> Monitor:
    asked = await _asked(MonitorChanges, request, service, caller, monitor_id)
    await run_in_threadpool(book.change, service, caller, monitor_id, asked)
    return await run_in_threadpool(get_monitor, monitor_id, caller, service)


@router.post(
    "/{monitor_id}/alarm/acknowledge",
    summary="Acknowledge the alarm, which stays raised",
    openapi_extra=fields_body(Acknowledgement, {"reason": "The model is under review"}),
)
async def acknowledge_alarm(monitor_id: str, request: Request, caller: Writer, service: TheService) -> Status:
    asked = await _asked(Acknowledgement, request, service, caller, monitor_id)
    await run_in_threadpool(alarms.acknowledge, service, caller, monitor_id, asked)
    return await run_in_threadpool(_status, service, caller, monitor_id)


@router.post(
    "/{monitor_id}/alarm/restart",
    summary="Start the alarm afresh from a date. `alarm_promise` says what that costs.",
    openapi_extra=fields_body(Restart, {"date": "2025-12-01", "reason": "A new margin model"}),
)
async def restart_alarm(monitor_id: str, request: Request, caller: Writer, service: TheService) -> Status:
    asked = await _asked(Restart, request, service, caller, monitor_id)
    await run_in_threadpool(alarms.restart, service, caller, monitor_id, asked)
    return await run_in_threadpool(_status, service, caller, monitor_id)


@router.delete("/{monitor_id}", status_code=204, summary="Delete a monitor and its rows")
def delete_monitor(monitor_id: str, caller: Writer, service: TheService) -> None:
    book.delete(service, caller, monitor_id)


@router.post("/{monitor_id}/rows", summary="Append rows", openapi_extra=upload_body(Appending, _ROWS))
async def append_rows(monitor_id: str, request: Request, caller: Writer, service: TheService) -> Appended:
    files, fields = await files_and_fields(request, service.settings.limits)
    how, monitor = validated(Appending, fields), await run_in_threadpool(_found, service, caller, monitor_id)
    if how.restate and caller.append_only:
        raise ONLY_APPENDS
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
    return _status(service, caller, monitor_id)


@router.get("/{monitor_id}/status", response_model=Status, responses=NOT_MODIFIED, summary="Poll a monitor")
async def get_status(
    monitor_id: str, request: Request, caller: Reader, service: TheService, wait: Wait = 0
) -> Response:
    if wait and (monitor := await run_in_threadpool(_found, service, caller, monitor_id))["run_status"] in UNFINISHED:
        await request.app.state.waiter.until_ended(monitor["run_id"], wait)
    body = (await run_in_threadpool(_status, service, caller, monitor_id)).model_dump_json()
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

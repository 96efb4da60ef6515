"""Polling, finding, repeating and deleting runs."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from app.core.limits import MAX_FILES
from app.runs import downloads
from app.runs.accounts import summarised
from app.runs.service import Service
from app.storage import runs
from app.storage.documents import UNFINISHED, RunLabels, RunPage, RunSearch, run_json
from app.web.attachments import attachment
from app.web.dependencies import IdempotencyKey, Lister, Reader, TheService, Writer
from app.web.openapi import NOT_MODIFIED, PROBLEMS, any_run, fields_body, file_response
from app.web.submissions import fields_of, without_labels

router = APIRouter(prefix="/api/v1/runs", tags=["runs"], responses=PROBLEMS)

View = Literal["full", "summary"]
Wait = Annotated[float, Query(ge=0, le=60, description="Seconds to hold the request until the analysis ends.")]

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)


BYTES = "application/octet-stream"


class Changes(RunLabels, extra="allow"):
    """Any options of the run's kind. An empty one returns to its default."""


def run_response(
    service: Service,
    workspace: str,
    run_id: str,
    view: View = "full",
    status: int = 200,
    headers: dict[str, str] | None = None,
) -> Response:
    run = service.run(workspace, run_id)
    headers = {"ETag": etag(run, view), **(headers or {})}
    if view == "full" and run["abridged"]:
        return StreamingResponse(downloads.abridged_json(service, run), status, headers, "application/json")
    document = run_json(run) if view == "full" else run_json(summarised(run), **service.whereabouts(run))
    return Response(document, status, headers, "application/json")


def etag(record: Mapping[Any, Any], view: View) -> str:
    return f'"{record["id"][:8]}-{record["revision"]}{"-summary" * (view == "summary")}"'


def not_modified(request: Request, tag: str) -> Response | None:
    known = [each.strip().removeprefix("W/") for each in request.headers.get("if-none-match", "").split(",")]
    return Response(status_code=304, headers={"ETag": tag}) if tag in known or "*" in known else None


@router.get("/{run_id}", response_model=any_run(), responses=NOT_MODIFIED, summary="Get a run")
async def get_run(
    run_id: str,
    request: Request,
    caller: Reader,
    wait: Wait = 0,
    view: Annotated[
        View,
        Query(description="A summary leaves out a backtest's accounts, and adds `queue_position`."),
    ] = "full",
) -> Response:
    service = request.app.state.service
    if wait or "if-none-match" in request.headers:
        state = await run_in_threadpool(service.state, caller.workspace, run_id)
        if wait and state["status"] in UNFINISHED:
            await request.app.state.waiter.until_ended(run_id, wait)
            state = await run_in_threadpool(service.state, caller.workspace, run_id)
        if unchanged := not_modified(request, etag(state, view)):
            return unchanged
    return await run_in_threadpool(run_response, service, caller.workspace, run_id, view)


class RunQuery(RunSearch):
    limit: int = Field(50, ge=1, le=200)
    cursor: str | None = Field(None, pattern=r"^[0-9]{1,17}-[0-9a-f]{32}$")


@router.get("", summary="List and search runs, newest first")
def list_runs(query: Annotated[RunQuery, Query()], caller: Lister, service: TheService) -> RunPage:
    before, limit = None, query.limit
    if query.cursor:
        microseconds, _, run_id = query.cursor.partition("-")
        before = (EPOCH + int(microseconds) * MICROSECOND, run_id)
    with service.database.read() as connection:
        found = runs.newest(connection, caller.workspace, limit + 1, before, query)
    last = found[limit - 1] if len(found) > limit else None
    return RunPage(runs=found[:limit], next_cursor=last and f"{(last.created_at - EPOCH) // MICROSECOND}-{last.id}")


@router.get("/{run_id}/files/{position}", summary="Get an upload as it was sent", **file_response(BYTES))
def get_file(
    run_id: str, position: Annotated[int, Path(ge=0, le=MAX_FILES)], caller: Reader, service: TheService
) -> Response:
    (file,) = service.files(caller.workspace, run_id, position)
    return attachment(file.content, file.name, BYTES)


@router.post(
    "/{run_id}/rerun",
    status_code=202,
    response_model=any_run(),
    summary="Run the same files again, with any options changed",
    openapi_extra=fields_body(Changes, {"confidence": 0.975}),
)
async def rerun(run_id: str, request: Request, caller: Writer, service: TheService, key: IdempotencyKey) -> Response:
    changes, labels = without_labels(await fields_of(request))
    new_id = await run_in_threadpool(service.rerun, caller, run_id, changes, labels, key)
    headers = {"Location": f"/api/v1/runs/{new_id}"}
    return await run_in_threadpool(run_response, service, caller.workspace, new_id, "full", 202, headers)


@router.delete("/{run_id}", status_code=204, summary="Cancel a run and remove its data")
def delete_run(run_id: str, caller: Writer, service: TheService) -> None:
    service.delete(caller, run_id)

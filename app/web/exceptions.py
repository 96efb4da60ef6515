"""A monitor's register of exceptions, and the workspace's events."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import AwareDatetime
from starlette.concurrency import run_in_threadpool

from app.core.options import Text
from app.monitors import register
from app.monitors.register import EntryWithChanges, ExceptionPage, ExceptionQuery, Explanation
from app.runs.isolation import Weight
from app.storage import events
from app.storage.documents import now
from app.web.attachments import written_attachment
from app.web.dependencies import Lister, Reader, TheService, Writer
from app.web.monitors import Limit
from app.web.openapi import PROBLEMS, fields_body, file_response
from app.web.runs import EPOCH
from app.web.submissions import fields_of, validated

router = APIRouter(prefix="/api/v1", tags=["monitors"], responses=PROBLEMS)
MAX_LIGHT_ENTRIES = 5000


@router.get("/monitors/{monitor_id}/exceptions", summary="The register: open entries first, then the newest")
def list_exceptions(
    monitor_id: str, query: Annotated[ExceptionQuery, Query()], caller: Reader, service: TheService
) -> ExceptionPage:
    return register.page(service, caller, monitor_id, query)


@router.get("/monitors/{monitor_id}/exceptions.csv", summary="Export the register", **file_response("text/csv"))
def export_exceptions(monitor_id: str, caller: Reader, service: TheService) -> Response:
    total = register.page(service, caller, monitor_id, ExceptionQuery(limit=1, offset=0)).total
    weight, name = Weight.LIGHT if total <= MAX_LIGHT_ENTRIES else Weight.HEAVY, f"exceptions-{monitor_id[:8]}.csv"
    return written_attachment(service, weight, name, "text/csv", register.write_csv, monitor_id)


@router.get("/monitors/{monitor_id}/exceptions/{exception_id}", summary="One entry, with every change to it")
def get_exception(monitor_id: str, exception_id: str, caller: Reader, service: TheService) -> EntryWithChanges:
    return register.entry(service, caller, monitor_id, exception_id)


@router.patch(
    "/monitors/{monitor_id}/exceptions/{exception_id}",
    summary="Explain, excuse or close an entry",
    openapi_extra=fields_body(Explanation, {"cause": "Market move", "status": "closed"}),
)
async def explain_exception(
    monitor_id: str, exception_id: str, request: Request, caller: Writer, service: TheService
) -> EntryWithChanges:
    fields = await fields_of(request)
    cleared = {name: "" for name in ("cause", "comment", "action") if fields.get(name, ...) in ("", None)}
    given = validated(Explanation, fields).model_copy(update=cleared)
    await run_in_threadpool(register.explain, service, caller, monitor_id, exception_id, given)
    return await run_in_threadpool(get_exception, monitor_id, exception_id, caller, service)


@router.get("/events", summary="The workspace's events, newest first")
def list_events(
    caller: Lister,
    service: TheService,
    limit: Limit = 100,
    before: Annotated[AwareDatetime | None, Query(description="The `at` of the last event seen.")] = None,
    monitor_id: Text | None = None,
    type: events.EventType | None = None,
) -> list[events.Event]:
    before = before and min(max(before, EPOCH), now())
    with service.database.read() as connection:
        return events.newest(connection, caller.workspace, limit, before, monitor_id=monitor_id, type=type)

"""Read-only links to one report, which expire and can be revoked."""

from datetime import datetime, timedelta
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Body, Depends, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from app.core.access import Caller
from app.core.options import Text
from app.core.problems import ProblemError
from app.reports.html import render
from app.runs import downloads
from app.runs.service import Service
from app.storage import audit, credentials
from app.storage.documents import now
from app.web.dependencies import Anyone, Reader, TheService, Writer
from app.web.openapi import PROBLEMS
from app.web.pages import TheView, json_file, report_file, run_page, see_other
from app.web.results import Member, export
from app.web.submissions import form_of, validated

router = APIRouter(prefix="/api/v1/runs/{run_id}/shares", tags=["sharing"], responses=PROBLEMS)
pages = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)


class ShareRequest(BaseModel, extra="forbid"):
    days: float = Field(7, gt=0, le=90, description="How long the link works.")
    member: Text | None = Field(None, description="An account. The link then reaches only its report.")


class Share(BaseModel):
    id: str
    expires_at: datetime
    member: str | None = None


class NewShare(Share):
    url: str = Field(description="Shown only now: it is stored hashed.")


@router.post("", status_code=201, summary="Make a read-only link to the report")
def create_share(
    run_id: str,
    request: Request,
    caller: Writer,
    service: TheService,
    asked: Annotated[ShareRequest | None, Body()] = None,
) -> NewShare:
    run, asked = service.succeeded_run(caller.workspace, run_id), asked or ShareRequest(days=7, member=None)
    if not caller.may_share:
        raise ProblemError("Share links exist only where access is by keys.", "Pass on the report's file.", status=409)
    if asked.member is not None:
        downloads.member_json(service, run, asked.member)  # It refuses a name that the run lacks.
    expires_at = now() + timedelta(days=asked.days)
    with service.database.write() as connection:
        share_id, token = credentials.create_share(connection, run_id, expires_at, asked.member)
        audit.record(connection, caller, "share.create", f"{run_id}/{share_id}")
    return NewShare(id=share_id, expires_at=expires_at, member=asked.member, url=f"{request.base_url}shared/{token}")


@router.get("", summary="List a run's live links")
def list_shares(run_id: str, caller: Reader, service: TheService) -> list[Share]:
    service.state(caller.workspace, run_id)
    with service.database.read() as connection:
        return [Share(**share) for share in credentials.list_shares(connection, run_id)]


@router.delete("/{share_id}", status_code=204, summary="Revoke a link")
def revoke_share(run_id: str, share_id: str, caller: Writer, service: TheService) -> None:
    service.state(caller.workspace, run_id)
    with service.database.write() as connection:
        if not credentials.revoke_share(connection, run_id, share_id):
            raise ProblemError("There is no such link.", "List the run's links first.", status=404)
        audit.record(connection, caller, "share.revoke", f"{run_id}/{share_id}")


def _shares_page(
    run_id: str, caller: Caller, service: Service, new: NewShare | None = None, member: str | None = None
) -> str:
    return render(
        "shares.html", run_id=run_id, shares=list_shares(run_id, caller, service), new=new, member=member, viewer=caller
    )


@pages.get("/runs/{run_id}/shares")
def shares_page(run_id: str, caller: Reader, service: TheService, member: Member = None) -> str:
    return _shares_page(run_id, caller, service, member=member)


@pages.post("/runs/{run_id}/shares")
async def share_from_page(run_id: str, request: Request, caller: Writer, service: TheService) -> str:
    form = await form_of(request)
    asked = validated(ShareRequest, {name: form.get(name) for name in ShareRequest.model_fields})
    new = await run_in_threadpool(create_share, run_id, request, caller, service, asked)
    return await run_in_threadpool(_shares_page, run_id, caller, service, new, asked.member)


@pages.post("/runs/{run_id}/shares/{share_id}/revoke")
def revoke_from_page(run_id: str, share_id: str, caller: Writer, service: TheService) -> Response:
    revoke_share(run_id, share_id, caller, service)
    return see_other(f"/runs/{run_id}/shares")


class Opened(NamedTuple):
    """What a link reaches. The member is the link's own, whatever the request asks for."""

    service: Service
    workspace: str
    run_id: str
    member: str | None


def _opened_by(token: str, _: Anyone, service: TheService) -> Opened:
    with service.database.read() as connection:
        run = credentials.shared_run(connection, token)
    if not run:
        raise ProblemError("This link has expired or been revoked.", "Ask its owner for a new one.", status=404)
    return Opened(service, run.workspace, run.id, run.member)


SharedRun = Annotated[Opened, Depends(_opened_by)]


@pages.get("/shared/{token}")
def shared_report(token: str, link: SharedRun, view: TheView) -> str:
    view = view.model_copy(update={"member": link.member})
    return run_page(link.service, link.workspace, link.run_id, view, shared_at=f"/shared/{token}")


@pages.get("/shared/{token}/report.html")
def shared_report_file(link: SharedRun, part: str | None = None) -> Response:
    return report_file(link.service, link.workspace, link.run_id, part, link.member)


@pages.get("/shared/{token}/report.json")
def shared_json_file(link: SharedRun) -> Response:
    return json_file(*link)


@pages.get("/shared/{token}/tables.xlsx")
def shared_workbook(link: SharedRun) -> Response:
    if link.member is None:  # These hold more days than the report shows.
        raise ProblemError("Only a member's link reaches the tables.", "Ask the link's owner for them.", status=404)
    return export(link.service, link.service.succeeded_run(link.workspace, link.run_id), None, link.member)

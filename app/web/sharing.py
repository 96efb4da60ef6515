"""Read-only links to one report, which expire and can be revoked."""

from datetime import datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Body, Depends, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from app.core.access import Caller
from app.core.problems import ProblemError
from app.reports.html import render
from app.runs.service import Service
from app.storage import audit, credentials
from app.storage.documents import now
from app.web.dependencies import Anyone, Reader, TheService, Writer
from app.web.openapi import PROBLEMS
from app.web.pages import TheView, json_file, report_file, run_page, see_other
from app.web.submissions import form_of, validated

router = APIRouter(prefix="/api/v1/runs/{run_id}/shares", tags=["sharing"], responses=PROBLEMS)
pages = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)


class ShareRequest(BaseModel, extra="forbid"):
    days: float = Field(7, gt=0, le=90, description="How long the link works.")


class Share(BaseModel):
    id: str
    expires_at: datetime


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
    service.succeeded_run(caller.workspace, run_id)
    if not caller.may_share:
        raise ProblemError("Share links exist only where access is by keys.", "Pass on the report's file.", status=409)
    expires_at = now() + timedelta(days=(asked or ShareRequest(days=7)).days)
    with service.database.write() as connection:
        share_id, token = credentials.create_share(connection, run_id, expires_at)
        audit.record(connection, caller, "share.create", f"{run_id}/{share_id}")
    return NewShare(id=share_id, expires_at=expires_at, url=f"{request.base_url}shared/{token}")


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


def _shares_page(run_id: str, caller: Caller, service: Service, new: NewShare | None = None) -> str:
    return render("shares.html", run_id=run_id, shares=list_shares(run_id, caller, service), new=new, viewer=caller)


@pages.get("/runs/{run_id}/shares")
def shares_page(run_id: str, caller: Reader, service: TheService) -> str:
    return _shares_page(run_id, caller, service)


@pages.post("/runs/{run_id}/shares")
async def share_from_page(run_id: str, request: Request, caller: Writer, service: TheService) -> str:
    asked = validated(ShareRequest, {"days": (await form_of(request)).get("days")})
    new = await run_in_threadpool(create_share, run_id, request, caller, service, asked)
    return await run_in_threadpool(_shares_page, run_id, caller, service, new)


@pages.post("/runs/{run_id}/shares/{share_id}/revoke")
def revoke_from_page(run_id: str, share_id: str, caller: Writer, service: TheService) -> Response:
    revoke_share(run_id, share_id, caller, service)
    return see_other(f"/runs/{run_id}/shares")


def _opened_by(token: str, _: Anyone, service: TheService) -> tuple[Service, str, str]:
    with service.database.read() as connection:
        run = credentials.shared_run(connection, token)
    if not run:
        raise ProblemError("This link has expired or been revoked.", "Ask its owner for a new one.", status=404)
    return service, run.workspace, run.id


SharedRun = Annotated[tuple[Service, str, str], Depends(_opened_by)]


@pages.get("/shared/{token}")
def shared_report(token: str, run: SharedRun, view: TheView) -> str:
    return run_page(*run, view, shared_at=f"/shared/{token}")


@pages.get("/shared/{token}/report.html")
def shared_report_file(run: SharedRun, part: str | None = None) -> Response:
    return report_file(*run, part)


@pages.get("/shared/{token}/report.json")
def shared_json_file(run: SharedRun) -> Response:
    return json_file(*run)

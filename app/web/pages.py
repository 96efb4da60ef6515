"""The pages. They work without scripts, which add the preview, the live progress and the charts."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.concurrency import run_in_threadpool

from app.core.options import describe_options
from app.core.problems import ProblemError
from app.kinds import KINDS
from app.kinds.backtest.accounts import AccountQuery
from app.reports.html import render
from app.runs import downloads
from app.runs.service import Service
from app.storage import runs
from app.web.attachments import attachment, saved_as
from app.web.dependencies import Anyone, Reader, TheService, Writer, kind_named
from app.web.runs import run_response
from app.web.submissions import read_submission
from marginproof.core.wording import quoted

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)

RECENT_RUNS = 12


def see_other(path: str) -> Response:
    return RedirectResponse(path, 303)


@router.get("/")
def home(caller: Reader, service: TheService, kind: str = "backtest") -> str:
    chosen = kind_named(kind)
    with service.database.read() as connection:
        recent = runs.newest(connection, caller.workspace, RECENT_RUNS) if caller.may_list else []
    fields = describe_options(chosen.options)
    return render(
        "home.html", kind=chosen, kinds=KINDS, fields=fields, recent=recent, settings=service.settings, viewer=caller
    )


@router.post("/start/{kind}")
async def start(kind: str, request: Request, caller: Writer, service: TheService) -> Response:
    chosen = kind_named(kind)
    sent = await read_submission(request, chosen, service.settings.limits)
    run_id = await run_in_threadpool(service.submit, caller, chosen, sent.options, sent.files)
    return see_other(f"/runs/{run_id}")


@router.post("/examples/{kind}/{example}")
def start_example(kind: str, example: str, caller: Writer, service: TheService) -> Response:
    chosen = kind_named(kind)
    found = next((each for each in chosen.examples if each.name == example), None)
    if not found:
        raise ProblemError(f"There is no example {quoted(example)}.", "Choose one on the home page.", status=404)
    run_id = service.submit(caller, chosen, chosen.options.parse(found.options), found.uploads())
    return see_other(f"/runs/{run_id}")


@router.get("/templates/{kind}.csv")
def template(kind: str, _: Anyone) -> Response:
    chosen = kind_named(kind)
    return attachment(chosen.template(), f"{chosen.name}-template-simulated.csv", "text/csv")


class ReportView(AccountQuery, frozen=True):
    part: str | None = None


TheView = Annotated[ReportView, Query()]


def run_page(service: Service, workspace: str, run_id: str, view: ReportView, **variables: Any) -> str:
    run = service.run(workspace, run_id)
    if run["status"] == "succeeded":
        return downloads.report(service, run, part=view.part, query=view.model_dump(exclude={"part"}), **variables)
    return render("failed.html" if run["error"] else "progress.html", run=run, kind=KINDS[run["kind"]], **variables)


def report_file(service: Service, workspace: str, run_id: str, part: str | None) -> Response:
    page = downloads.report(service, service.succeeded_run(workspace, run_id), part=part, standalone=True)
    return attachment(page, f"marginproof-{run_id[:8]}.html", "text/html")


def json_file(service: Service, workspace: str, run_id: str) -> Response:
    name = f"marginproof-{service.state(workspace, run_id)['id'][:8]}.json"
    return run_response(service, workspace, run_id, headers=saved_as(name))


@router.get("/runs/{run_id}")
def report(run_id: str, view: TheView, caller: Reader, service: TheService) -> str:
    return run_page(service, caller.workspace, run_id, view, viewer=caller)


@router.get("/runs/{run_id}/report.html")
def download_report(run_id: str, caller: Reader, service: TheService, part: str | None = None) -> Response:
    return report_file(service, caller.workspace, run_id, part)


@router.get("/runs/{run_id}/report.json")
def download_json(run_id: str, caller: Reader, service: TheService) -> Response:
    return json_file(service, caller.workspace, run_id)


@router.post("/runs/{run_id}/delete")
def delete(run_id: str, caller: Writer, service: TheService) -> Response:
    service.delete(caller, run_id)
    return see_other("/")


@router.get("/docs")
def api_reference() -> str:
    return render("api.html")

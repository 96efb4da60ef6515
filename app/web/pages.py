"""The pages. They work without scripts, which add the preview, the live progress and the charts."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from sqlalchemy import RowMapping
from starlette.concurrency import run_in_threadpool

from app.core.documents import Json
from app.core.options import as_typed, describe_options
from app.kinds import KINDS
from app.kinds.backtest.accounts import AccountQuery
from app.monitors import register
from app.reports.html import render
from app.runs import downloads
from app.runs.service import Service
from app.storage import runs
from app.storage.documents import RunLabels
from app.web.attachments import attachment, saved_as
from app.web.dependencies import Anyone, Lister, Reader, TheService, Writer, kind_named
from app.web.results import Member
from app.web.runs import RunQuery, list_runs, run_response
from app.web.submissions import fields_of, read_submission, without_labels

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)

RECENT_RUNS = 12


def see_other(path: str) -> Response:
    return RedirectResponse(path, 303)


@router.get("/")
def home(caller: Reader, service: TheService, kind: str = "backtest", preset: str | None = None) -> str:
    chosen = kind_named(kind)
    with service.database.read() as connection:
        recent = runs.newest(connection, caller.workspace, RECENT_RUNS) if caller.may_list else []
    fields = describe_options(chosen.options)
    return render(
        "home.html",
        kind=chosen,
        kinds=KINDS,
        fields=fields,
        recent=recent,
        settings=service.settings,
        viewer=caller,
        chosen={"preset": preset},
    )


@router.post("/start/{kind}")
async def start(kind: str, request: Request, caller: Writer, service: TheService) -> Response:
    chosen = kind_named(kind)
    sent = await read_submission(request, chosen, service.settings.limits)
    run_id = await run_in_threadpool(service.submit, caller, chosen, sent.options, sent.files, sent.labels)
    return see_other(f"/runs/{run_id}")


@router.post("/examples/{kind}/{example}")
def start_example(kind: str, example: str, caller: Writer, service: TheService) -> Response:
    chosen = kind_named(kind)
    found = chosen.example(example)
    run_id = service.submit(
        caller, chosen, chosen.options.parse(found.options), found.uploads(), RunLabels(tags=["example"])
    )
    return see_other(f"/runs/{run_id}")


@router.get("/templates/{kind}.csv")
def template(kind: str, _: Anyone, example: str | None = None) -> Response:
    chosen = kind_named(kind)
    found = chosen.example(example) if example else chosen.examples[0]
    return attachment(found.template(), f"{found.name if example else chosen.name}-template-simulated.csv", "text/csv")


class ReportView(AccountQuery, frozen=True):
    part: str | None = None
    member: Member = None


TheView = Annotated[ReportView, Query()]


def _of_monitor(service: Service, workspace: str, run: RowMapping, member: str | None) -> Json:
    """A member's report has none of it, since a comment may name anyone."""
    return {"routine": register.for_report(service, workspace, run)} if run["monitor_id"] and member is None else {}


def run_page(service: Service, workspace: str, run_id: str, view: ReportView, **variables: Any) -> str:
    run = service.run(workspace, run_id)
    variables |= {"whereabouts": service.whereabouts(run)} if variables.get("viewer") else {}
    if run["status"] == "succeeded":
        variables |= _of_monitor(service, workspace, run, view.member)
        return downloads.report(
            service,
            run,
            part=view.part,
            member=view.member,
            query=view.model_dump(exclude={"part", "member"}),
            **variables,
        )
    return render("failed.html" if run["error"] else "progress.html", run=run, kind=KINDS[run["kind"]], **variables)


def report_file(service: Service, workspace: str, run_id: str, part: str | None, member: str | None) -> Response:
    run = service.succeeded_run(workspace, run_id)
    routine = _of_monitor(service, workspace, run, member)
    page = downloads.report(service, run, part=part, member=member, standalone=True, **routine)
    return attachment(page, f"marginproof-{run_id[:8]}.html", "text/html")


def json_file(service: Service, workspace: str, run_id: str, member: str | None) -> Response:
    name = f"marginproof-{service.state(workspace, run_id)['id'][:8]}.json"
    if member is not None:
        document = downloads.member_json(service, service.succeeded_run(workspace, run_id), member)
        return attachment(document, name, "application/json")
    return run_response(service, workspace, run_id, headers=saved_as(name))


@router.get("/runs")
def all_runs(query: Annotated[RunQuery, Query()], caller: Lister, service: TheService) -> str:
    asked = query.model_dump(mode="json", exclude_defaults=True, exclude={"cursor"})
    return render("runs.html", page=list_runs(query, caller, service), asked=asked, kinds=KINDS, viewer=caller)


@router.get("/runs/{run_id}/rerun")
def rerun_form(run_id: str, caller: Reader, service: TheService) -> str:
    run = service.run(caller.workspace, run_id)
    fields = describe_options(KINDS[run["kind"]].options)
    typed = {name: as_typed(value) for name, value in service.chosen_options(run).items()}
    chosen = {field.name: typed.get(field.name) for field in fields if typed.get(field.name) != field.default}
    return render("rerun.html", run=run, fields=fields, chosen=chosen, viewer=caller)


@router.post("/runs/{run_id}/rerun")
async def start_again(run_id: str, request: Request, caller: Writer, service: TheService) -> Response:
    changes, labels = without_labels(await fields_of(request))
    return see_other(f"/runs/{await run_in_threadpool(service.rerun, caller, run_id, changes, labels, None)}")


@router.get("/runs/{run_id}")
def report(run_id: str, view: TheView, caller: Reader, service: TheService) -> str:
    return run_page(service, caller.workspace, run_id, view, viewer=caller)


@router.get("/runs/{run_id}/report.html")
def download_report(
    run_id: str, caller: Reader, service: TheService, part: str | None = None, member: Member = None
) -> Response:
    return report_file(service, caller.workspace, run_id, part, member)


@router.get("/runs/{run_id}/report.json")
def download_json(run_id: str, caller: Reader, service: TheService, member: Member = None) -> Response:
    return json_file(service, caller.workspace, run_id, member)


@router.post("/runs/{run_id}/delete")
def delete(run_id: str, caller: Writer, service: TheService) -> Response:
    service.delete(caller, run_id)
    return see_other("/")


@router.get("/docs")
def api_reference() -> str:
    return render("api.html")

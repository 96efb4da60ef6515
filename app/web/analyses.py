"""Starting an analysis, and previewing how its files would be read. Each kind gets its own typed routes."""

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from app.kinds import KINDS
from app.kinds.kind import Kind
from app.runs import previews
from app.runs.analysis import least_work
from app.runs.isolation import weight_of
from app.runs.previews import Preview
from app.web.dependencies import IdempotencyKey, TheService, Writer, kind_named
from app.web.openapi import PROBLEMS, run_model, submission_body
from app.web.runs import run_response
from app.web.submissions import read_submission

router = APIRouter(prefix="/api/v1", responses=PROBLEMS)


def _add_routes(kind: Kind) -> None:
    async def start(request: Request, caller: Writer, service: TheService, key: IdempotencyKey) -> Response:
        sent = await read_submission(request, kind, service.settings.limits)
        run_id = await run_in_threadpool(service.submit, caller, kind, sent.options, sent.files, sent.labels, key)
        headers = {"Location": f"/api/v1/runs/{run_id}"}
        return await run_in_threadpool(run_response, service, caller.workspace, run_id, "full", 202, headers)

    async def preview(request: Request, _: Writer, service: TheService) -> Preview:
        sent = await read_submission(request, kind, service.settings.limits)
        service.settings.limits.check_work(least_work(kind, sent.options, sent.files))
        weight = weight_of(sent.files)
        return await run_in_threadpool(service.isolated, weight, previews.preview, sent.files, kind.name, sent.options)

    body = submission_body(kind)
    router.post(
        f"/analyses/{kind.name}",
        status_code=202,
        response_model=run_model(kind.name),
        summary=kind.title,
        description=f"{kind.question} {kind.needs}",
        tags=["analyses"],
        openapi_extra=body,
    )(start)
    router.post(f"/previews/{kind.name}", summary=f"Preview: {kind.title}", tags=["previews"], openapi_extra=body)(
        preview
    )


for _kind in KINDS.values():
    _add_routes(_kind)


@router.post("/analyses/{kind}", include_in_schema=False)
@router.post("/previews/{kind}", include_in_schema=False)
async def unknown_kind(kind: str, _: Writer) -> None:
    kind_named(kind)

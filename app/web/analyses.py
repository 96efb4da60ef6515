"""Starting an analysis, and previewing how its files would be read. Each kind gets its own typed routes."""

from typing import Annotated

from fastapi import APIRouter, Header, Request, Response
from starlette.concurrency import run_in_threadpool

from app import previews
from app.kinds import KINDS
from app.kinds.kind import Kind
from app.previews import Preview
from app.storage.credentials import hashed
from app.web.dependencies import TheService, Writer, address_of, kind_named
from app.web.openapi import PROBLEMS, run_model, submission_body
from app.web.runs import run_response
from app.web.submissions import read_submission

router = APIRouter(prefix="/api/v1", responses=PROBLEMS)

IdempotencyKey = Annotated[
    str | None, Header(max_length=255, description="Repeating a request with the same key returns the first run.")
]


def _add_routes(kind: Kind) -> None:
    async def start(
        request: Request, caller: Writer, service: TheService, idempotency_key: IdempotencyKey = None
    ) -> Response:
        sent = await read_submission(request, kind, service.settings.limits)
        # Strangers share the public workspace, so there a key counts only for the address that sent it.
        scope = "" if caller.may_list else address_of(request)
        key = hashed(f"{scope} {idempotency_key}") if idempotency_key else None
        run_id = await run_in_threadpool(service.submit, caller, kind, sent.options, sent.files, key)
        run = await run_in_threadpool(service.run, caller.workspace, run_id)
        return run_response(run, 202, {"Location": f"/api/v1/runs/{run_id}"})

    async def preview(request: Request, _: Writer, service: TheService) -> Preview:
        sent = await read_submission(request, kind, service.settings.limits)
        return await run_in_threadpool(service.read_safely, previews.preview, sent.files, kind.name, sent.options)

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

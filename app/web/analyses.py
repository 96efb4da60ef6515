"""Starting an analysis, and previewing how its files would be read. Each kind gets its own typed routes."""

from typing import Annotated

from fastapi import APIRouter, Header, Request, Response
from starlette.concurrency import run_in_threadpool

from app.kinds import KINDS
from app.kinds.kind import Kind
from app.runs import previews
from app.runs.previews import Preview
from app.storage.credentials import hashed
from app.web.dependencies import TheService, Writer, kind_named
from app.web.openapi import PROBLEMS, run_model, submission_body
from app.web.runs import run_response
from app.web.submissions import read_submission

router = APIRouter(prefix="/api/v1", responses=PROBLEMS)

UNGUESSABLE_LENGTH = 32

IdempotencyKey = Annotated[
    str | None, Header(max_length=255, description="Repeating a request with the same key returns the first run.")
]


def _add_routes(kind: Kind) -> None:
    async def start(
        request: Request, caller: Writer, service: TheService, idempotency_key: IdempotencyKey = None
    ) -> Response:
        sent = await read_submission(request, kind, service.settings.limits)
        # Strangers share the public workspace, where a key that another could guess would hand over the run.
        guessable = not caller.may_list and len(idempotency_key or "") < UNGUESSABLE_LENGTH
        key = hashed(idempotency_key) if idempotency_key and not guessable else None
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

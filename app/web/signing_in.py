"""A browser exchanges a key for a session cookie."""

import re

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from starlette.concurrency import run_in_threadpool

from app.reports.html import render
from app.runs.service import Service
from app.storage import audit, credentials
from app.web.dependencies import SESSION_COOKIE, Anyone, Deliberate, TheService
from app.web.pages import see_other

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)


def _within_site(path: object) -> str:
    return path if isinstance(path, str) and re.fullmatch(r"(/\w[\w.-]*)+", path, re.ASCII) else "/"


@router.get("/sign-in")
def sign_in_page(_: Anyone, service: TheService, next: str = "/") -> Response:
    if service.settings.access != "keys":
        return see_other("/")
    return HTMLResponse(render("sign_in.html", next=_within_site(next), refused=False))


@router.post("/sign-in")
async def sign_in(request: Request, _: Anyone, service: TheService) -> Response:
    form = await request.form(max_files=0, max_fields=5, max_part_size=2000)
    destination = _within_site(form.get("next"))
    secret = await run_in_threadpool(_open_session, service, str(form.get("key", "")).strip())
    if not secret:
        return HTMLResponse(render("sign_in.html", next=destination, refused=True), 401)
    response, seconds = see_other(destination), int(credentials.SESSION_LENGTH.total_seconds())
    response.set_cookie(SESSION_COOKIE, secret, seconds, secure=request.url.scheme == "https", httponly=True)
    return response


def _open_session(service: Service, key: str) -> str | None:
    with service.database.read() as connection:
        caller = credentials.caller_with_key(connection, key)
    if not caller or caller.append_only:
        return None
    with service.database.write() as connection:
        audit.record(connection, caller, "session.open", caller.actor)
        return credentials.open_session(connection, caller.actor)


@router.post("/sign-out")
def sign_out(request: Request, _: Deliberate, service: TheService) -> Response:
    with service.database.write() as connection:
        credentials.close_session(connection, request.cookies.get(SESSION_COOKIE, ""))
    response = see_other("/sign-in")
    response.delete_cookie(SESSION_COOKIE)
    return response

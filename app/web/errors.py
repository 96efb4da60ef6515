"""Every error leaves as a problem document, or as a page for a browser."""

from typing import Any
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from sqlalchemy.exc import SQLAlchemyError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.core import logs
from app.core.problems import OUR_FAULT, Problem, ProblemError
from app.reports.html import render
from app.storage import faults

PROBLEM_TYPE = "application/problem+json"
HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "10"}, 503: {"Retry-After": "5"}}


def problem_response(request: Request, problem: Problem, headers: Any = None) -> Response:
    headers = headers or HEADERS.get(problem.status)
    if "text/html" in request.headers.get("accept", "") and not request.scope["path"].startswith("/api/"):
        if problem.status == 401:
            wanted = request.scope["path"] if request.method == "GET" else "/"
            return RedirectResponse(f"/sign-in?{urlencode({'next': wanted})}", 303)
        return HTMLResponse(render("problem.html", problem=problem), problem.status, headers)
    return Response(problem.model_dump_json(), problem.status, headers, PROBLEM_TYPE)


async def _handle(request: Request, error: Exception) -> Response:
    return problem_response(request, _as_problem(error).problem, getattr(error, "headers", None))


def _as_problem(error: Exception) -> ProblemError:
    if isinstance(error, ProblemError):
        return error
    if isinstance(error.__cause__, ProblemError):  # FastAPI wraps whatever is raised while it reads a body.
        return error.__cause__
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return ProblemError(f"{first['msg']}.", "Correct it; /docs gives the rules.", option=str(first["loc"][-1]))
    if isinstance(error, HTTPException):
        cause = str(error.detail).rstrip(".") + "."
        return ProblemError(cause, "Check the request against /docs.", status=error.status_code)
    if isinstance(error, ClientDisconnect):
        return ProblemError("The upload was cut short.", "Send it again.", status=400)
    fault = faults.explained(error)
    logs.failure(fault.problem.cause if fault else "request crashed")
    return fault or OUR_FAULT


def install(application: FastAPI) -> None:
    for kind in (
        ProblemError,
        RequestValidationError,
        HTTPException,
        ClientDisconnect,
        SQLAlchemyError,
        OSError,
    ):
        application.add_exception_handler(kind, _handle)

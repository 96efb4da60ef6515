"""The manual's pages. They hold nobody's data, and so need no key."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse, HTMLResponse

from app.core.problems import ProblemError
from app.manual.pages import INDEX, files, page
from app.manual.search import search
from app.reports.html import render
from app.web.dependencies import Anyone

router = APIRouter(prefix="/manual", include_in_schema=False)


@router.get("")
def start(_: Anyone, q: Annotated[str, Query(max_length=200)] = "") -> Response:
    if not q.strip():
        return _shown(INDEX)
    return HTMLResponse(render("manual.html", page=None, query=q, results=search(q)))


@router.get("/{name:path}")
def read(name: str, _: Anyone) -> Response:
    name = name.removesuffix(".md") or INDEX
    if name not in files():
        raise ProblemError("The manual has no such page.", "Search it at /manual.", status=404)
    if files()[name].suffix != ".md":
        return FileResponse(files()[name])
    return _shown(name)


def _shown(name: str) -> Response:
    return HTMLResponse(render("manual.html", page=page(name), query=""))

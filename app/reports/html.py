"""Rendering pages. Everything is escaped unless a template says otherwise."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

import marginproof
from app.core import paths
from app.core.options import as_typed
from app.manual.links import manual_link, term, without_links
from app.reports.formats import FILTERS
from app.reports.stored import encode

ASSETS = {"plotly.min.js": paths.PLOTLY}


def _script_json(value: Any) -> Markup:
    # Inside a script element only "<" can end the text early.
    return Markup(encode(value).decode().replace("<", "\\u003c"))


@cache
def _inline(name: str) -> Markup:
    path: Path = ASSETS.get(name, paths.STATIC / name)
    return Markup(path.read_text(encoding="utf-8").replace("</script", "<\\/script"))


_environment = Environment(
    loader=FileSystemLoader(paths.TEMPLATES),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.filters |= FILTERS | {"script_json": _script_json, "as_typed": as_typed}
_environment.globals |= {
    "inline": _inline,
    "manual_link": manual_link,
    "term": term,
    "version": marginproof.__version__,
    "standalone": False,
    "viewer": None,
    "routine": None,
    "whereabouts": None,
    "shared_at": None,
}


def render(template: str, **variables: Any) -> str:
    page = _environment.get_template(template).render(variables)
    return without_links(page) if variables.get("standalone") else page

"""Rendering pages. Everything is escaped unless a template says otherwise."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

import marginproof
from app import paths
from app.analysis import encode
from app.kinds import KINDS
from app.kinds.kind import Stored
from app.options import as_typed
from app.reports.formats import FILTERS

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
    "version": marginproof.__version__,
    "standalone": False,
    "viewer": None,
    "shared_at": None,
}


def render(template: str, **variables: Any) -> str:
    return _environment.get_template(template).render(variables)


def stored_view(run: Mapping[Any, Any], series: Callable[[str], bytes]) -> Stored:
    return Stored(run["options"], msgspec.json.decode(run["result"]), lambda name: msgspec.json.decode(series(name)))


def render_report(
    run: Mapping[Any, Any],
    series: Callable[[str], bytes],
    *,
    part: str | None = None,
    standalone: bool = False,
    **variables: Any,
) -> str:
    """A standalone report carries its own styles and scripts, and links to nothing."""
    kind = KINDS[run["kind"]]
    stored = replace(stored_view(run, series), part=part, standalone=standalone)
    common = {"run": run, "kind": kind, "result": stored.result, "part": part, "standalone": standalone}
    tables = list(kind.tables(stored))
    return render(f"kinds/{kind.name}/report.html", tables=tables, **common, **variables, **kind.report(stored))

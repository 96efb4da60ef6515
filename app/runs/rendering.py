"""A stored run's report."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import msgspec

from app.kinds import KINDS
from app.reports.html import render
from app.reports.stored import Stored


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

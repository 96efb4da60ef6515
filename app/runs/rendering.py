"""A stored run's report."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import msgspec

from app.core.documents import Json
from app.kinds import KINDS
from app.reports.stored import Stored

WHOLE_SERIES, TABLES_SERIES = "~whole", "~tables"  # Of a run that is stored abridged.


def stored_view(run: Mapping[Any, Any], series: Callable[[str], bytes], *, whole: bool = True) -> Stored:
    result = series(WHOLE_SERIES) if whole and run.get("abridged") else run["result"]
    return Stored(run["options"], msgspec.json.decode(result), lambda name: msgspec.json.decode(series(name)))


def render_report(
    run: Mapping[Any, Any],
    series: Callable[[str], bytes],
    *,
    part: str | None = None,
    query: Json | None = None,
    standalone: bool = False,
    **variables: Any,
) -> str:
    """A standalone report carries its own styles and scripts, and links to nothing."""
    from app.reports.html import render  # Workers and most commands render nothing.

    kind, whole = KINDS[run["kind"]], standalone or part is not None
    stored = replace(stored_view(run, series, whole=whole), part=part, query=query or {}, standalone=standalone)
    common = {"run": run, "kind": kind, "result": stored.result, "part": part, "standalone": standalone}
    tables = stored.series(TABLES_SERIES)["names"] if run.get("abridged") else list(kind.tables(stored))
    return render(f"kinds/{kind.name}/report.html", tables=tables, **common, **variables, **kind.report(stored))

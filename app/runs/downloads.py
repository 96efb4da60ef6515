"""What is made from a stored run on request. Where that is heavy, it is made in a process of its own."""

import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from app.core.documents import Json
from app.core.limits import MEGABYTE
from app.core.problems import ProblemError
from app.kinds import KINDS
from app.kinds.backtest.full_battery import is_verdict_only
from app.reports import exports
from app.runs import accounts
from app.runs.isolation import Weight
from app.runs.rendering import TABLES_SERIES, WHOLE_SERIES, render_report, stored_view
from app.runs.service import Service
from app.storage import runs
from app.storage.documents import run_json
from marginproof.core.wording import listed, quoted

Run = Mapping[Any, Any]

MAX_LIGHT_BYTES = 2 * MEGABYTE


def weight_of_tables(run: Run) -> Weight:
    return Weight.HEAVY if run["bytes"] > MAX_LIGHT_BYTES else Weight.LIGHT


def _weight_of_view(run: Run, in_detail: bool) -> Weight:
    is_large = len(run["result"]) > MAX_LIGHT_BYTES or (in_detail and run["abridged"])
    runs_tests = is_verdict_only(run["options"]) and (in_detail or not run["abridged"])
    return Weight.MEDIUM if is_large or runs_tests else Weight.LIGHT


def report(service: Service, run: Run, **view: Any) -> str:
    in_detail = view.get("standalone") or view.get("part") is not None or view.get("member") is not None
    return service.isolated(_weight_of_view(run, in_detail), _report, dict(run), view)


def _report(service: Service, run: Run, view: Json) -> str:
    member = view.pop("member", None)
    seen, series = accounts.for_member(run, service.series_of(run["id"]), member)
    if member is not None:
        view |= {"part": None, "query": None}
    # The id only makes the owner's links: a shared page and a file have none.
    return render_report({**seen, "id": run["id"]}, series, **view)


def member_json(service: Service, run: Run, member: str) -> bytes:
    return service.isolated(_weight_of_view(run, in_detail=True), _member_json, dict(run), member)


def _member_json(service: Service, run: Run, member: str) -> bytes:
    return run_json(accounts.for_member(run, service.series_of(run["id"]), member)[0])


def account(service: Service, run: Run, position: int) -> Json:
    return service.isolated(_weight_of_view(run, in_detail=True), _account, dict(run), position)


def _account(service: Service, run: Run, position: int) -> Json:
    return accounts.account(run, service.series_of(run["id"]), position)


def abridged_json(service: Service, run: Run) -> Iterator[bytes]:
    """The whole document of a run that is stored abridged, a piece at a time."""
    with service.database.read() as connection:
        packed = runs.packed_series(connection, run["id"], WHOLE_SERIES) or b""
    before, _, after = run_json({**run, "result": "\0"}).partition(b"\0")  # JSON has no bare NUL of its own.
    yield before
    unpacker, step = zlib.decompressobj(), 50_000
    for start in range(0, len(packed), step):
        yield unpacker.decompress(packed[start : start + step])
    yield after


def table_names(service: Service, run: Run) -> list[str]:
    stored = stored_view(run, service.series_of(run["id"]), whole=False)
    return stored.series(TABLES_SERIES)["names"] if run["abridged"] else list(KINDS[run["kind"]].tables(stored))


def write_tables(service: Service, path: Path, run: Run, only: str | None, member: str | None) -> None:
    """One as CSV, or else all as a workbook."""
    tables = KINDS[run["kind"]].tables(stored_view(*accounts.for_member(run, service.series_of(run["id"]), member)))
    if only is None:
        exports.write_xlsx(tables, path)
    elif only in tables:
        exports.write_csv(tables[only], path)
    else:
        remedy = f"Choose among {listed(list(tables), 30)}."
        raise ProblemError(f"The run has no table {quoted(only)}.", remedy, status=404)

"""Backtests of many accounts. Their result is stored as a summary, so that polls and pages need not read it all."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import msgspec

from app.core.documents import Json
from app.core.problems import ProblemError
from app.kinds.backtest import accounts
from app.kinds.backtest.full_battery import in_full
from app.kinds.backtest.member import member_view
from app.kinds.backtest.report import OVERVIEW_SERIES, overview
from app.kinds.kind import Kind
from app.reports.stored import encode
from app.runs.rendering import TABLES_SERIES, WHOLE_SERIES, stored_view
from app.storage.documents import RunOutput

MAX_COLUMNS_IN_A_SUMMARY = 50


def abridged(kind: Kind, output: RunOutput) -> RunOutput:
    if kind.name != "backtest" or not output.result or len(output.series) <= accounts.PAGE_SIZE:
        return output
    run = stored_view(vars(output), output.series.__getitem__)
    rows = accounts.account_rows(run)
    digests = {
        WHOLE_SERIES: output.result.encode(),
        TABLES_SERIES: encode({"names": list(kind.tables(run))}),
        OVERVIEW_SERIES: encode(overview(run, rows)),
        accounts.ROWS_SERIES: encode({"rows": rows}),
    }
    summary = encode(accounts.summary_of(run.result)).decode()
    return replace(output, result=summary, series=output.series | digests, abridged=True)


def summarised(run: Mapping[Any, Any]) -> Json:
    """The run without its accounts, which a wide file also has among its columns."""
    files = [file | {"columns": file["columns"][:MAX_COLUMNS_IN_A_SUMMARY]} for file in run["input"]["files"]]
    brief = {**run, "input": run["input"] | {"files": files}}
    if run["kind"] == "backtest" and run["result"] and not run["abridged"]:
        brief["result"] = encode(accounts.summary_of(msgspec.json.decode(run["result"])))
    return brief


def account_page(run: Mapping[Any, Any], series: Callable[[str], bytes], query: accounts.AccountQuery) -> Json:
    _check_kind(run)
    return accounts.page_of(accounts.account_rows(stored_view(run, series, whole=False)), query)


def account(run: Mapping[Any, Any], series: Callable[[str], bytes], position: int) -> Json:
    _check_kind(run)
    stored = stored_view(run, series)
    if position >= len(stored.result["series"]):
        raise ProblemError("The run has no such account.", "List its accounts first.", status=404)
    return in_full(stored, position)


def for_member(
    run: Mapping[Any, Any], series: Callable[[str], bytes], member: str | None
) -> tuple[Mapping[Any, Any], Callable[[str], bytes]]:
    """The run and its series as that member may see them; without one, as they are."""
    if member is None:
        return run, series
    _check_kind(run)
    view, stored_name = member_view(dict(run), stored_view(run, series).result, member)
    return view | {"result": encode(view["result"])}, lambda name: series(stored_name(name) or "")


def _check_kind(run: Mapping[Any, Any]) -> None:
    if run["kind"] != "backtest":
        raise ProblemError("Only a backtest has accounts.", "Look at the run's result.", status=404)

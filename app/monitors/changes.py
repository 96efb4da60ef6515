"""Appending and withdrawing a monitor's rows, and exporting them. Whatever is large runs in a process of its own."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import RowMapping

from app.core.access import Caller
from app.core.documents import Json
from app.core.problems import ProblemError
from app.kinds.backtest.options import BacktestOptions
from app.monitors.book import found
from app.monitors.documents import Appended, Appending, Withdrawal, Withdrawn
from app.monitors.revisions import Revision
from app.monitors.rows import read_rows
from app.monitors.tables import as_table
from app.reading.upload import Upload
from app.reports import exports
from app.reports.stored import Sheet
from app.runs.isolation import Weight, weight_of
from app.runs.service import Service
from app.storage import monitor_rows

MAX_LIGHT_ROWS = 20_000


def weight_of_rows(monitor: RowMapping) -> Weight:
    return Weight.LIGHT if monitor["row_count"] <= MAX_LIGHT_ROWS else Weight.HEAVY


def append(
    service: Service,
    caller: Caller,
    monitor: RowMapping,
    files: Sequence[Upload],
    how: Appending,
    backtested: Json | None = None,
) -> Appended:
    """All of the rows or none. Sending the same rows again changes nothing.

    `backtested` are the options of the run that the files come from, if they do.
    """
    spelling = how.model_dump(include={"date_order", "decimal"}, exclude_none=True)
    read = partial(
        read_rows,
        options=BacktestOptions.parse(backtested or monitor["options"] | spelling),
        limits=service.settings.limits,
        priced=monitor["priced"] and monitor["row_count"] > 0,
        backtested=bool(backtested),
    )
    appended = service.isolated(weight_of(files), _append, caller, monitor["id"], files, read, how)
    service.wake()
    return appended


def _append(
    service: Service, caller: Caller, monitor_id: str, files: Sequence[Upload], read: Callable[..., Any], how: Appending
) -> Appended:
    table, warnings = read(files)
    change = Revision(service, caller, monitor_id, how.reason, restate=how.restate)
    revision, counts = change.apply(table), change.counts
    added = counts["added"] + counts["completed"]
    return Appended(
        added=added, unchanged=counts["unchanged"], restated=counts["restated"], revision=revision, warnings=warnings
    )


def withdraw(service: Service, caller: Caller, monitor: RowMapping, asked: Withdrawal) -> Withdrawn:
    withdrawn = service.isolated(weight_of_rows(monitor), _withdraw, caller, monitor["id"], asked)
    service.wake()
    return withdrawn


def _withdraw(service: Service, caller: Caller, monitor_id: str, asked: Withdrawal) -> Withdrawn:
    with service.database.snapshot() as connection:
        monitor = found(connection, caller, monitor_id)
        table = as_table(monitor_rows.stream(connection, monitor, asked.account, asked.between), monitor["priced"])
    if not len(table):
        raise ProblemError("No stored row matches.", "Check the date and the account against rows.csv.", status=404)
    change = Revision(service, caller, monitor_id, asked.reason, withdraw=True)
    revision = change.apply(table)
    return Withdrawn(withdrawn=change.counts["withdrawn"], revision=revision)


def write_rows(service: Service, path: Path, caller: Caller, monitor_id: str) -> None:
    with service.database.snapshot() as connection:
        monitor = found(connection, caller, monitor_id)
        exports.write_csv(
            Sheet(monitor_rows.columns(monitor["priced"]), monitor_rows.stream(connection, monitor)), path
        )

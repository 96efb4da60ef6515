"""The register of exceptions, in which people explain each exceedance. The statistics never change for it."""

import datetime as dt
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal

import msgspec
from pydantic import BaseModel, Field, computed_field
from sqlalchemy import Connection, RowMapping

from app.core.access import Caller
from app.core.documents import Json
from app.core.options import Text
from app.core.problems import ProblemError
from app.monitors.book import found
from app.monitors.exceedances import Days, exceedances_of, synchronise
from app.reports import exports
from app.reports.stored import Sheet
from app.runs.isolation import Weight
from app.runs.rendering import stored_view
from app.runs.service import Service
from app.storage import audit, exceptions, monitors
from app.storage.documents import today

MAX_IN_A_REPORT = 300


class ExceptionEntry(BaseModel):
    """`historical` entries came with a load of history, and are not waiting to be explained."""

    id: str
    date: str
    account: str
    side: str
    loss: float
    margin: float
    stressed: bool | None = Field(description="Whether the day was already turbulent.")
    others_uncovered: int = Field(description="The other accounts that were uncovered on that day.")
    status: Literal["open", "explained", "closed", "historical"]
    due: str | None = Field(description="Five business days after its period ended.")
    cause: str | None
    comment: str | None
    action: str | None
    excused: bool
    removed: bool = Field(description="Whether a restatement or a withdrawal has since removed the exceedance.")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def excess(self) -> float:
        return self.loss - self.margin

    @computed_field  # type: ignore[prop-decorator]
    @property
    def overdue(self) -> bool:
        return self.status == "open" and bool(self.due and self.due < today())


class EntryChange(BaseModel):
    at: dt.datetime
    actor: str
    old: Json
    new: Json


class EntryWithChanges(ExceptionEntry):
    changes: list[EntryChange] = Field(description="Oldest first.")


class ExceptionPage(BaseModel):
    exceptions: list[ExceptionEntry]
    total: int


class ExceptionQuery(BaseModel):
    status: Literal["open", "overdue", "explained", "closed", "historical"] | None = None
    account: Text | None = None
    limit: int = Field(100, ge=1, le=1000)
    offset: int = Field(0, ge=0, le=10**9)


class Explanation(BaseModel, extra="forbid", coerce_numbers_to_str=True):
    """Only what is given changes. An empty text clears its field."""

    cause: Text | None = Field(None, max_length=200)
    comment: Text | None = Field(None, max_length=5000)
    action: Text | None = Field(None, max_length=2000)
    status: Literal["open", "explained", "closed", "historical"] | None = None
    excused: bool | None = None


def page(service: Service, caller: Caller, monitor_id: str, query: ExceptionQuery) -> ExceptionPage:
    ensure_filled(service, caller, monitor_id)
    with service.database.read() as connection:
        entries, total = exceptions.page(connection, monitor_id, **query.model_dump())
    return ExceptionPage(exceptions=[ExceptionEntry(**entry) for entry in entries], total=total)


def entry(service: Service, caller: Caller, monitor_id: str, exception_id: str) -> EntryWithChanges:
    with service.database.read() as connection:
        one = _found(connection, found(connection, caller, monitor_id), exception_id)
        return EntryWithChanges(**one, changes=[EntryChange(**row) for row in exceptions.changes_of(connection, one)])


def explain(service: Service, caller: Caller, monitor_id: str, exception_id: str, given: Explanation) -> None:
    values = {name: None if value == "" else value for name, value in given.model_dump(exclude_none=True).items()}
    with service.database.write() as connection:
        one = _found(connection, found(connection, caller, monitor_id, lock=True), exception_id)
        exceptions.change(connection, one, caller.name, values)
        audit.record(connection, caller, "exception.change", monitor_id)


def _found(connection: Connection, monitor: RowMapping, exception_id: str) -> RowMapping:
    if not (one := exceptions.find(connection, monitor["id"], exception_id)):
        raise ProblemError("There is no such exception.", "List the monitor's exceptions first.", status=404)
    return one


def ensure_filled(service: Service, caller: Caller, monitor_id: str) -> None:
    """A monitor from an earlier release gets its register from its latest report, and nobody is told."""
    with service.database.read() as connection:
        monitor = found(connection, caller, monitor_id)
        lacks_one = monitor["evaluation"] and monitors.standing(connection, monitor_id) is None
    if lacks_one:
        service.isolated(Weight.MEDIUM if monitor["row_count"] > 50_000 else Weight.LIGHT, _fill, caller, dict(monitor))


def _fill(service: Service, caller: Caller, monitor: Any) -> None:
    run = service.run(caller.workspace, monitor["evaluation"]["run_id"])
    load = service.series_of(run["id"])
    every = enumerate(stored_view(run, load).result["series"])
    hits = [hit for at, one in every for hit in exceedances_of(one, msgspec.json.decode(load(str(at)), type=Days))]
    with service.database.write() as connection:
        found(connection, caller, monitor["id"], lock=True)
        if monitors.standing(connection, monitor["id"]) is None:
            synchronise(connection, monitor, hits, lambda day: False)
            monitors.change(connection, monitor["id"], standing={})


def write_csv(service: Service, path: Path, monitor_id: str) -> None:
    columns = [*ExceptionEntry.model_fields, *ExceptionEntry.model_computed_fields]
    with service.database.snapshot() as connection:
        rows = (list(ExceptionEntry(**one).model_dump().values()) for one in exceptions.every(connection, monitor_id))
        exports.write_csv(Sheet(columns, rows), path)


def with_excused(rules: list[Json], excused: Sequence[Any]) -> list[Json]:
    def count(rule: Json) -> int:
        own = (one for one in excused if rule["account"] in (None, one.account) and rule["side"] == one.side)
        return sum(one.date >= rule["since"] for one in own)

    return [rule | {"excused": count(rule)} if rule.get("since") else rule for rule in rules]


def for_report(service: Service, workspace: str, run: RowMapping) -> Json:
    """The register as it now stands, up to the report's last day, and what was said of the alarm."""
    monitor_id, caller = run["monitor_id"], Caller(workspace, "")
    ensure_filled(service, caller, monitor_id)
    with service.database.read() as connection:
        monitor, evaluation = (
            found(connection, caller, monitor_id),
            monitors.evaluation_of(connection, monitor_id, run["id"]),
        )
        until = evaluation["last_date"] if evaluation else None
        entries, total = exceptions.page(connection, monitor_id, MAX_IN_A_REPORT, until=until)
        excused = [one for one in exceptions.excused(connection, monitor_id) if not until or one.date <= until]
    return {
        "monitor": monitor["name"],
        "until": until,
        "alarm": evaluation and evaluation["alarm"],
        "notes": [note for note in monitor["alarm_notes"] or [] if not until or note["date"] <= until],
        "entries": [ExceptionEntry(**one) for one in entries],
        "total": total,
        "excused": partial(with_excused, excused=excused),
    }

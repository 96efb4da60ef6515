"""What the monitor routes take and give."""

import datetime as dt
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, computed_field, model_validator

from app.core.options import Text, option
from app.core.problems import Problem, ProblemError
from app.kinds.backtest.options import BacktestOptions
from marginproof.analyses.backtest import Alarm, Rule
from marginproof.core.results import Outcome
from marginproof.core.warnings import DataWarning

Zone = Literal["green", "yellow", "red"]


class MonitorOptions(BacktestOptions):
    name: Text = option("Monitor", "Name", "How the dashboard lists it.", group="Main", max_length=200)
    expect_every: int | None = option(
        None, "Expect rows every", "Business days, after which the feed is late.", group="Main", ge=1, le=366
    )


class MonitorChanges(BaseModel, extra="forbid", coerce_numbers_to_str=True):
    name: Text | None = Field(None, max_length=200)
    paused: bool | None = Field(None, description="It still takes rows, but sends nothing and is never late.")
    expect_every: int | None = Field(None, ge=0, le=366, description="Business days; 0 to expect nothing.")


class Acknowledgement(BaseModel, extra="forbid", coerce_numbers_to_str=True):
    reason: Text = Field(max_length=2000)


class Restart(Acknowledgement):
    date: dt.date = Field(description="The first day that counts: the day on which the model changed.")


class AlarmNote(BaseModel):
    action: Literal["acknowledged", "restarted"]
    at: datetime
    actor: str
    reason: str
    date: str = Field(description="The day on which the alarm was raised, or from which it counts again.")


class Appending(BaseModel, extra="forbid", coerce_numbers_to_str=True):
    restate: bool = Field(False, description="Replace stored rows that differ. Their old values are kept.")
    reason: Text | None = Field(None, max_length=500, description="Why they are restated.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="For this file, in place of the monitor's."
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="For this file, in place of the monitor's.")


class Appended(BaseModel):
    added: int
    unchanged: int
    restated: int
    revision: int = Field(description="The status is up to date when its `latest.revision` reaches this.")
    warnings: list[DataWarning]


class Withdrawal(BaseModel, extra="forbid", coerce_numbers_to_str=True):
    """The rows of an account, of a date or a period, or of both."""

    account: Text | None = Field(None, max_length=500)
    date: dt.date | None = None
    until: dt.date | None = Field(None, description="The last date of a period that begins on `date`.")
    reason: Text | None = Field(None, max_length=500, description="Why they are withdrawn.")

    @property
    def between(self) -> tuple[str, str] | None:
        return (self.date.isoformat(), (self.until or self.date).isoformat()) if self.date else None

    @model_validator(mode="after")
    def _names_some_rows(self) -> Self:
        if not self.date and (self.until or not self.account):
            raise ProblemError("It is not said which rows to withdraw.", "Give a date or an account.", option="date")
        return self


class Withdrawn(BaseModel):
    withdrawn: int
    revision: int


class LatestVerdict(BaseModel):
    outcome: Outcome
    summary: str


class Light(BaseModel):
    """On each account's last 250 days, or all of them if fewer. `zone` is the worst."""

    zone: Zone
    accounts: dict[Zone, int]


@dataclass(frozen=True, kw_only=True)
class CountedRule(Rule):
    """`excused` is how many of the exceedances in its count the register excuses. They still count."""

    excused: int | None = None


class Evaluation(BaseModel):
    revision: int
    at: datetime
    run_id: str
    report_id: str | None = Field(None, description="In the history: its own report, or else the next that is kept.")
    last_date: str
    accounts: int
    observations: int
    exceedances: int
    verdict: LatestVerdict
    traffic_light: Light
    alarm: Alarm
    rules: list[CountedRule] = Field(
        [], description="With a preset. Of over 120, the pooled ones and those not met come first."
    )
    rules_not_met: int = 0
    warnings: list[DataWarning]


class Status(BaseModel):
    id: str
    name: str
    rows: int
    revision: int
    pending: bool = Field(description="Whether newer rows are still being analysed.")
    latest: Evaluation | None
    error: Problem | None = Field(description="Why the newest rows could not be analysed.")
    paused: bool
    expect_every: int | None
    late: bool
    open_exceptions: int
    overdue_exceptions: int
    acknowledged: bool = Field(description="Whether the alarm is raised, and someone has acknowledged it.")
    alarm_notes: list[AlarmNote] = Field(description="Oldest first.")
    alarm_promise: str = Field(description="The chance of a false alarm, as any restarts have left it.")


class MonitorQuery(BaseModel):
    q: Text = Field("", description="Only those whose name holds this text, in any case.")
    show: Literal["all", "alarm", "late", "open", "failing", "paused"] = "all"
    limit: int = Field(100, ge=1, le=1000)
    offset: int = Field(0, ge=0, le=10**9)


class MonitorPage(BaseModel):
    monitors: list[Status]
    total: int = Field(description="How many monitors there are, on all pages.")


class Monitor(Status):
    created_at: datetime
    options: dict[str, Any]


class Restatement(BaseModel):
    at: datetime
    actor: str
    reason: str | None
    date: str
    account: str
    old: dict[str, float | str | None]
    new: dict[str, float | str | None]

    @computed_field(description="If so, the row was removed, and its new figures are null.")  # type: ignore[prop-decorator]
    @property
    def withdrawn(self) -> bool:
        return all(figure is None for figure in self.new.values())

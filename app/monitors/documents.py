"""What the monitor routes take and give."""

import datetime as dt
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


class Evaluation(BaseModel):
    revision: int
    at: datetime
    run_id: str
    last_date: str
    accounts: int
    observations: int
    exceedances: int
    verdict: LatestVerdict
    traffic_light: Light
    alarm: Alarm
    rules: list[Rule] = Field(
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
    old: dict[str, float | None]
    new: dict[str, float | None]

    @computed_field(description="If so, the row was removed, and its new figures are null.")  # type: ignore[prop-decorator]
    @property
    def withdrawn(self) -> bool:
        return all(figure is None for figure in self.new.values())

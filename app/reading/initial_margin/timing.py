"""Dates and horizons on one clock of business days."""

import re

import numpy as np
from pydantic import BaseModel

from app.core.options import option
from app.reading.cells import Column
from app.reading.dates import holds_dates
from app.reading.long_tables import Records
from app.reading.roles import DATE
from app.reading.tenors import Unit, tenor_days, unit_in
from app.reading.vocabulary import words_of
from marginproof.core.periods import MAX_HORIZON
from marginproof.core.wording import quoted

_ORIGIN = re.compile(r"origin|forecast|as ?of|valuation|start|run|cob")
_TARGET = re.compile(r"\b(target|horizon|reali[sz]ed|reali[sz]ation|outcome|end)\b")


class HorizonOptions(BaseModel):
    horizon_unit: Unit | None = option(
        None, "Horizon unit", "The unit of a bare horizon: the header's, or else business days.", group="Meaning"
    )


def read_horizons(records: Records, unit: Unit | None) -> None:
    """Turn the horizon column into whole business days."""
    records.refuse_blanks("horizon")
    unit = unit or _unit_in_headers(records.columns["horizon"])
    records.intake.read_as |= dict.fromkeys(records.columns["horizon"], (unit or "business-days").replace("-", " "))
    labels = records.frame["horizon"].cat
    days = np.array([tenor_days(label, unit) for label in labels.categories], dtype=np.float64)
    bare = any(label[-1].isdigit() for label in labels.categories)
    records.frame = records.frame.assign(horizon=days[labels.codes])
    remedy = "Write a number of business days, or one such as 2w, 3m or 1y."
    records.refuse(~(records.frame["horizon"] <= MAX_HORIZON), "horizon", "The horizon cannot be read", remedy)
    between = (records.frame["horizon"] % 1 != 0).rename(None)
    records.refuse(between, "horizon", "The horizon is not a whole number of days", "Say what it is with horizon_unit.")
    records.leave_out(records.frame["horizon"] == 0, "horizon", "a horizon of zero")
    if bare and unit is None:
        # Horizons of 1, 3, 6 and 12 on monthly dates are more likely months, and then they overlap.
        gaps = np.diff(np.unique(records.frame["date"])).astype("m8[D]").astype(np.int64)
        doubtful = bool(gaps.size and np.median(gaps) >= 28 and days.max() <= 24)
        message = (
            "Horizons are read as business days, which decides how far forecasts overlap. If not, set horizon_unit."
        )
        records.intake.warn("horizon_unit", message, prominent=doubtful)


def check_origins(records: Records) -> None:
    """The date must be the day of the forecast. That of its outcome would hide which forecasts were made together."""
    intake = records.intake
    if intake.is_chosen(DATE):
        return
    for table, column in zip(records.tables, records.columns[DATE.name], strict=True):
        for other in intake.columns(None, table):
            rival = _ORIGIN.match(other.name.lower()) and holds_dates(other)
            if rival and np.mean(intake.dates(other) < intake.dates(column)) > 0.5:
                cause = f"{quoted(other.name)} holds earlier dates, and may be the day of the forecast."
                choices = map(intake.reference, (other, column))
                raise column.problem(
                    cause, "Name the day of the forecast with date_column.", None, DATE.option, choices
                )
        if _TARGET.search(" ".join(words_of(column.name))):
            message = (
                f"{quoted(column.name)} is read as the day on which each forecast was made. "
                "If it is the day of the outcome, give the other one."
            )
            intake.warn("outcome_dates", message, prominent=True)


def _unit_in_headers(columns: list[Column]) -> Unit | None:
    units = [unit_in(column.name) for column in columns]
    for column, unit in zip(columns, units, strict=True):
        if (unit or "business-days") != (units[0] or "business-days"):
            cause = f"Its header gives another unit than {quoted(columns[0].name)} of {columns[0].file}."
            raise column.problem(cause, "Use one header in every file, with horizons such as 2w, 3m or 1y.")
    return units[0]

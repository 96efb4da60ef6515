"""Dates and horizons on one clock of business days."""

import re
from typing import Literal

import numpy as np
from pydantic import BaseModel

from app.options import option
from app.problems import quoted
from app.reading.cells import Column
from app.reading.dates import Times
from app.reading.intake import holds_dates
from app.reading.long_tables import Records
from app.reading.roles import DATE
from app.reading.vocabulary import words_of
from marginproof.arrays import Floats
from marginproof.initial_margin.arguments import DAYS_A_YEAR
from marginproof.initial_margin.forecasts.run import LONGEST_HORIZON

Unit = Literal["business-days", "calendar-days", "weeks", "months", "years"]
UNIT_DAYS: dict[Unit, float] = {
    "business-days": 1,
    "calendar-days": 5 / 7,
    "weeks": 5,
    "months": DAYS_A_YEAR / 12,
    "years": DAYS_A_YEAR,
}
_SPELLINGS: dict[Unit, str] = {
    "business-days": "bd bds business trading working",
    "calendar-days": "cd calendar",
    "weeks": "w wk wks week weeks",
    "months": "m mo mos mth mths month months",
    "years": "y yr yrs year years",
}
UNIT_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
DAY_WORDS = ("d", "day", "days")
# 1,250 may be a thousand or a fraction, so it is not read.
_HORIZON = re.compile(r"(?:t ?\+ ?)?(?![1-9]\d{0,2},\d{3}(?!\d))(\d{1,6}(?:[.,]\d+)?)[ -]?([a-z]*)(?: days?)?")
_ORIGIN = re.compile(r"origin|forecast|as ?of|valuation|start|run|cob")
_TARGET = re.compile(r"\b(target|horizon|reali[sz]ed|reali[sz]ation|outcome|end)\b")


class HorizonOptions(BaseModel):
    horizon_unit: Unit | None = option(
        None, "Horizon unit", "The unit of a bare horizon: the header's, or else business days.", group="Meaning"
    )


def business_days(dates: Times, origin: np.datetime64) -> Floats:
    """Weekdays since `origin`. A weekend's two dates lie between Friday and Monday, so that no two coincide."""
    days = np.append(dates, origin).astype("M8[D]")
    to_monday = (np.busday_offset(days, 0, roll="forward") - days).astype(np.int64)
    clock = np.busday_count(days[-1], days) - to_monday / 3
    return clock[:-1] - clock[-1]


def read_horizons(records: Records, unit: Unit | None) -> None:
    """Turn the horizon column into whole business days."""
    records.refuse_blanks("horizon")
    unit = unit or _unit_in_headers(records.columns["horizon"])
    records.intake.read_as |= dict.fromkeys(records.columns["horizon"], (unit or "business-days").replace("-", " "))
    labels = records.frame["horizon"].cat
    days = np.array([_days(label, unit) for label in labels.categories])
    bare = any(label[-1].isdigit() for label in labels.categories)
    records.frame = records.frame.assign(horizon=days[labels.codes])
    remedy = "Write a number of business days, or one such as 2w, 3m or 1y."
    records.refuse(~(records.frame["horizon"] <= LONGEST_HORIZON), "horizon", "The horizon cannot be read", remedy)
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
        records.intake.caution("horizon_unit", message, prominent=doubtful)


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
                raise column.problem(cause, "Name the day of the forecast with date_column.", option=DATE.option)
        if _TARGET.search(" ".join(words_of(column.name))):
            message = (
                f"{quoted(column.name)} is read as the day on which each forecast was made. "
                "If it is the day of the outcome, give the other one."
            )
            intake.caution("outcome_dates", message, prominent=True)


def _unit_in_headers(columns: list[Column]) -> Unit | None:
    """As in horizon_months. The last word counts, since calendar months are months."""
    units = [next((UNIT_WORDS[word] for word in words_of(c.name)[::-1] if word in UNIT_WORDS), None) for c in columns]
    for column, unit in zip(columns, units, strict=True):
        if (unit or "business-days") != (units[0] or "business-days"):
            cause = f"Its header gives another unit than {quoted(columns[0].name)} of {columns[0].file}."
            raise column.problem(cause, "Use one header in every file, with horizons such as 2w, 3m or 1y.")
    return units[0]


def _days(label: str, unit: Unit | None) -> float:
    match = _HORIZON.fullmatch(label.lower())
    if not match or match[2] not in ("", *DAY_WORDS, *UNIT_WORDS):
        return np.nan
    usual: Unit = "business-days" if unit is None or (match[2] in DAY_WORDS and unit != "calendar-days") else unit
    length = UNIT_DAYS[UNIT_WORDS.get(match[2], usual)]
    days = float(match[1].replace(",", ".")) * length
    return days if length == 1 or not days else max(1, round(days))

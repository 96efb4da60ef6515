"""Dates and horizons on one clock of business days."""

import re
from typing import Literal

import numpy as np
from pydantic import BaseModel

from app.options import option
from app.reading.dates import Times
from app.reading.long_tables import Records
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
SUFFIXES: dict[str, Unit] = {"bd": "business-days", "w": "weeks", "m": "months", "y": "years"}
_HORIZON = re.compile(r"(\d{1,6}(?:[.,]\d+)?) ?(?:(bd|d|w|m|y)(?:ay|eek|k|onth|o|ear|r)?s?)?")


class HorizonOptions(BaseModel):
    horizon_unit: Unit | None = option(
        None, "Horizon unit", "The unit of a bare horizon: business days, unless set.", group="Meaning"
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


def _days(label: str, unit: Unit | None) -> float:
    if not (match := _HORIZON.fullmatch(label.lower())):
        return np.nan
    usual: Unit = "business-days" if unit is None or (match[2] == "d" and unit != "calendar-days") else unit
    length = UNIT_DAYS[SUFFIXES.get(match[2], usual)]
    days = float(match[1].replace(",", ".")) * length
    return days if length == 1 or not days else max(1, round(days))

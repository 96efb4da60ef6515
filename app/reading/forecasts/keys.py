"""Whose forecast each row of a table is, when it was made, and for what horizon."""

import numpy as np
import pandas as pd

from app.core.problems import ProblemError
from app.reading.cells import Column
from app.reading.dates import counts_rows
from app.reading.forecasts.columns import HORIZON, ORIGIN
from app.reading.forecasts.options import ForecastOptions, trading_days
from app.reading.intake import Intake
from app.reading.roles import DATE, Role
from app.reading.table import Table
from app.reading.tenors import UNIT_DAYS, unit_in
from marginproof.core.arrays import Floats, Ints

KEY = ["series", "origin", "horizon"]


def keyed_rows(intake: Intake, table: Table, group: Role, options: ForecastOptions) -> pd.DataFrame:
    """KEY for each row that is to be read, indexed by its position in the table."""
    names = intake.column(group, table)
    frame = pd.DataFrame({"origin": _origins(intake, table, options), "horizon": _horizons(intake, table, options)})
    frame["series"] = intake.labels(names).astype(object) if names else group.label
    if names:
        names.refuse(frame["series"].isna().to_numpy(), "The cell is blank", "Say in every row whose it is.")
    faults = {"no date": frame["origin"].isna()}
    if options.start:
        faults["a date before start"] = frame["origin"] < pd.Timestamp(options.start)
    if options.end:
        faults["a date after end"] = frame["origin"] > pd.Timestamp(options.end)
    if options.horizons:
        faults["a horizon that is not in horizons"] = ~frame["horizon"].isin(options.horizons)
    dropped = np.zeros(len(frame), dtype=bool)
    for reason, fault in faults.items():
        intake.leave_out(np.count_nonzero(fault.to_numpy() & ~dropped), reason)
        dropped |= fault.to_numpy()
    return frame[~dropped]


def day_counts(intake: Intake, column: Column, *, blank: float | None = None) -> Floats:
    """A column of trading days or tenors. A blank cell is refused, unless `blank` stands for it."""
    labels, unit = intake.labels(column), unit_in(column.name)
    days = np.array([*(trading_days(text, unit) for text in labels.categories), None], dtype=np.float64)[labels.codes]
    days[~column.present] = np.nan if blank is None else blank
    remedy = "Write a whole number of trading days, such as 63, or a tenor such as 2w, 3m or 1y."
    column.refuse(np.isnan(days), "There is no number of days", remedy)
    length = UNIT_DAYS[unit or "business-days"]
    intake.read_as[column] = "trading days" if length == 1 else f"units of {length:.3g} trading days"
    return days


def _horizons(intake: Intake, table: Table, options: ForecastOptions) -> Ints:
    if column := intake.column(HORIZON, table):
        return day_counts(intake, column).astype(np.int64)
    if options.horizons and len(options.horizons) == 1:
        return np.full(table.rows.size, options.horizons[0])
    remedy = "Add a horizon column, or give the one horizon of all the rows, in trading days, with horizons."
    raise ProblemError("The forecasts' horizon is not stated.", remedy, file=table.file, option="horizons")


def _origins(intake: Intake, table: Table, options: ForecastOptions) -> np.ndarray:
    role = ORIGIN if intake.columns(ORIGIN, table) and not intake.is_chosen(DATE) else DATE
    intake.release(intake.columns(DATE if role is ORIGIN else ORIGIN, table))
    free = [c for c in intake.columns(None, table) if ORIGIN.is_named_by(c.name) or DATE.is_named_by(c.name)]
    if not intake.columns(role, table):
        intake.assign([column for column in free if counts_rows(column)][:1], role)
    column = intake.required(role, table)
    if not counts_rows(column):
        return intake.dates(column).astype("M8[D]")
    if options.start or options.end:
        raise column.problem("It counts days, and start and end need dates.", "Leave out start and end.")
    return day_counts(intake, column).astype(np.int64)

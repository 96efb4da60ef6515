"""Lining a margin up with the day that it covers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from app.core.problems import ProblemError
from app.reading.cells import Column
from app.reading.dates import NO_DATE, Times, date_labels
from app.reading.intake import Intake
from app.reading.ordering import Rows, require_dates
from app.reading.table import Table
from marginproof.core.arrays import Floats, Ints
from marginproof.core.wording import quoted


@dataclass(frozen=True)
class Source:
    """One account's rows in one table."""

    table: Table
    rows: Rows


def is_schedule(days: Source, margins: Source, margin: Floats) -> bool:
    """Whether margins are given only when they change: on under half of the days that they span."""
    given = np.flatnonzero(~np.isnan(margin[margins.rows.at]))
    if given.size < 2:
        return margins.table is not days.table
    if margins.table is days.table:
        return 2 * given.size < given[-1] - given[0]
    if margins.rows.dates is None or days.rows.dates is None:
        return False
    first, last = np.searchsorted(days.rows.dates, margins.rows.dates[given[[0, -1]]])
    within = (margins.rows.dates[given] >= days.rows.dates[0]) & (margins.rows.dates[given] <= days.rows.dates[-1])
    return 2 * np.count_nonzero(within) < last - first


def margin_rows(days: Source, margins: Source, margin: Floats, lag: int, carry: bool) -> Ints:
    """For each of `days`, the position of its margin in the margins' table, or -1."""
    if margins.rows is days.rows and not lag and not carry:
        return days.rows.at
    keys: Any
    wanted: Any
    if margins.table is days.table or (days.rows.dates is None and margins.rows.dates is None):
        if days.rows.at.size != margins.rows.at.size:
            cause = f"It has {margins.rows.at.size:,} rows and {days.table.file} has {days.rows.at.size:,}."
            raise ProblemError(cause, "Add dates to both, so that they can be joined.", file=margins.table.file)
        keys = np.arange(days.rows.at.size)
        wanted = keys - lag
    else:
        keys = require_dates(margins.table, margins.rows, "to join it to the other file")
        wanted = _earlier(require_dates(days.table, days.rows, "to join it to the other file"), keys, lag)
    given = ~np.isnan(margin[margins.rows.at])
    keys, at = keys[given], margins.rows.at[given]
    if not at.size:
        return np.full(wanted.size, -1)
    latest = np.searchsorted(keys, wanted, side="right") - 1
    return np.where((latest >= 0) & (keys[latest] <= wanted if carry else keys[latest] == wanted), at[latest], -1)


def _earlier(days: Times, margin_days: Times, lag: int) -> Times:
    """The day `lag` rows before each one. Before the first, the margins' own dates serve as the calendar."""
    calendar = np.concatenate([np.full(lag, NO_DATE), margin_days[margin_days < days[0]], days])
    return calendar[calendar.size - days.size - lag : calendar.size - lag]


def note_schedule(
    intake: Intake, column: Column, margins: Source, days: Times | None, *, patient: bool = False
) -> None:
    """`days` are those tested. If `patient`, a silence no longer than the schedule's longest is not prominent."""
    message = f"{column.file} is read as a schedule: each margin stays in force until the next (carry_margin)."
    intake.warn("schedule", message)
    _warn_of_lost_digit(intake, column, margins.rows.at[column.present[margins.rows.at]])
    if days is None or margins.rows.dates is None:
        return
    changes = margins.rows.dates[column.present[margins.rows.at]]
    if changes.size and (beyond := np.count_nonzero(days > changes[-1])) > 1:
        last = date_labels(changes[-1:])[0]
        message = (
            f"The data run on for {beyond:,} days past the schedule's last row, {last}, whose margin was "
            f"carried forward. If the schedule is out of date, set end={last}."
        )
        usual = patient and days[-1] - changes[-1] <= np.diff(changes, prepend=changes[0]).max()
        intake.warn("past_schedule", message, {"end": last}, prominent=not usual)


def _warn_of_lost_digit(intake: Intake, column: Column, at: Ints) -> None:
    """One of a schedule's values that is a tenth of those either side, or ten times them."""
    at = at[np.diff(intake.numbers(column)[at], prepend=np.nan) != 0]
    at = at[intake.numbers(column)[at] != 0]
    logs = np.log10(np.abs(intake.numbers(column)[at]))
    into, back = logs[1:-1] - logs[:-2], logs[1:-1] - logs[2:]
    odd = np.flatnonzero((np.minimum(np.abs(into), np.abs(back)) > 0.7) & (into * back > 0))
    if odd.size:
        before, cell, after = map(column.cell, at[odd[0] : odd[0] + 3])
        message = (
            f"In row {column.rows[at[odd[0] + 1]]} of {column.file}, {quoted(column.name)} goes from {before} to "
            f"{cell} and returns to {after}, as when a digit is {'lost' if into[odd[0]] < 0 else 'added'}. "
            "It was kept as it is: correct it if it is a slip."
        )
        intake.warn("lost_digit", message, prominent=True)

"""Putting a table's rows in date order, group by group."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from app.core.problems import ProblemError
from app.reading.cells import Column
from app.reading.dates import Times, date_labels, has_times
from app.reading.intake import Intake
from app.reading.roles import DATE, Role
from app.reading.table import Table
from marginproof.core.arrays import Ints
from marginproof.core.wording import listed, quoted


@dataclass(frozen=True)
class Rows:
    """One group's rows, oldest first."""

    at: Ints  # Positions in the table's columns.
    dates: Times | None


def ordered_rows(
    intake: Intake, table: Table, group: Role | None = None, only: Ints | None = None
) -> dict[str | None, Rows]:
    """The rows under each label of `group`, or under None if the table has no such column. `only` limits the rows."""
    date_column = intake.column(DATE, table)
    group_column = intake.column(group, table) if group else None
    at = np.arange(table.rows.size) if only is None else only
    dates = intake.dates(date_column) if date_column else None
    if dates is not None:
        at = _dated(intake, table, dates, at)
    else:
        intake.warn("no_dates", f"{table.file} has no dates, so its rows are taken as oldest first.")
        at = _without_unlabelled_total(intake, table, at)

    codes, names = np.zeros(table.rows.size, dtype=np.int64), [None]
    if group_column:
        labels = intake.labels(group_column)
        codes, names = labels.codes, list(labels.categories)
        if (blank := at[codes[at] < 0]).size:
            raise group_column.problem(
                "The cell is blank.", "Say in every row whose it is: fill merged cells down.", blank[0]
            )
        at = at[np.argsort(codes[at], kind="stable")]
    starts = np.flatnonzero(np.diff(codes[at])) + 1
    ordered = None if dates is None else dates[at]
    # Most files are in order already, and sorting is the dearest step.
    if date_column and dates is not None and ordered is not None and not _rise_within(ordered, starts):
        at = at[np.lexsort((ordered, codes[at]))]
        ordered = dates[at]
        _check_distinct(intake, table, date_column, dates, codes, at, group)
    parts = [slice(start, end) for start, end in pairwise([0, *starts.tolist(), at.size]) if start < end]
    return {names[codes[at[part.start]]]: Rows(at[part], None if ordered is None else ordered[part]) for part in parts}


def _rise_within(dates: Times, starts: Ints) -> bool:
    rising = np.diff(dates.view(np.int64)) > 0
    rising[starts - 1] = True
    return bool(rising.all())


def _dated(intake: Intake, table: Table, dates: Times, rows: Ints) -> Ints:
    known = dates if rows.size == dates.size else dates[rows]
    blank = np.isnat(known)
    at, undated = rows, rows[blank]
    if undated.size:
        at, known = rows[~blank], known[~blank]
    intake.leave_out(undated.size, "no date")
    if undated.size > 1:
        message = f"{table.file} has {undated.size:,} rows without a date, from row {table.rows[undated[0]]}."
        intake.warn("undated_rows", f"{message} If one date stands for several, fill it down.", prominent=True)
    if has_times(known):
        intake.warn("intraday", f"{table.file} has several rows a day. Each row counts as one period.")
    if known.size > 1 and known[0] > known[-1] and (known[1:] <= known[:-1]).all():
        table.notes.append("The rows run newest first, and were turned round.")
    return at


def _without_unlabelled_total(intake: Intake, table: Table, at: Ints) -> Ints:
    amounts = [c for c in table.columns if (role := intake.role_of.get(c)) and role.content == "number"]
    for values in map(intake.numbers, amounts if at.size > 5 else []):
        if values[-1] and np.count_nonzero(values) > 5 and np.isclose(values[-1], np.nansum(values[:-1]), 1e-7, 0):
            table.notes.append(f"Row {table.rows[-1]} is the sum of the others, and was left unread.")
            return at[:-1]
    return at


def _check_distinct(
    intake: Intake, table: Table, column: Column, dates: Times, codes: Ints, at: Ints, group: Role | None
) -> None:
    ordered = dates[at]
    repeats = np.flatnonzero((ordered[1:] == ordered[:-1]) & (np.diff(codes[at]) == 0))
    if not repeats.size:
        return
    first, second = at[repeats[0]], at[repeats[0] + 1]
    cause = (
        f"Dates appear more than once: {listed(date_labels(np.unique(ordered[repeats])), 5)}. "
        f"The first is in rows {table.rows[first]} and {table.rows[second]}."
    )
    splitter = _splitter(intake.columns(None, table), dates, codes) if group else None
    if group and splitter:
        remedy = f"Column {quoted(splitter.name)} tells them apart: set {group.option}={splitter.name}."
        raise column.problem(cause, remedy, second, group.option, [splitter.name])
    remedy = "Keep one row for each date."
    if group and not intake.columns(group, table):
        remedy += (
            f" If the rows belong to several, add a column that says whose each is, and name it with {group.option}."
        )
    raise column.problem(cause, remedy, second)


def _splitter(candidates: Sequence[Column], dates: Times, codes: Ints) -> Column | None:
    for column in candidates[:20]:
        labels = column.text.dictionary_encode().indices.to_numpy()
        rows = pd.DataFrame({"date": dates, "group": codes, "label": labels})
        if 2 * (labels.max() + 1) <= labels.size and not rows.duplicated().any():
            return column
    return None


def require_dates(table: Table, rows: Rows, purpose: str) -> Times:
    if rows.dates is None:
        cause = f"The file has no dates, which are needed {purpose}."
        raise ProblemError(
            cause, "Add a date column, or name it with date_column.", file=table.file, option=DATE.option
        )
    return rows.dates

"""Each day's scenario P&Ls, from a column for each scenario or a row for each."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.core.problems import ProblemError
from app.kinds.backtest.columns import LOSS, PNL, SCENARIO
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.relations import is_sum_of
from app.reading.roles import ACCOUNT, DATE, MARGIN
from app.reading.table import Table
from marginproof.core.arrays import Floats, Ints
from marginproof.core.wording import quoted

MIN_UNNAMED = 10


@dataclass(frozen=True)
class Scenarios:
    table: Table
    column: Column  # Stands for them all in messages.
    first_rows: Ints  # The first of the table's rows for each account and day,
    values: Floats  # and that day's scenarios.


def find_scenarios(intake: Intake) -> Scenarios | None:
    for table in intake.tables:
        columns = intake.columns(SCENARIO, table) or _unnamed(intake, table)
        if len(columns) > 2 and not intake.is_chosen(SCENARIO):
            columns = _numbered_alike(intake, columns)
        if len(columns) > 2:
            intake.assign(columns, SCENARIO)
            return _wide(intake, table, columns)
        if columns and (found := _long(intake, table, columns)):
            return found
        intake.release(columns)
    return None


def _unnamed(intake: Intake, table: Table) -> list[Column]:
    """Beside one P&L and no margin, many columns of gains and losses can only be scenarios."""
    if intake.columns(MARGIN) or len(intake.columns(PNL) + intake.columns(LOSS)) != 1:
        return []
    columns = intake.free_numbers(table)
    if len(columns) < MIN_UNNAMED:
        return []
    signs = np.sign([intake.numbers(column) for column in columns])
    if not 0.1 < np.mean(signs > 0) < 0.9:
        return []
    (pnl,) = intake.columns(PNL) + intake.columns(LOSS)
    if pnl.rows is table.rows and is_sum_of(intake.numbers(pnl), list(map(intake.numbers, columns))):
        intake.set_aside(columns, f"the parts of {quoted(pnl.name)}", SCENARIO)
        return []
    intake.warn("role_inferred", f"{len(columns):,} columns of {table.file} taken as scenario P&Ls.")
    return columns


def _numbered_alike(intake: Intake, columns: list[Column]) -> list[Column]:
    """Without summaries such as "Worst scenario", where most headers differ only in their number."""
    stems = [re.sub(r"\d+", "#", column.name) for column in columns]
    stem, count = Counter(stems).most_common(1)[0]
    if 2 * count <= len(columns):
        return columns
    intake.release([c for c, own in zip(columns, stems, strict=True) if own != stem and c in intake.role_of])
    return [column for column, own in zip(columns, stems, strict=True) if own == stem]


def _wide(intake: Intake, table: Table, columns: list[Column]) -> Scenarios:
    values = np.column_stack([intake.numbers(column) for column in columns])
    blank = np.isnan(values)
    if (partial := np.flatnonzero(blank.any(axis=1) & ~blank.all(axis=1))).size:
        column = columns[blank[partial[0]].argmax()]
        raise column.problem("This scenario is blank, while others are not.", "Fill in or blank the row.", partial[0])
    return Scenarios(table, columns[0], np.arange(len(values)), values)


def _long(intake: Intake, table: Table, columns: list[Column]) -> Scenarios | None:
    date, account = intake.column(DATE, table), intake.column(ACCOUNT, table)
    if not date:
        return None
    keys = pd.DataFrame({"date": intake.dates(date), "account": intake.labels(account).codes if account else 0})
    day = keys.groupby(["account", "date"], dropna=False).ngroup().to_numpy()
    sizes = np.bincount(day)
    # What is the same in all of a day's rows counts the scenarios, and does not number them.
    if sizes.max() == 1 or pd.Series(intake.labels(columns[0]).codes).groupby(day).nunique().max() == 1:
        return None
    amounts = [column for column in columns if not SCENARIO.is_named_by(column.name) and PNL.suits(column.name)]
    amounts = amounts or intake.columns(PNL, table) or intake.free_numbers(table) or columns[-1:]
    if len(amounts) != 1:
        cause = "It has a row for each scenario, but no one column of scenario P&Ls."
        raise ProblemError(cause, "Call that column scenario_pnl.", file=table.file)
    intake.assign(amounts, SCENARIO)
    order, usual = np.argsort(day, kind="stable"), int(np.bincount(sizes).argmax())
    values = intake.numbers(amounts[0])
    if (odd := np.flatnonzero((sizes[day] != usual) | np.isnan(values))).size:
        cause = f"This day lacks a scenario P&L, or has other than the usual {usual:,}."
        raise amounts[0].problem(cause, "Give every day the same number of scenarios.", odd[0])
    for realised in intake.columns(PNL, table):
        spread = np.ptp(np.nan_to_num(intake.numbers(realised))[order].reshape(-1, usual), axis=1)
        if spread.any():
            cause = "The realised P&L differs between the scenarios of one day."
            raise realised.problem(
                cause, "Repeat it in each row, or send it in its own file.", order[usual * spread.argmax()]
            )
    by_row = np.argsort(order[::usual])
    return Scenarios(table, amounts[0], order[::usual][by_row], values[order].reshape(-1, usual)[by_row])

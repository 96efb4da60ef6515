"""The scenarios of each forecast, from a column for each or a row for each."""

import re

import numpy as np
import pandas as pd

from app.core.problems import ProblemError
from app.reading.cells import Column
from app.reading.forecasts.columns import FORECAST, PATH
from app.reading.forecasts.keys import KEY
from app.reading.forecasts.scenario_weights import check_equally_likely
from app.reading.intake import Intake, names_of
from app.reading.table import Table
from marginproof.core.arrays import Floats
from marginproof.core.wording import counted
from marginproof.stats.horizons import MIN_SCENARIOS


def scenario_columns(intake: Intake, table: Table) -> list[Column]:
    """Several columns pass for scenarios only if they are numbered in turn, as quantiles and moments are not."""
    named = intake.columns(FORECAST, table)
    if intake.is_chosen(FORECAST):
        return named
    if len(named) > 1 and not _numbered_in_turn(named):
        cause = f"Several columns could hold the scenarios, and they are not numbered in turn: {names_of(named)}."
        remedy = "Name them with forecast_column. Quantiles or moments cannot stand in for equally likely scenarios."
        raise ProblemError(cause, remedy, file=table.file, option=FORECAST.option)
    if len(named) < 2:
        families: dict[str, list[Column]] = {}
        for column in intake.columns(None, table):
            families.setdefault(re.sub(r"\d+$", "", column.name), []).append(column)
        if len(largest := max(families.values(), key=len, default=[])) > 2 and _numbered_in_turn(largest):
            intake.release(named)
            intake.assign(largest, FORECAST)
        elif not named and (path := intake.column(PATH, table)) and any("." in cell for cell in path.sample):
            intake.assign([path], FORECAST)  # A column called "scenario" that holds the values themselves.
    return intake.columns(FORECAST, table)


def read_scenarios(
    intake: Intake, table: Table, rows: pd.DataFrame, columns: list[Column]
) -> tuple[pd.DataFrame, Floats]:
    """The first row of each forecast, and forecasts × scenarios, padded with NaN."""
    at = rows.index.to_numpy()
    if len(columns) > 1:
        values = np.column_stack([intake.numbers(column)[at] for column in columns])
        if blanks := int(np.isnan(values).sum()):
            message = f"{table.file} has {counted(blanks, 'blank scenario')}. Each forecast uses those that it has."
            intake.warn("blank_scenarios", message)
    else:
        rows, values = _from_rows(intake, table, rows, columns[0])
    few = np.count_nonzero(~np.isnan(values), axis=1) < MIN_SCENARIOS
    remedy = "Give many equally likely values for each date and horizon, in rows or columns: one is no distribution."
    columns[0].refuse(rows.index.to_numpy()[few], f"A forecast has fewer than {MIN_SCENARIOS} values", remedy)
    return rows, values


def _from_rows(intake: Intake, table: Table, rows: pd.DataFrame, column: Column) -> tuple[pd.DataFrame, Floats]:
    at, groups = rows.index.to_numpy(), rows.groupby(KEY, sort=False)
    forecast, place = groups.ngroup().to_numpy(), groups.cumcount().to_numpy()
    if path := intake.column(PATH, table):
        repeated = pd.DataFrame({"forecast": forecast, "path": intake.labels(path).codes[at]}).duplicated().to_numpy()
        remedy = "Keep each path once for each date and horizon, or name the column that tells the rows apart."
        path.refuse(at[repeated], "A path is repeated within its forecast", remedy)
    check_equally_likely(intake, table, at, forecast, numbered=path is not None)
    intake.limits.check_unpacked(8 * groups.ngroups * int(place.max() + 1))
    values = np.full((groups.ngroups, place.max() + 1), np.nan)
    values[forecast, place] = intake.numbers(column)[at]
    intake.leave_out(np.count_nonzero(np.isnan(intake.numbers(column)[at])), "no scenario value")
    return rows[place == 0], values


def _numbered_in_turn(columns: list[Column]) -> bool:
    parts = [re.fullmatch(r"(\D*)(\d{1,9})", column.name) for column in columns]
    stems, numbers = {part[1] for part in parts if part}, sorted(int(part[2]) for part in parts if part)
    return len(stems) == 1 and numbers == list(range(numbers[0], numbers[0] + len(columns)))

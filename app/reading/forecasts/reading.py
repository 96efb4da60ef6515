"""A user's own forecasts and their outcomes, from one file or several."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.core.problems import ProblemError
from app.reading.cells import Column, named_rows
from app.reading.forecasts.columns import FORECAST, PIT, REALISED
from app.reading.forecasts.keys import KEY, keyed_rows
from app.reading.forecasts.options import ForecastOptions
from app.reading.forecasts.scenarios import read_scenarios, scenario_columns
from app.reading.intake import Intake
from app.reading.roles import Role
from app.reading.table import Table
from marginproof.core.arrays import Floats
from marginproof.core.wording import counted, listed, quoted
from marginproof.stats.horizons import horizon_weights

FEW_SCENARIOS = 100
MANY_GAPS = 0.05
CALENDAR_YEARS = (360, 364, 365, 366, 720, 730)


@dataclass(frozen=True)
class OwnForecasts:
    """`rows` has KEY and `outcome`, which is the PIT if there are no `scenarios`."""

    rows: pd.DataFrame
    scenarios: Floats | None

    def keys(self) -> dict[str, np.ndarray]:
        return {name: self.rows[name].to_numpy() for name in ("origin", "horizon")}

    @property
    def lengths(self) -> list[int]:
        """The forecasts of each series at each horizon."""
        return self.rows.groupby(["series", "horizon"], observed=True).size().tolist()

    def describe(self, one: str, several: str) -> str:
        series, horizons = self.rows["series"].nunique(), sorted(self.rows["horizon"].unique())
        form = "as PITs" if self.scenarios is None else f"of up to {self.scenarios.shape[1]:,} scenarios"
        return (
            f"{counted(len(self.rows), 'forecast')} {form}, for {series:,} {one if series == 1 else several}, "
            f"at {listed([str(days) for days in horizons])} trading days."
        )


def read_forecasts(intake: Intake, group: Role, options: ForecastOptions) -> OwnForecasts:
    ready = bool(intake.columns(PIT))
    forecasts, outcomes, blocks = [], [], []
    for table in intake.tables:
        outcome = intake.required(PIT, table) if ready else intake.column(REALISED, table)
        columns = [] if ready else scenario_columns(intake, table)
        if not (outcome or columns):
            raise intake.missing(FORECAST, table)
        rows = keyed_rows(intake, table, group, options)
        if rows.empty:
            continue
        if outcome:
            outcomes.append(_located(rows.assign(outcome=_outcomes(intake, outcome, ready)[rows.index]), table))
        if columns:
            rows, block = read_scenarios(intake, table, rows, columns)
            blocks.append(block)
        if ready or columns:
            forecasts.append(_located(rows, table))
    if ready:
        intake.release([*intake.columns(FORECAST), *intake.columns(REALISED)])
    else:
        for role in (FORECAST, REALISED):
            if not intake.columns(role):
                raise intake.missing(role)
    rows = _joined(intake, forecasts, outcomes, group)
    _check_horizons(intake, sorted(rows["horizon"].unique().tolist()), options)
    _name_missing_outcomes(intake, rows)
    return OwnForecasts(rows, None if ready else _stacked(intake, blocks))


def _outcomes(intake: Intake, column: Column, ready: bool) -> Floats:
    values = intake.pits(column) if ready else intake.numbers(column)
    if ready and (edge := (values == 0) | (values == 1)).any():
        message = (
            f"The PIT is exactly 0 or 1 in {named_rows(column.rows[edge])} of {column.file}: the forecast called "
            "that outcome impossible, which Anderson-Darling weighs heavily. If it only lay beyond the last "
            "scenario, upload the scenarios instead."
        )
        intake.warn("edge_pits", message)
    return values


def _located(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    return rows.assign(file=table.file, row=table.rows[rows.index])


def _joined(intake: Intake, forecasts: list[pd.DataFrame], outcomes: list[pd.DataFrame], group: Role) -> pd.DataFrame:
    files = ", ".join(table.file for table in intake.tables)
    if not (forecasts and outcomes):
        raise ProblemError("No forecast is left to test.", "Check that start, end and horizons suit it.", file=files)
    if len({part["origin"].dtype.kind for part in (*forecasts, *outcomes)}) > 1:
        raise ProblemError("One file dates its forecasts, and another counts days.", "Use dates in all.", file=files)
    rows = pd.concat(forecasts, ignore_index=True)
    remedy = f"Keep one for each date and horizon, or name the column that tells them apart with {group.option}."
    _refuse_repeats(rows, "There is more than one forecast", remedy)
    known = pd.concat(outcomes, ignore_index=True).dropna(subset="outcome").drop_duplicates([*KEY, "outcome"])
    _refuse_repeats(known, "There are different outcomes", remedy)
    rows = rows.merge(known[[*KEY, "outcome"]], how="left", on=KEY)
    matched = int(rows["outcome"].notna().sum())
    if not matched:
        remedy = "Give each outcome the name, date and horizon of its forecast."
        raise ProblemError("No forecast has an outcome.", remedy, file=files)
    intake.leave_out(len(known) - matched, "an outcome with no forecast")
    return rows


def _refuse_repeats(rows: pd.DataFrame, fault: str, remedy: str) -> None:
    repeats = rows[rows.duplicated(KEY)]
    if not repeats.empty:
        first = repeats.iloc[0]
        raise ProblemError(f"{fault} for {_label(first)}.", remedy, file=first["file"], row=int(first["row"]))


def _label(row: pd.Series) -> str:
    return f"{quoted(row['series'])} on {str(row['origin'])[:10]} at {counted(int(row['horizon']), 'day')}"


def _check_horizons(intake: Intake, found: list[int], options: ForecastOptions) -> None:
    if absent := [str(days) for days in options.horizons or [] if days not in found]:
        remedy = "Name only horizons that the file has, or leave the option out to test them all."
        raise ProblemError(f"No forecast has the horizon {listed(absent)}.", remedy, option="horizons")
    horizon_weights(found, options.weights)
    if suspect := [days for days in found if days in CALENDAR_YEARS]:
        message = (
            f"A horizon of {suspect[0]} looks like calendar days, but horizons are read as trading days. "
            "If so, write tenors such as 1m and 1y, or 21 and 252."
        )
        intake.warn("calendar_days", message, prominent=True)


def _name_missing_outcomes(intake: Intake, rows: pd.DataFrame) -> None:
    missing = rows["outcome"].isna()
    latest = rows["origin"].where(~missing).groupby([rows["series"], rows["horizon"]]).transform("max")
    gap = missing & (rows["origin"] < latest)
    kinds = {"no outcome, though later forecasts have one": gap, "no outcome yet": missing & ~gap}
    for reason, chosen in kinds.items():
        for file, part in rows[chosen].groupby("file", sort=False):
            message = (
                f"Not tested, having {reason}: {counted(len(part), 'forecast')} in {file}, "
                f"{named_rows(part['row'].to_numpy())}. The first is {_label(part.iloc[0])}."
            )
            intake.warn("missing_outcomes", message, prominent=bool(chosen is gap and gap.mean() > MANY_GAPS))


def _stacked(intake: Intake, blocks: list[Floats]) -> Floats:
    width = max(block.shape[1] for block in blocks)
    intake.limits.check_unpacked(8 * width * sum(map(len, blocks)))
    table = np.vstack(
        [np.pad(block, [(0, 0), (0, width - block.shape[1])], constant_values=np.nan) for block in blocks]
    )
    if (fewest := int(np.count_nonzero(~np.isnan(table), axis=1).min())) < FEW_SCENARIOS:
        message = f"Some forecasts have only {fewest} scenarios, which blurs their tails and weakens the tests."
        intake.warn("few_scenarios", message)
    return table

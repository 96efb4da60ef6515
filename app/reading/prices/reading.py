"""From a column to validated price histories."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

import marginproof
from app.core.options import Options, argument, option
from app.core.problems import ProblemError
from app.reading.alignment import Source, is_schedule, margin_rows, note_schedule
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.ordering import ordered_rows
from app.reading.prices.columns import RETURN, SERIES
from app.reading.prices.series import read_history
from app.reading.prices.stitching import instrument_rows
from app.reading.roles import MARGIN, PRICE
from marginproof import InputError
from marginproof.core.arrays import Floats, Ints
from marginproof.volatility import DayError, History, Returns, when


class PriceOptions(Options):
    function: ClassVar[Any] = marginproof.coverage

    returns: Literal["log", "difference"] = argument(
        "Returns", "Log returns, or price differences for prices that reach zero or below.", group="Meaning"
    )
    start: date | None = option(None, "Start", "The first price to use, such as 1990-01-02.", group="Meaning")
    end: date | None = option(None, "End", "The last price to use, such as 2024-12-31.", group="Meaning")


@dataclass(frozen=True, eq=False)
class Prices:
    """One instrument. `kept` are the positions among its rows that have a price and lie between start and end."""

    column: Column
    label: str | None  # From the series column.
    source: Source
    kept: Ints
    values: pd.Series
    contracts: Ints | None  # Numbers the stretches between rolls and gaps.
    returns: Returns

    @cached_property
    def history(self) -> History:
        return History.of(self.values, self.returns, self.contracts)

    @property
    def period(self) -> str:
        return f"from {when(self.history.labels[0])} to {when(self.history.labels[-1])}"

    @contextmanager
    def placing_faults(self, **columns: Column | None) -> Iterator[None]:
        """Points the library's errors at the column, given by the name of its argument, and at the row."""
        try:
            yield
        except InputError as error:
            column = self.column if error.argument == "prices" else columns.get(error.argument)
            if not column:
                raise
            on_a_row = isinstance(error, DayError) and column.rows is self.column.rows
            index = int(self.source.rows.at[self.kept[error.position]]) if on_a_row else None  # type: ignore[attr-defined]
            cause = f"{self.label}: {error.cause}" if self.label else error.cause
            settles = "returns" if "returns=" in error.remedy else None
            raise column.problem(cause, error.remedy, index, settles, ["difference"] if settles else []) from error

    def at_each_close(self, intake: Intake, column: Column, lag: int, carry: bool | None) -> tuple[Floats, bool]:
        """Another column's value for the move after each price, and whether it was carried forward.

        `lag` is the rows from a value to the move that it is for.
        """
        table, values = intake.table_of(column), intake.numbers(column)
        other = self.source
        if table is not other.table:
            groups = ordered_rows(intake, table, SERIES)
            rows = groups.get(self.label) or (
                next(iter(groups.values())) if len(groups) == 1 and not (self.label and None not in groups) else None
            )
            if rows is None:
                raise column.problem(
                    "Its rows are for other series than the prices.", "Use the same names in both files."
                )
            other = Source(table, rows)
        carry = is_schedule(self.source, other, values) if carry is None else carry
        at = margin_rows(self.source, other, values, max(lag - 1, 0), carry)[self.kept]
        if carry and (role := intake.role_of[column]) and role.name == MARGIN.name:
            dates = self.source.rows.dates
            note_schedule(intake, column, other, None if dates is None else dates[self.kept], patient=True)
        aligned = np.where(at >= 0, values[at], np.nan)
        return (aligned if lag else np.append(aligned[1:], np.nan)), carry


def read_prices(intake: Intake, options: PriceOptions, columns: list[Column]) -> list[Prices]:
    found = []
    for table in intake.tables:
        if own := [column for column in columns if column.rows is table.rows]:
            groups = instrument_rows(intake, table, SERIES, intake.role_of[own[0]] or PRICE)
            found += [
                _prices(intake, options, c, label, Source(table, rows)) for c in own for label, rows in groups.items()
            ]
    return found


def _prices(intake: Intake, options: PriceOptions, column: Column, label: str | None, source: Source) -> Prices:
    series = read_history(intake, column, source, (options.start, options.end), label or column.name)
    from_returns = intake.role_of[column] is RETURN
    if from_returns:
        message = "Returns are added up and treated as price differences, so every amount is in their own unit."
        intake.warn("returns_as_prices", f"{message} The first only sets the starting point.")
    prices = Prices(
        column=column,
        label=label,
        source=source,
        kept=series.kept,
        values=pd.Series(series.values, index=series.kept + 1 if series.dates is None else series.dates),
        contracts=np.cumsum(series.broken) if series.broken.any() else None,
        returns="difference" if from_returns else options.returns,
    )
    with prices.placing_faults():
        _ = prices.history  # Its faults can be placed only here.
    return prices


def only_one(found: list[Prices]) -> Prices:
    if len(found) > 1:
        cause = f"The file holds {len(found):,} series, and this analysis takes one."
        remedy = "Keep the rows of one instrument. If these are its futures contracts, name them with contract_column."
        raise ProblemError(cause, remedy, file=found[0].column.file, option=SERIES.option)
    return found[0]

"""One instrument's prices from a column. Every kind that takes prices reads them here, and so treats them alike."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from app.reading.alignment import Source
from app.reading.cells import Column
from app.reading.dates import Times, date_labels
from app.reading.intake import Intake
from app.reading.ordering import require_dates
from app.reading.prices.columns import RETURN
from app.reading.roles import CONTRACT
from marginproof.core.arrays import Flags, Floats, Ints
from marginproof.core.wording import quoted
from marginproof.volatility import after_a_gap, series_warnings

OUTSIDE_PERIOD = "a date outside start and end"


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """`breaks` marks, by reason, the prices whose change from the one before is no day's move."""

    kept: Ints  # The positions among the instrument's rows that are in the period and have a price.
    values: Floats
    dates: Times | None
    breaks: dict[str, Flags]

    @property
    def broken(self) -> Flags:
        return np.any([np.zeros(self.kept.size, dtype=bool), *self.breaks.values()], axis=0)


def in_period(source: Source, start: date | None, end: date | None) -> Flags:
    if not (start or end):
        return np.ones(source.rows.at.size, dtype=bool)
    days = require_dates(source.table, source.rows, "for start and end").astype("M8[D]")
    return (days >= np.datetime64(start or days[0])) & (days <= np.datetime64(end or days[-1]))


def no_value(column: Column) -> str:
    """A blank price is a day on which the market was closed, as is a missing row: the next move spans it."""
    return f"no value under {quoted(column.name)}"


def read_series(intake: Intake, column: Column, source: Source, wanted: Flags, name: str) -> PriceSeries:
    """The `wanted` rows, with warnings about them under `name`. Returns are added up into prices."""
    values, from_returns = intake.numbers(column)[source.rows.at], intake.role_of[column] is RETURN
    kept = np.flatnonzero(wanted & ~np.isnan(values))
    values = np.cumsum(values[kept]) if from_returns else values[kept]
    dates = None if source.rows.dates is None else source.rows.dates[kept]
    if not kept.size:
        return PriceSeries(kept, values, dates, {})
    breaks = {}
    if dates is not None and not from_returns:
        breaks["a gap in the prices"] = after_a_gap(dates)
    if contract := intake.column(CONTRACT, source.table):
        codes = intake.labels(contract).codes[source.rows.at[kept]]
        breaks["a roll to the next contract"] = np.diff(codes, prepend=codes[0]) != 0
    series = PriceSeries(kept, values, dates, breaks)

    days = [f"row {row}" for row in column.rows[source.rows.at[kept]]] if dates is None else date_labels(dates)
    continues = np.append(False, ~series.broken[1:])
    intake.add_warnings(series_warnings(name, values, days, continues, dates, from_returns=from_returns))
    return series


def read_history(
    intake: Intake, column: Column, source: Source, period: tuple[date | None, date | None], name: str
) -> PriceSeries:
    """For the kinds that model the prices themselves, so that what is left out is counted in prices."""
    wanted = in_period(source, *period)
    series = read_series(intake, column, source, wanted, name)
    if not series.kept.size:
        remedy = "Check the column, and that start and end include its dates, or set it aside with ignore_columns."
        raise column.problem("No row has a value to use.", remedy)
    # A row that holds several prices is counted once.
    first = column is intake.columns(intake.role_of[column], source.table)[0]
    intake.leave_out(first * np.count_nonzero(~wanted), OUTSIDE_PERIOD)
    intake.leave_out(np.count_nonzero(wanted) - series.kept.size, no_value(column))
    for reason, marked in series.breaks.items():
        intake.leave_out(first * np.count_nonzero(marked), reason)
    return series

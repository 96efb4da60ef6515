"""The figures that clearing houses disclose."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from marginproof.core.arrays import Flags, Floats
from marginproof.core.periods import unbroken_periods
from marginproof.stats.margin.case import Case

YEAR_ROWS = 250


@dataclass(frozen=True, kw_only=True)
class Disclosure:
    """The last 12 months; without dates, the last 250 rows. `full_year` is false if the data are shorter."""

    full_year: bool
    observations: int
    exceedances: int
    coverage_achieved: float
    largest_uncovered_loss: float | None
    average_uncovered_loss: float | None


@lru_cache(maxsize=256)
def year_start(last: np.datetime64) -> np.datetime64:
    """The first day of the 12 months that end with `last`."""
    month = last.astype("M8[M]")
    # The same day a year before, or the end of that month if it has no such day.
    first = min((month - 12).astype("M8[D]") + (last.astype("M8[D]") - month) + 1, (month - 11).astype("M8[D]"))
    return first.astype(np.promote_types(last.dtype, first.dtype))


@lru_cache(maxsize=256)
def _spans_a_year(first: np.datetime64, last: np.datetime64) -> bool:
    return bool(first <= year_start(last) + np.timedelta64(6, "D"))


def disclosure(case: Case, dates: NDArray[np.datetime64] | None) -> Disclosure:
    if dates is None:
        start, full_year = max(case.days - YEAR_ROWS, 0), case.days >= YEAR_ROWS
    else:
        start, full_year = int(dates.searchsorted(year_start(dates[-1]))), _spans_a_year(dates[0], dates[-1])
    uncovered = -(case.pnl + case.margin)[start:][case.hits[start:]]
    return Disclosure(
        full_year=full_year,
        observations=case.days - start,
        exceedances=uncovered.size,
        coverage_achieved=1 - uncovered.size / (case.days - start),
        largest_uncovered_loss=float(uncovered.max()) if uncovered.size else None,
        average_uncovered_loss=float(uncovered.sum()) / uncovered.size if uncovered.size else None,
    )


def rolling_coverage(hits: Flags, dates: NDArray[np.datetime64] | None = None) -> Floats:
    """The share covered of the 250 rows that end with each; NaN until there are that many since the last long gap."""

    def within(hits: Flags) -> Floats:
        totals = np.concatenate([np.full(YEAR_ROWS - 1, np.nan), [0], np.cumsum(hits)])
        return 1 - (totals[YEAR_ROWS:] - totals[: hits.size]) / YEAR_ROWS

    return np.concatenate([within(hits[period]) for period in unbroken_periods(dates)])

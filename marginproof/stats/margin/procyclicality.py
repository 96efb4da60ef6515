"""How far and how fast a margin rises."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marginproof.core.arrays import Dates, Floats
from marginproof.stats.margin.case import Case
from marginproof.volatility.estimators import ewma_variance

RISE_ROWS = (1, 5, 30)
DECAY, FIRST_DAYS = 0.94, 20
WHOLE = (slice(0, None),)


@dataclass(frozen=True, kw_only=True)
class Procyclicality:
    """A rise is relative, from one row to the nth after it. Ratios are None unless the margin is always positive."""

    average_margin: float | None
    peak_to_trough: float | None
    largest_rise_1_day: float | None
    largest_rise_5_days: float | None
    largest_rise_30_days: float | None


@dataclass(frozen=True, kw_only=True)
class Rise:
    """The largest over so many `days`. `start` and `end` are dates, or day numbers where there are none.

    `volatility_change` is that of the P&L's EWMA volatility (decay 0.94), as it was known on those two days.
    """

    days: int
    start: str
    end: str
    rise: float
    amount: float
    volatility_change: float | None


def procyclicality(margin: Floats, periods: Sequence[slice] = WHOLE) -> Procyclicality:
    trough, peak = float(margin.min()), float(margin.max())
    positive = trough > 1e-100 * peak and trough > 0
    found = [_largest_rise(margin, rows, periods) if positive else None for rows in RISE_ROWS]
    daily, weekly, monthly = (largest and max(largest[0], 0.0) for largest in found)
    return Procyclicality(
        average_margin=float(margin.sum()) / margin.size,
        peak_to_trough=peak / trough if positive else None,
        largest_rise_1_day=daily,
        largest_rise_5_days=weekly,
        largest_rise_30_days=monthly,
    )


def largest_rises(case: Case, dates: Dates | None, periods: Sequence[slice]) -> tuple[Rise, ...]:
    """For a margin that is always positive."""
    with np.errstate(over="ignore", invalid="ignore"):
        variance = np.concatenate([ewma_variance(case.pnl[period], FIRST_DAYS, DECAY)[:-1] for period in periods])
    names = np.arange(1, case.days + 1) if dates is None else dates.astype("M8[D]")
    rises = []
    for rows in RISE_ROWS:
        rise, start = _largest_rise(case.margin, rows, periods) or (0.0, 0)
        if rise > 0:
            # With overlap, the latest periods have not yet ended.
            before, after = (float(variance[max(0, day - case.parameters.span + 1)]) for day in (start, start + rows))
            rises.append(
                Rise(
                    days=rows,
                    start=str(names[start]),
                    end=str(names[start + rows]),
                    rise=rise,
                    amount=float(case.margin[start + rows] - case.margin[start]),
                    volatility_change=(after / before) ** 0.5 - 1 if 0 < before < np.inf and after < np.inf else None,
                )
            )
    return tuple(rises)


def _largest_rise(margin: Floats, rows: int, periods: Sequence[slice]) -> tuple[float, int] | None:
    """The rise, and the row on which it starts."""
    largest = None
    for period in periods:
        if (own := margin[period]).size > rows:
            ratios = own[rows:] / own[:-rows]
            at = int(ratios.argmax())
            if largest is None or ratios[at] - 1 > largest[0]:
                largest = float(ratios[at]) - 1, period.start + at
    return largest

"""What the sample says about the coverage achieved, and what it could have detected."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from marginproof.backtesting.case import Case


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """The share of days covered, with its Clopper-Pearson interval at `level`."""

    achieved: float
    lower: float
    upper: float
    level: float


@dataclass(frozen=True, kw_only=True)
class Detection:
    """The verdict finds too many from `critical_count` on, so it catches `detectable_rate` four times in five."""

    critical_count: int
    detectable_rate: float | None
    power_at_triple_rate: float


def coverage(case: Case) -> Coverage:
    covered, tail = case.days - case.count, case.parameters.significance / 2
    return Coverage(
        achieved=covered / case.days,
        lower=float(stats.beta.ppf(tail, covered, case.count + 1)) if covered else 0.0,
        upper=float(stats.beta.isf(tail, covered + 1, case.count)) if case.count else 1.0,
        level=1 - case.parameters.significance,
    )


def detection(days: int, alpha: float, level: float) -> Detection:
    critical = int(stats.binom.isf(level, days, alpha)) + 1
    return Detection(
        critical_count=critical,
        detectable_rate=float(stats.beta.ppf(0.8, critical, days - critical + 1)) if critical <= days else None,
        power_at_triple_rate=float(stats.binom.sf(critical - 1, days, min(3 * alpha, 1.0))),
    )


def margin_factor(case: Case) -> float | None:
    """The least multiple of the margin with no more hits than expected, or None if no positive one is least."""
    # No multiple helps on a day whose margin is not positive.
    needed = np.where(case.hits, np.inf, -np.inf)
    with np.errstate(over="ignore"):
        np.divide(-case.pnl, case.margin, out=needed, where=case.margin > 0)
    factor = float(np.sort(needed)[-1 - int(case.expected)])
    # One step up, so that rounding cannot leave the deciding day uncovered.
    return math.nextafter(factor, math.inf) if 0 < factor < 1e300 else None

"""What the sample says about the coverage achieved, and what it could have detected."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betainc, betaincinv

from marginproof.stats.margin.case import Case


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """The share of days covered, with its Clopper-Pearson interval at `level`."""

    achieved: float
    lower: float
    upper: float
    level: float


@dataclass(frozen=True, kw_only=True)
class Detection:
    """The verdict finds too many from `critical_count` on, so it catches `detectable_rate` four times in five.

    Overlap makes the count `dispersion` times as variable as on independent days. The rate, the power and the interval
    for the coverage then take the sample to be that many times shorter, which is an approximation.
    """

    critical_count: int
    detectable_rate: float | None
    power_at_triple_rate: float
    dispersion: float


def coverage(case: Case) -> Coverage:
    return _coverage(case.days, case.count, case.count_distribution.dispersion, case.parameters.significance)


@lru_cache(maxsize=4096)
def _coverage(days: int, count: int, dispersion: float, significance: float) -> Coverage:
    covered, missed, tail = (days - count) / dispersion, count / dispersion, significance / 2
    return Coverage(
        achieved=1 - count / days,
        lower=float(betaincinv(covered, missed + 1, tail)) if covered else 0.0,
        upper=float(betaincinv(covered + 1, missed, 1 - tail)) if missed else 1.0,
        level=1 - significance,
    )


@lru_cache(maxsize=4096)
def detection(days: int, alpha: float, critical_count: int, dispersion: float) -> Detection:
    rate, power = None, 0.0
    if critical_count <= days:
        # P(at least k hits in n days) is the beta distribution function with shapes k and n − k + 1.
        hits = (critical_count - 0.5) / dispersion + 0.5
        shapes = (hits, days / dispersion - hits + 1)
        rate, power = float(betaincinv(*shapes, 0.8)), float(betainc(*shapes, min(3 * alpha, 1.0)))
    return Detection(
        critical_count=critical_count, detectable_rate=rate, power_at_triple_rate=power, dispersion=dispersion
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

"""Exceptions: a forecast below the margin posted, or above the margin received."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from marginproof.analyses.im_forecast.case import Case
from marginproof.analyses.im_forecast.nulls import Null
from marginproof.core.arrays import Flags, Floats
from marginproof.core.conventions import TOO_OFTEN, Side
from marginproof.core.pvalues import SMALLEST_COUNTED
from marginproof.core.results import TestResult, make_test

HAIRCUT_STEPS = 10_000


@dataclass(frozen=True, kw_only=True)
class Exceptions:
    """A haircut h makes the forecast (1 − h) times as large, so it is negative for posted margin.

    `haircut_to_pass` is the smallest that leaves `allowed` exceptions at most, and no more than the latest year
    allows. `haircut_to_target` leaves `expected` at most. Where no haircut would do they are None, with a `reason`.
    `power` is the chance of catching three times too many exceptions.
    """

    confidence: float
    count: int
    expected: float
    allowed: int
    p_too_few: float
    power: float
    haircut_to_pass: float | None
    haircut_to_target: float | None
    reason: str | None


def are_exceptions(limit: Floats, realised: Floats, side: Side) -> Flags:
    return limit < realised if side == "posted" else limit > realised


def count_exceptions(case: Case, null: Null, side: Side, level: float) -> tuple[Exceptions, TestResult]:
    """The null is that each forecast is an exception at the stated rate. `level` is its part of the error budget."""
    terms, size, limit = case.terms, case.realised.size, case.limit(side)
    count = int(np.count_nonzero(are_exceptions(limit, case.realised, side)))
    counts = np.arange(size + 2)
    if overlapping := case.null_windows.overlapping:
        reaching = terms.simulations - np.searchsorted(np.sort(null.draws["exceptions"]), counts)
        at_least = (1 + reaching) / (terms.simulations + 1)
        too_few = (1 + terms.simulations - reaching[count + 1]) / (terms.simulations + 1)
    else:
        at_least = np.maximum(stats.binom.sf(counts - 1, size, terms.rate), SMALLEST_COUNTED)
        too_few = stats.binom.cdf(count, size, terms.rate)
    allowed = int(np.count_nonzero(at_least[: size + 1] > level)) - 1
    tripled = stats.binom.sf(allowed, size, min(TOO_OFTEN * terms.rate, 1.0))
    to_target = haircut_to_target(case, side)
    to_pass = _haircut(limit, case.realised, side, allowed)
    exceptions = Exceptions(
        confidence=terms.confidence,
        count=count,
        expected=size * terms.rate,
        allowed=allowed,
        p_too_few=float(too_few),
        power=float(np.mean(null.draws["tripled"] > allowed) if overlapping else tripled),
        haircut_to_pass=to_pass,
        haircut_to_target=to_target,
        reason="Too many forecasts are zero for any multiple to do." if None in (to_pass, to_target) else None,
    )
    draws = terms.simulations if overlapping else None
    return exceptions, make_test(count, at_least[count], terms.significance, draws=draws)


def haircut_to_target(case: Case, side: Side) -> float | None:
    return _haircut(case.limit(side), case.realised, side, int(round(case.realised.size * case.terms.rate, 9)))


def with_haircut_of(whole: Exceptions, year: Exceptions) -> Exceptions:
    """A haircut passes only if the latest year passes with it too."""
    if whole.haircut_to_pass is None or year.haircut_to_pass is None:
        return replace(whole, haircut_to_pass=None, reason=whole.reason or year.reason)
    return replace(whole, haircut_to_pass=max(whole.haircut_to_pass, year.haircut_to_pass, key=abs))


def _haircut(limit: Floats, realised: Floats, side: Side, allowed: int) -> float | None:
    if np.count_nonzero(are_exceptions(limit, realised, side)) <= allowed:
        return 0.0
    ratios = np.sort(np.divide(realised, limit, out=np.full(limit.size, np.inf), where=limit > 0))
    factor = float(ratios[-1 - allowed] if side == "posted" else ratios[allowed])
    if not math.isfinite(factor):
        return None
    # Rounded to the prudent side, so that the figure passes as printed.
    steps = math.ceil(abs(1 - factor) * HAIRCUT_STEPS + 1e-6)
    return (-steps if side == "posted" else steps) / HAIRCUT_STEPS

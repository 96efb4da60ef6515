"""Whether the latest forecasts are far outside both what they claim and all that came before."""

from dataclasses import dataclass

import numpy as np

from marginproof.analyses.im_forecast.case import Case, log_ratios
from marginproof.core.results import TestResult, make_test
from marginproof.core.wording import counted
from marginproof.stats.level_shift import latest_shift

TOO_FEW = "It takes forecasts from 15 dates."


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    """`since` names the first of the `forecasts` that have broken down, and `error` is their median relative error."""

    since: str
    forecasts: int
    error: float

    @property
    def summary(self) -> str:
        size = f"{abs(self.error):.0%} too {'low' if self.error < 0 else 'high'}"
        return f"Since {self.since}, {counted(self.forecasts, 'forecast')} have been about {size}."


def breakdown_test(case: Case) -> tuple[TestResult, Breakdown | None]:
    """The null is that the errors keep one level, however slowly they move about it.

    The p-value is 1 unless the forecasts now miss by more than the red bound or, if they claim to be prudent, the
    margin is beyond their limit by more than the green one.
    """
    terms, bounds = case.terms, case.terms.bounds
    claims = (
        {None: case.errors} if case.basis == "errors" else {s: case.limit(s) / case.realised - 1 for s in terms.sides}
    )
    statistic, p_value, start = 0.0, 1.0, None
    for side, errors in claims.items():
        if not (shift := latest_shift(case.by_origin(log_ratios(errors)), case.origins, case.overlap)):
            return TestResult(reason=TOO_FEW), None
        miss, distance = np.expm1(shift.present), shift.present - shift.earlier
        unsafe = abs(miss) > bounds.red if side is None else miss * (-1 if side == "posted" else 1) > bounds.green
        if unsafe and distance * miss > 0:
            statistic, p_value, start = abs(distance) / shift.spread, shift.p_value(distance), shift.start
    test = make_test(statistic, p_value, terms.significance)
    if start is None or not test.reject:
        return test, None
    broken = np.flatnonzero(case.windows.start >= case.origins[start])
    since = case.labels[broken[case.windows.start[broken].argmin()]]
    return test, Breakdown(since=str(since), forecasts=broken.size, error=float(np.median(case.errors[broken])))

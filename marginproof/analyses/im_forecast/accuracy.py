"""Relative errors, (forecast − realised) / realised, and whether they are beyond their bounds."""

import math
from dataclasses import dataclass

import numpy as np

from marginproof.analyses.im_forecast.case import Case
from marginproof.analyses.im_forecast.nulls import Null, studentised
from marginproof.core.arrays import Floats
from marginproof.core.results import TestResult, simulated_test
from marginproof.stats.zones import Bounds, Zone

EXTREME_SHARE = 0.05
MIN_FORECASTS = 5


@dataclass(frozen=True, kw_only=True)
class Errors:
    """`extreme` is the mean size of the worst 5%. `zone` is the signed one, or red if the absolute one is red."""

    horizon: int | None
    forecasts: int
    signed: float
    signed_zone: Zone
    absolute: float
    absolute_zone: Zone
    zone: Zone
    extreme: float
    share_beyond_red: float
    lowest: float
    highest: float


def summarise_errors(errors: Floats, horizon: int | None, bounds: Bounds) -> Errors:
    sizes = np.sort(np.abs(errors))
    signed, absolute = float(errors.mean()), float(sizes.mean())
    return Errors(
        horizon=horizon,
        forecasts=errors.size,
        signed=signed,
        signed_zone=bounds.zone(signed),
        absolute=absolute,
        absolute_zone=bounds.zone(absolute),
        zone="red" if bounds.zone(absolute) == "red" else bounds.zone(signed),
        extreme=float(sizes[-math.ceil(round(EXTREME_SHARE * sizes.size, 6)) :].mean()),
        share_beyond_red=float(np.mean(sizes.round(12) > bounds.red)),
        lowest=float(errors.min()),
        highest=float(errors.max()),
    )


def error_tests(case: Case, null: Null) -> dict[str, TestResult]:
    """The nulls are a true mean error within the green bound, and a true mean size of error within the red one."""
    if case.errors.size < MIN_FORECASTS:
        return dict.fromkeys(("bias", "accuracy"), TestResult(reason=f"It needs {MIN_FORECASTS} forecasts."))
    bounds, significance = case.terms.bounds, case.terms.significance
    upward = case.errors if case.errors.mean() >= 0 else -case.errors
    return {
        "bias": simulated_test(studentised(upward, bounds.green), np.abs(null.draws["mean"]), significance),
        "accuracy": simulated_test(studentised(np.abs(case.errors), bounds.red), null.draws["mean"], significance),
    }


def signed_interval(case: Case, null: Null) -> tuple[float, float] | None:
    """For the true mean error, at 1 − significance, allowing for overlap."""
    if case.errors.size < MIN_FORECASTS:
        return None
    reach = float(np.quantile(np.abs(null.draws["mean"]), 1 - case.terms.significance) * case.errors.std())
    return float(case.errors.mean()) - reach, float(case.errors.mean()) + reach

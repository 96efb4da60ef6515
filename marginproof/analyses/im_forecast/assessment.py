"""Every test of one set of forecasts: on the whole sample, on its latest year, and for a breakdown."""

from dataclasses import replace

import numpy as np

from marginproof.analyses.im_forecast.accuracy import error_tests, signed_interval, summarise_errors
from marginproof.analyses.im_forecast.breakdown import breakdown_test
from marginproof.analyses.im_forecast.case import SHARES, Case, log_ratios
from marginproof.analyses.im_forecast.exceptions import count_exceptions, with_haircut_of
from marginproof.analyses.im_forecast.nulls import DISTANCES, Null, null_of
from marginproof.analyses.im_forecast.result import Assessment, LatestYear
from marginproof.analyses.im_forecast.verdict import Evidence, reach_verdict
from marginproof.core.arrays import Flags
from marginproof.core.periods import latest_year
from marginproof.core.progress import Progress, stages
from marginproof.core.results import TestResult, simulated_test
from marginproof.stats.level_shift import latest_shift
from marginproof.stats.persistence import persistence_days
from marginproof.stats.pit.bands import Band
from marginproof.stats.pit.distances import distances

TWO_SIDED = ("anderson_darling", "cramer_von_mises", "kolmogorov_smirnov")
IMPRUDENT_DISTANCE = {"posted": "too_high", "received": "too_low"}


def assess(case: Case, progress: Progress) -> Assessment:
    progress(0.0)
    case, recent = replace(case, persistence=_persistence(case)), latest_year(case.windows.start)
    broken, breakdown = breakdown_test(case)
    share = 1 - SHARES["year"] * (recent is not None) - SHARES["breakdown"] * (broken.reason is None)
    of_whole, of_year = stages(progress, [3, 1])
    whole, band = _evidence(case, share, of_whole)
    year = latest = None
    if recent is not None:
        lately = replace(case.on(recent), persistence=_persistence(case, recent))
        year, _ = _evidence(lately, SHARES["year"], of_year)
        exceptions = {side: with_haircut_of(one, year.exceptions[side]) for side, one in whole.exceptions.items()}
        whole = replace(whole, exceptions=exceptions)
        latest = LatestYear(since=year.case.since, errors=year.errors, exceptions=year.exceptions, tests=year.tests)
    return Assessment(
        horizon=case.horizon,
        verdict=reach_verdict(whole, year, broken, breakdown),
        forecasts=whole.errors.forecasts,
        independent=case.windows.independent,
        persistence=case.persistence if case.persistence > case.overlap else None,
        errors=whole.errors,
        signed_interval=whole.interval,
        exceptions=whole.exceptions,
        latest_year=latest,
        breakdown=breakdown,
        tests=whole.tests | {"breakdown": broken},
        band=band,
    )


def _persistence(case: Case, tested: Flags | None = None) -> float:
    """If only some forecasts are `tested`, their distance from the others is no evidence of persistence."""
    ratios = log_ratios(case.errors)
    if tested is not None:
        ratios = ratios - np.where(tested, ratios[tested].mean(), ratios[~tested].mean())
    errors = case.by_origin(ratios)
    # A step that chance cannot explain would otherwise pass for persistence, and so excuse itself.
    shift = latest_shift(errors, case.origins, case.overlap)
    if shift and shift.p_value(shift.present - shift.earlier) <= case.terms.significance:
        errors = shift.removed_from(errors)
    return persistence_days(errors, case.origins, case.overlap)


def _evidence(case: Case, share: float, progress: Progress) -> tuple[Evidence, Band | None]:
    null, budget = null_of(case, progress), share * case.terms.significance
    tests = _pit_tests(case, null) if case.by_path else error_tests(case, null)
    exceptions = {}
    for side in case.terms.sides:
        level = budget / 2 if case.by_path else budget
        exceptions[side], tests[f"{side}_exceptions"] = count_exceptions(case, null, side, level)
    errors = summarise_errors(case.errors, case.horizon, case.terms.bounds)
    return Evidence(case, budget, errors, signed_interval(case, null), exceptions, tests), null.band


def _pit_tests(case: Case, null: Null) -> dict[str, TestResult]:
    observed = distances(np.asarray(case.pits), DISTANCES)
    names = {name: name for name in TWO_SIDED}
    names |= {f"{side}_prudence": IMPRUDENT_DISTANCE[side] for side in case.terms.sides}
    return {
        key: simulated_test(observed[name], null.draws[name], case.terms.significance) for key, name in names.items()
    }

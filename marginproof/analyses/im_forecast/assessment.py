"""Every test of one set of forecasts."""

import numpy as np

from marginproof.analyses.im_forecast.accuracy import error_tests, signed_interval, summarise_errors
from marginproof.analyses.im_forecast.case import Case
from marginproof.analyses.im_forecast.exceptions import count_exceptions
from marginproof.analyses.im_forecast.nulls import DISTANCES, Null, null_of
from marginproof.analyses.im_forecast.result import Assessment
from marginproof.analyses.im_forecast.verdict import Evidence, reach_verdict
from marginproof.core.arrays import Floats
from marginproof.core.progress import Progress
from marginproof.core.results import TestResult, simulated_test
from marginproof.stats.pit.distances import distances

TWO_SIDED = ("anderson_darling", "cramer_von_mises", "kolmogorov_smirnov")
IMPRUDENT_DISTANCE = {"posted": "too_high", "received": "too_low"}


def assess(case: Case, pits: Floats | None, progress: Progress) -> Assessment:
    progress(0.0)
    null = null_of(case, progress)
    tests = error_tests(case, null) if pits is None else _pit_tests(case, pits, null)
    exceptions = {}
    for side in case.terms.sides:
        exceptions[side], tests[f"{side}_exceptions"] = count_exceptions(case, null, side)
    errors, interval = summarise_errors(case.errors, case.horizon, case.terms.bounds), signed_interval(case, null)
    mean_pit = None if pits is None else float(np.mean(pits))
    return Assessment(
        horizon=case.horizon,
        verdict=reach_verdict(Evidence(case, errors, interval, exceptions, tests, mean_pit)),
        forecasts=errors.forecasts,
        independent=case.windows.independent,
        errors=errors,
        signed_interval=interval,
        exceptions=exceptions,
        tests=tests,
        band=null.band,
    )


def _pit_tests(case: Case, pits: Floats, null: Null) -> dict[str, TestResult]:
    observed = distances(pits, DISTANCES)
    names = {name: name for name in TWO_SIDED}
    names |= {f"{side}_prudence": IMPRUDENT_DISTANCE[side] for side in case.terms.sides}
    return {
        key: simulated_test(observed[name], null.draws[name], case.terms.significance) for key, name in names.items()
    }

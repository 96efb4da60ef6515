import numpy as np
from numpy.typing import ArrayLike

from marginproof.core.arrays import Dates, check_ascending, pandas_index
from marginproof.core.errors import InputError
from marginproof.core.progress import Progress
from marginproof.stats.margin.battery import run_battery
from marginproof.stats.margin.case import Case
from marginproof.stats.margin.coverage import coverage, margin_factor
from marginproof.stats.margin.disclosure import disclosure, procyclicality
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.traffic_light import traffic_lights
from marginproof.stats.margin.verdict import detectable, reach_verdict


def examine(case: Case, dates: Dates | None, progress: Progress | None = None) -> BacktestResult:
    tests = run_battery(case, progress)
    return BacktestResult(
        confidence=float(case.parameters.confidence),
        horizon=int(case.parameters.horizon),
        observations=case.days,
        exceedances=case.count,
        expected_exceedances=case.expected,
        super_exceedances=case.super_count,
        met_target=case.tally.met_target,
        verdict=reach_verdict(case, tests),
        coverage=coverage(case),
        detection=detectable(case),
        margin_factor=margin_factor(case),
        traffic_light=traffic_lights(case.hits, case.parameters),
        disclosure=disclosure(case, dates),
        procyclicality=procyclicality(case.margin),
        tests=tests,
    )


def row_dates(dates: ArrayLike | None, pnl: ArrayLike) -> Dates | None:
    name, index = "dates", pandas_index(pnl)
    if dates is None:
        if index is None or index.dtype.kind != "M":
            return None
        name, dates = "pnl", index.tz_localize(None)
    try:
        times = np.asarray(dates, dtype="M8[s]")
    except (TypeError, ValueError) as error:
        raise InputError(name, "It holds values that are not dates.", "Pass one date a row.") from error
    if times.shape != np.shape(pnl)[:1]:
        raise InputError(name, f"Its shape is {times.shape}.", "Pass one date a row.")
    check_ascending(name, times)
    return times

from marginproof.core.arrays import Dates
from marginproof.core.periods import unbroken_periods
from marginproof.core.progress import Progress
from marginproof.stats.margin.addons import addon
from marginproof.stats.margin.battery import run_battery
from marginproof.stats.margin.case import Case
from marginproof.stats.margin.coverage import coverage, margin_factor
from marginproof.stats.margin.days import TestedDays
from marginproof.stats.margin.disclosure import disclosure
from marginproof.stats.margin.procyclicality import largest_rises, procyclicality
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.traffic_light import traffic_lights
from marginproof.stats.margin.verdict import detectable, reach_verdict


def run_backtest(case: Case, dates: Dates | None, progress: Progress | None = None) -> BacktestResult:
    tests = run_battery(case, progress)
    periods, year = unbroken_periods(dates), disclosure(case, dates)
    cycle, in_full = procyclicality(case.margin, periods), case.parameters.tests == "all"
    latest, allowed = slice(case.days - year.observations, None), round(year.observations * case.parameters.alpha, 9)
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
        addon_to_target=addon(case.pnl[latest], case.margin[latest], int(allowed)),
        traffic_light=traffic_lights(case.hits, case.parameters, periods[-1]),
        disclosure=year,
        procyclicality=cycle,
        largest_rises=largest_rises(case, dates, periods) if in_full and cycle.peak_to_trough else (),
        tests=tests,
    ).carrying(days=TestedDays(dates, case.pnl, case.margin, case.hits, case.stress.days))

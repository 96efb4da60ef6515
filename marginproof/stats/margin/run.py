from marginproof.core.arrays import Dates
from marginproof.core.progress import Progress
from marginproof.stats.margin.battery import run_battery
from marginproof.stats.margin.case import Case
from marginproof.stats.margin.coverage import coverage, margin_factor
from marginproof.stats.margin.days import TestedDays
from marginproof.stats.margin.disclosure import disclosure, procyclicality
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.traffic_light import traffic_lights
from marginproof.stats.margin.verdict import detectable, reach_verdict


def run_backtest(case: Case, dates: Dates | None, progress: Progress | None = None) -> BacktestResult:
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
    ).with_days(TestedDays(dates, case.pnl, case.margin, case.hits, case.stress.days))

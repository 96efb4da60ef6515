"""The battery of tests: which statistic goes with which null, and when each is undefined."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

from marginproof.arrays import Floats, standardised
from marginproof.backtesting import clustering, durations, frequency, logit, markov, regression, risk_map
from marginproof.backtesting.case import Case
from marginproof.backtesting.nulls import BernoulliHits, Null, ScatteredHits, Statistic, simulate
from marginproof.pvalues import simulated_p_value
from marginproof.results import TestResult

LOGIT_DRAWS = 1999
NO_HIT = "There is no exceedance, so there is no wait to measure."
ALL_HITS = "Every day is an exceedance, so their timing cannot vary."
TOO_SHORT = "The sample has too few days for this test."


@dataclass(frozen=True)
class Simulated:
    """A test that awaits the simulated law of `statistic` under `null`."""

    null: Null
    statistic: Statistic
    degrees: int | None
    details: dict[str, Any] = field(default_factory=dict)
    reported: Statistic | None = None  # Where `statistic` is a cheaper stand-in, the one to show.


Entries = dict[str, TestResult | Simulated]


def run_battery(case: Case, progress: Callable[[float], None]) -> dict[str, TestResult]:
    entries: Entries = {}
    for family in (_count_tests, _markov_tests, _regression_tests, _duration_tests, _risk_map_test, _clustering_test):
        entries |= family(case)

    pending = {key: entry for key, entry in entries.items() if isinstance(entry, Simulated)}
    nulls = list(dict.fromkeys(entry.null for entry in pending.values()))
    laws: dict[str, Floats] = {}
    for done, null in enumerate(nulls):

        def report(share: float, done: int = done) -> None:
            progress((done + share) / len(nulls))

        statistics = {key: entry.statistic for key, entry in pending.items() if entry.null == null}
        laws |= simulate(null, statistics, case.parameters.simulations, case.parameters.seed, report)
    return {
        key: _simulated_result(case, entry, laws[key]) if isinstance(entry, Simulated) else entry
        for key, entry in entries.items()
    }


def _simulated_result(case: Case, test: Simulated, law: Floats) -> TestResult:
    ranked = float(test.statistic(case.sample)[0])
    statistic = float(test.reported(case.sample)[0]) if test.reported else ranked
    p_value = simulated_p_value(ranked, law)
    return TestResult(
        statistic=statistic,
        p_value=p_value,
        p_value_asymptotic=float(stats.chi2.sf(statistic, test.degrees)) if test.degrees else None,
        method="simulated",
        reject=p_value <= case.parameters.significance,
        details={"df": test.degrees, "draws": law.size, **test.details},
    )


def _exact(case: Case, statistic: float, p_value: float, asymptotic: float, **details: Any) -> TestResult:
    return TestResult(
        statistic=float(statistic),
        p_value=float(p_value),
        p_value_asymptotic=float(asymptotic),
        method="exact",
        reject=bool(p_value <= case.parameters.significance),
        details=details,
    )


def _exact_ratio(case: Case, ratio: float, p_value: float, degrees: int, **details: Any) -> TestResult:
    return _exact(case, ratio, p_value, stats.chi2.sf(ratio, degrees), df=degrees, **details)


def _undefined(reason: str, *keys: str) -> Entries:
    return {key: TestResult(reason=reason) for key in keys}


def _nulls(case: Case) -> tuple[Null, Null]:
    return BernoulliHits(case.days, case.parameters.alpha), ScatteredHits(case.days, case.count)


def _count_tests(case: Case) -> Entries:
    count, days, alpha = case.count, case.days, case.parameters.alpha
    z = float(frequency.z_score(count, days, alpha))
    z_p = frequency.count_p_value(lambda n: np.abs(frequency.z_score(n, days, alpha)), count, days, alpha)
    kupiec_p = frequency.count_p_value(lambda n: frequency.kupiec(n, days, alpha), count, days, alpha)
    tests: Entries = {
        "binomial": _exact(case, count, frequency.upper_tail(count, days, alpha), stats.norm.sf(z)),
        "z": _exact(case, z, z_p, 2 * stats.norm.sf(abs(z))),
        "kupiec": _exact_ratio(case, float(frequency.kupiec(count, days, alpha)), kupiec_p, 1),
    }
    if not count:
        return tests | _undefined(NO_HIT, "tuff")
    wait = int(case.sample.waits[0])
    ratio, p_value = float(frequency.wait_ratio(wait, alpha)), frequency.first_wait_p_value(wait, days, alpha)
    return tests | {"tuff": _exact_ratio(case, ratio, p_value, 1, first_exceedance=wait)}


def _markov_tests(case: Case) -> Entries:
    count, days, alpha = case.count, case.days, case.parameters.alpha
    if days < 2:
        return _undefined(TOO_SHORT, "christoffersen_ind", "christoffersen_cc")
    moves = markov.transitions(case.hits)
    independence = float(markov.independence_ratio(moves))
    independence_p = markov.independence_p_value(independence, count, days)
    joint = independence + float(frequency.kupiec(count, days, alpha))
    return {
        "christoffersen_ind": _exact_ratio(case, independence, independence_p, 1, **moves._asdict()),
        "christoffersen_cc": _exact_ratio(case, joint, markov.coverage_p_value(joint, days, alpha), 2),
    }


def _regression_tests(case: Case) -> Entries:
    bernoulli, scattered = _nulls(case)
    alpha, lags, names = case.parameters.alpha, case.parameters.dq_lags, case.parameters.dq_regressors
    slopes = lags + len(names)
    tests = _undefined(TOO_SHORT, "dq", "dq_uc", "dq_ind", "dynamic_binary", "ljung_box")

    if case.days - lags > slopes + 1:
        arguments = (alpha, lags, _dq_regressors(case))
        used = {"lags": lags, "regressors": list(names)}
        tests["dq"] = Simulated(bernoulli, Statistic(regression.dq_joint, arguments), slopes + 1, used)
        tests["dq_uc"] = Simulated(bernoulli, Statistic(regression.dq_coverage, (alpha, lags)), 1)
        tests["dq_ind"] = Simulated(scattered, Statistic(regression.dq_independence, arguments), slopes, used)

    if case.days > 4:
        levels = logit.MarginLevels.exact(case.margin)
        tests["dynamic_binary"] = Simulated(
            bernoulli,
            Statistic(logit.dynamic_binary, (alpha, levels.coarse()), most_draws=LOGIT_DRAWS),
            3 if levels.values.size > 1 else 2,
            reported=Statistic(logit.dynamic_binary, (alpha, levels)),
        )

    box_lags = case.parameters.ljung_box_lags
    if case.count in (0, case.days):
        reason = ALL_HITS if case.count else "There is no exceedance, so there is no autocorrelation to measure."
        tests |= _undefined(reason, "ljung_box")
    elif case.days > box_lags:
        tests["ljung_box"] = Simulated(scattered, Statistic(regression.ljung_box, (box_lags,)), box_lags)
    return tests


def _dq_regressors(case: Case) -> Floats:
    lags = case.parameters.dq_lags
    yesterday = case.pnl[lags - 1 : -1] / (np.abs(case.pnl).max() or 1.0)
    columns = {"margin": case.margin[lags:], "pnl": yesterday, "squared_pnl": yesterday**2}
    return np.array([standardised(columns[name]) for name in case.parameters.dq_regressors]).reshape(-1, yesterday.size)


def _duration_tests(case: Case) -> Entries:
    bernoulli, scattered = _nulls(case)
    count, alpha, polynomials = case.count, case.parameters.alpha, case.parameters.gmm_polynomials
    tests = _undefined("It takes two exceedances to make a complete wait.", "weibull_ind", "weibull_cc")
    tests |= _undefined(TOO_SHORT if count else NO_HIT, "gmm_uc", "gmm_ind", "gmm_cc", "haas_ind", "haas_cc")

    if count >= 2:
        fit = durations.weibull_fit(case.sample)
        fitted = {"shape": float(fit.shape[0]), "log_likelihood": float(fit.log_likelihood[0])}
        tests["weibull_ind"] = Simulated(scattered, Statistic(durations.weibull_independence), 1, fitted)
        tests["weibull_cc"] = Simulated(bernoulli, Statistic(durations.weibull_joint, (alpha,)), 2, fitted)
    if count and case.days > 1:
        own_rate = Statistic(durations.gmm, (count / case.days, polynomials))
        tests |= {
            "gmm_uc": Simulated(bernoulli, Statistic(durations.gmm, (alpha, 1)), 1),
            "gmm_ind": Simulated(scattered, own_rate, polynomials - 1),
            "gmm_cc": Simulated(bernoulli, Statistic(durations.gmm, (alpha, polynomials)), polynomials),
            "haas_ind": Simulated(scattered, Statistic(durations.haas_independence, (alpha,)), count),
            "haas_cc": Simulated(bernoulli, Statistic(durations.haas_joint, (alpha,)), count + 1),
        }
    return tests | (_undefined(ALL_HITS, "gmm_ind") if count == case.days else {})


def _risk_map_test(case: Case) -> Entries:
    if case.super_margin_fault:
        return _undefined(case.super_margin_fault, "risk_map")
    assert case.super_count is not None
    cell = (case.count, case.super_count, case.days, case.parameters.alpha, case.parameters.super_alpha)
    ratio, p_value = float(risk_map.likelihood_ratio(*cell)), float(risk_map.p_values(*cell))
    return {"risk_map": _exact_ratio(case, ratio, p_value, 2, super_exceedances=case.super_count)}


def _clustering_test(case: Case) -> Entries:
    if case.count < 2:
        return _undefined("It takes two exceedances to make a cluster.", "clustering")
    if case.count == case.days:
        return _undefined(ALL_HITS, "clustering")
    turbulence = clustering.calm_day_turbulence(case.pnl, case.margin, case.hits)
    arguments = (turbulence, clustering.hit_weight(case.count / case.days))
    return {"clustering": Simulated(_nulls(case)[1], Statistic(clustering.turbulence_at_hits, arguments), None)}

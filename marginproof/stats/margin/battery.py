"""The tests of how often and when the margin is exceeded: which statistic goes with which null, and when."""

import numpy as np
from scipy.special import ndtr

from marginproof.core.arrays import Floats, standardised
from marginproof.core.progress import Progress
from marginproof.core.results import TestResult
from marginproof.stats.exceedances import clustering, durations, frequency, logit, markov, regression
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.exceedances.nulls import ScatteredHits, Statistic
from marginproof.stats.exceedances.surplus import surplus_p_value
from marginproof.stats.margin import risk_map
from marginproof.stats.margin.case import Case
from marginproof.stats.margin.entries import (
    ALL_HITS,
    NO_HIT,
    TOO_SHORT,
    Entries,
    Question,
    Simulated,
    family,
    resolve,
    settled,
    undefined,
)
from marginproof.stats.margin.loss_size import pit_tests, shortfall_tests
from marginproof.stats.margin.stressed_coverage import stressed_coverage_test
from marginproof.stats.margin.too_few import mark_too_few

LOGIT_DRAWS = 1999


def run_battery(case: Case, progress: Progress | None = None) -> dict[str, TestResult]:
    if case.parameters.tests == "verdict":
        return resolve(case, _binomial_test(case) | stressed_coverage_test(case), progress)
    entries = {key: entry for tests in FAMILIES for key, entry in tests(case).items()}
    return mark_too_few(case, resolve(case, entries, progress), described_tests())


def described_tests() -> dict[Question, dict[str, tuple[str, str]]]:
    """Every test's title and meaning, by the question that it answers and by its key."""
    described: dict[Question, dict[str, tuple[str, str]]] = {question: {} for question in Question}
    for tests in FAMILIES:
        for key, (question, title, meaning) in tests.tests.items():
            described[question][key] = (title, meaning)
    return described


@family(
    binomial=(Question.RATE, "Binomial", "Are there too many exceedances? One-sided."),
    z=(Question.RATE, "Z", "Is the count far from the expected one, either way?"),
    kupiec=(Question.RATE, "Kupiec", "Does the exceedance rate differ from the target, either way?"),
)
def count_tests(case: Case) -> Entries:
    count, days, alpha, null = case.count, case.days, case.parameters.alpha, case.count_distribution
    z, ratio = float(frequency.z_score(count, days, alpha)), float(frequency.kupiec(count, days, alpha))
    z_p = null.p_value(lambda n: np.abs(frequency.z_score(n, days, alpha)), count)
    kupiec_p = null.p_value(lambda n: frequency.kupiec(n, days, alpha), count)
    return _binomial_test(case) | {
        "z": settled(case, z, z_p, textbook=2 * ndtr(-abs(z)), draws=null.draws),
        "kupiec": settled(case, ratio, kupiec_p, draws=null.draws, df=1),
    }


def _binomial_test(case: Case) -> Entries:
    null, z = case.count_distribution, float(frequency.z_score(case.count, case.days, case.parameters.alpha))
    p_value = null.at_least(case.count)
    if case.parameters.overlap:
        # Jumps make longer runs of hits than the null's shocks do, so the sample's own runs must agree.
        p_value = max(p_value, surplus_p_value(case.hits.astype(float), case.expected, case.parameters.span))
    return {"binomial": settled(case, case.count, p_value, textbook=ndtr(-z), draws=null.draws)}


@family(tuff=(Question.RATE, "Time until first failure", "Did the first exceedance come too early or too late?"))
def _first_wait_test(case: Case) -> Entries:
    if not case.count:
        return undefined(NO_HIT, "tuff")
    wait, alpha = int(case.sample.waits[0]), case.parameters.alpha
    if case.parameters.overlap:
        statistic = Statistic(durations.first_wait, (alpha,))
        return {"tuff": Simulated(case.sound_null, statistic, degrees=1, details={"first_exceedance": wait})}
    ratio, p_value = float(frequency.wait_ratio(wait, alpha)), frequency.first_wait_p_value(wait, case.days, alpha)
    return {"tuff": settled(case, ratio, p_value, df=1, first_exceedance=wait)}


@family(
    christoffersen_ind=(Question.TIMING, "Christoffersen", "Does an exceedance change the odds of one the next day?"),
    christoffersen_cc=(Question.JOINT, "Christoffersen", "The rate, and the odds on the day after an exceedance."),
)
def _markov_tests(case: Case) -> Entries:
    count, days, alpha = case.count, case.days, case.parameters.alpha
    if days < 2:
        return undefined(TOO_SHORT, "christoffersen_ind", "christoffersen_cc")
    moves = markov.transitions(case.sample)
    counts = {name: int(np.sum(number)) for name, number in moves._asdict().items()}
    if case.parameters.overlap:
        statistic = Statistic(markov.independence)
        return {
            "christoffersen_ind": Simulated(case.scattered_null, statistic, degrees=1, details=counts),
            "christoffersen_cc": Simulated(case.sound_null, Statistic(markov.joint, (alpha,)), degrees=2),
        }
    independence = float(markov.independence_ratio(moves)[0])
    independence_p = markov.independence_p_value(independence, count, days)
    joint = independence + float(frequency.kupiec(count, days, alpha))
    return {
        "christoffersen_ind": settled(case, independence, independence_p, df=1, **counts),
        "christoffersen_cc": settled(case, joint, markov.coverage_p_value(joint, days, alpha), df=2),
    }


def dq_arguments(case: Case) -> tuple[float, int, Floats] | None:
    """None if the sample is too short."""
    lags, names = case.parameters.dq_lags, case.parameters.dq_regressors
    if case.days - lags <= lags + len(names) + 1:
        return None
    # The latest P&L that was known when the margin was set is that of the period before.
    earlier = np.concatenate([np.zeros(case.parameters.span), case.pnl])[lags : case.days]
    known = earlier / (np.abs(case.pnl).max() or 1.0)
    columns = {"margin": case.margin[lags:], "pnl": known, "squared_pnl": known**2}
    return case.parameters.alpha, lags, np.array([standardised(columns[n]) for n in names]).reshape(-1, known.size)


@family(
    dq=(Question.JOINT, "Dynamic quantile", "Is every day's chance of an exceedance on target, in a linear model?"),
    dq_uc=(
        Question.RATE,
        "Dynamic quantile, coverage",
        "The part of the dynamic quantile test that is due to the rate.",
    ),
    dq_ind=(Question.TIMING, "Dynamic quantile", "Do recent exceedances, or the margin's level, predict the next?"),
    dynamic_binary=(Question.JOINT, "Dynamic binary", "The same, in a logit model."),
    ljung_box=(Question.TIMING, "Ljung-Box", "Are exceedances correlated with those of the days before?"),
)
def _regression_tests(case: Case) -> Entries:
    sound, scattered = case.sound_null, case.scattered_null
    alpha, lags, names = case.parameters.alpha, case.parameters.dq_lags, case.parameters.dq_regressors
    tests = undefined(TOO_SHORT, "dq", "dq_uc", "dq_ind", "dynamic_binary", "ljung_box")

    if arguments := dq_arguments(case):
        slopes, used = lags + len(names), {"lags": lags, "regressors": list(names)}
        coverage = Statistic(regression.dq_coverage, (alpha, lags))
        independence = Statistic(regression.dq_independence, arguments, costly=True)
        parts = float(coverage(case.sample)[0]), float(independence(case.sample)[0])
        joint = Statistic(regression.dq_joint, arguments, costly=True)
        tests["dq"] = Simulated(sound, joint, degrees=slopes + 1, details=used, observed=sum(parts))
        tests["dq_uc"] = Simulated(sound, coverage, degrees=1, observed=parts[0])
        tests["dq_ind"] = Simulated(scattered, independence, degrees=slopes, details=used, observed=parts[1])

    if case.days > 4:
        levels = logit.MarginLevels.exact(case.margin)
        coarse = levels.coarse()
        shrinkage = logit.feedback_shrinkage(case.hits, coarse)
        tests["dynamic_binary"] = Simulated(
            sound,
            Statistic(logit.dynamic_binary, (alpha, coarse), max_draws=LOGIT_DRAWS, costly=True),
            degrees=3 if levels.values.size > 1 else 2,
            observed=float(logit.dynamic_binary(case.sample, alpha, coarse, shrinkage)[0]),
            shown=float(logit.dynamic_binary(case.sample, alpha, levels)[0]),
        )

    box_lags = case.parameters.ljung_box_lags
    if case.count in (0, case.days):
        tests |= undefined(ALL_HITS if case.count else NO_HIT, "ljung_box")
    elif case.days > box_lags:
        tests["ljung_box"] = Simulated(scattered, Statistic(regression.ljung_box, (box_lags,)), degrees=box_lags)
    return tests


@family(
    weibull_ind=(Question.TIMING, "Weibull duration", "Does the time since the last exceedance matter?"),
    weibull_cc=(Question.JOINT, "Weibull duration", "Are the waits memoryless, and of the right length?"),
    gmm_uc=(Question.RATE, "GMM duration, coverage", "Is the average wait between exceedances right?"),
    gmm_ind=(Question.TIMING, "GMM duration", "Are the waits spread as chance would spread them?"),
    gmm_cc=(Question.JOINT, "GMM duration", "Do the waits follow the distribution that the target implies?"),
    haas_ind=(Question.TIMING, "Haas", "Are single waits too short or too long?"),
    haas_cc=(Question.JOINT, "Haas", "The single waits and the rate."),
)
def _duration_tests(case: Case) -> Entries:
    sound, scattered = case.sound_null, case.scattered_null
    count, alpha, polynomials = case.count, case.parameters.alpha, case.parameters.gmm_polynomials
    tests = undefined("It takes two exceedances to make a complete wait.", "weibull_ind", "weibull_cc")
    tests |= undefined(TOO_SHORT if count else NO_HIT, "gmm_uc", "gmm_ind", "gmm_cc", "haas_ind", "haas_cc")

    if count >= 2:
        fit = durations.weibull_fit(case.sample)
        fitted = {"shape": float(fit.shape[0]), "log_likelihood": float(fit.log_likelihood[0])}
        independence, joint = Statistic(durations.weibull_independence), Statistic(durations.weibull_joint, (alpha,))
        ratios = float(fit.ratio()[0]), float(fit.ratio(alpha)[0])
        tests["weibull_ind"] = Simulated(scattered, independence, degrees=1, details=fitted, observed=ratios[0])
        tests["weibull_cc"] = Simulated(sound, joint, degrees=2, details=fitted, observed=ratios[1])

    if count and case.days > 1:
        own_rate = Statistic(durations.gmm, (count / case.days, polynomials))
        tests |= {
            "gmm_uc": Simulated(sound, Statistic(durations.gmm, (alpha, 1)), degrees=1),
            "gmm_ind": Simulated(scattered, own_rate, degrees=polynomials - 1),
            "gmm_cc": Simulated(sound, Statistic(durations.gmm, (alpha, polynomials)), degrees=polynomials),
            "haas_ind": Simulated(scattered, Statistic(durations.haas_independence, (alpha,)), degrees=count),
            "haas_cc": Simulated(sound, Statistic(durations.haas_joint, (alpha,)), degrees=count + 1),
        }
    return tests | (undefined(ALL_HITS, "gmm_ind") if count == case.days else {})


@family(
    risk_map=(Question.SIZE, "Risk Map", "Are exceedances and super exceedances both as frequent as they should be?")
)
def _risk_map_test(case: Case) -> Entries:
    if fault := case.fault_in("super_margin"):
        return undefined(fault, "risk_map")
    case = case.with_usable("super_margin")
    assert case.super_count is not None
    levels, details = (case.parameters.alpha, case.parameters.super_alpha), {"super_exceedances": case.super_count}
    cell = (case.count, case.super_count, case.days, *levels)
    ratio = float(risk_map.likelihood_ratio(*cell))
    if case.parameters.overlap:
        statistic = Statistic(risk_map.of_samples, levels)
        return {"risk_map": Simulated(case.sound_null, statistic, degrees=2, details=details, observed=ratio)}
    return {"risk_map": settled(case, ratio, float(risk_map.p_values(*cell)), df=2, **details)}


@family(
    clustering=(
        Question.TIMING,
        "Clustering",
        "Do exceedances follow turbulent days? A floor or a buffer makes them do so too.",
    )
)
def clustering_test(case: Case) -> Entries:
    if case.count == case.days > 1:
        return undefined(ALL_HITS, "clustering")
    span = case.parameters.span
    rows = clustering.outside_episodes(case.hits, span)
    starts = HitSamples.observed(case.hits[rows])
    if starts.day.size < 2:
        return undefined("It takes two separate exceedances to make a cluster.", "clustering")
    calm = rows & ~case.hits
    memory = clustering.memory_days(span)
    turbulence = clustering.turbulence(clustering.size_scores(case.pnl[calm], case.margin[calm]), span)
    weight = clustering.hit_weight(starts.day.size / starts.days)
    statistic = Statistic(clustering.turbulence_at_hits, (turbulence, weight * span, memory))
    return {"clustering": Simulated(ScatteredHits(starts.days, starts.day.size), statistic, observed=starts)}


FAMILIES = (
    count_tests,
    _first_wait_test,
    _markov_tests,
    _regression_tests,
    _duration_tests,
    _risk_map_test,
    stressed_coverage_test,
    clustering_test,
    shortfall_tests,
    pit_tests,
)

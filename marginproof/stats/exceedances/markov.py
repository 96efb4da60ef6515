"""Christoffersen's tests on day-to-day transitions (Hurlin and Pérignon, eq. 22 and 26), with exact p-values."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from marginproof.core.arrays import Floats
from marginproof.core.distributions import binomial_pmf
from marginproof.core.pvalues import SMALLEST_COUNTED, plausible_counts, tie_threshold
from marginproof.stats.exceedances.frequency import Counts, kupiec
from marginproof.stats.exceedances.hits import HitSamples


class Transitions(NamedTuple):
    n00: Counts
    n01: Counts
    n10: Counts
    n11: Counts


def transitions(samples: HitSamples) -> Transitions:
    n11 = samples.total(samples.sample[~samples.is_first & (samples.waits == 1)])
    n01, n10 = samples.count_between(1, samples.days) - n11, samples.count_between(0, samples.days - 2) - n11
    return Transitions(samples.days - 1 - n01 - n10 - n11, n01, n10, n11)


def independence(samples: HitSamples) -> Floats:
    return independence_ratio(transitions(samples))


def joint(samples: HitSamples, alpha: float) -> Floats:
    return independence(samples) + kupiec(samples.counts, samples.days, alpha)


def independence_ratio(moves: Transitions) -> Floats:
    n00, n01, n10, n11 = moves
    markov = _best_log_likelihood(n00, n01) + _best_log_likelihood(n10, n11)
    return np.maximum(2 * (markov - _best_log_likelihood(n00 + n10, n01 + n11)), 0.0)


@lru_cache(maxsize=4096)
def independence_p_value(observed: float, count: int, days: int) -> float:
    """Exact, given `count` hits placed uniformly."""
    return _bounded(_tail_given_count(float(tie_threshold(observed)), count, days))


@lru_cache(maxsize=4096)
def coverage_p_value(observed: float, days: int, alpha: float) -> float:
    """Exact for the joint ratio under independent Bernoulli(`alpha`) hits."""
    counts = plausible_counts(days, alpha)
    shortfalls = tie_threshold(observed) - kupiec(counts, days, alpha)
    tails = [_tail_given_count(short, count, days) for short, count in zip(shortfalls, counts.tolist(), strict=True)]
    return _bounded(float(binomial_pmf(counts, days, alpha) @ tails))


def _tail_given_count(threshold: float, count: int, days: int) -> float:
    if threshold <= 0:
        return 1.0
    if count in (0, days):
        return 0.0
    # The runs of hits, and whether the first and last days are hits, fix all four transition counts.
    first, last = np.array([[0], [0], [1], [1]]), np.array([[0], [1], [0], [1]])
    hit_runs = count - plausible_counts(count - 1, count / days)
    calm_runs = hit_runs + 1 - first - last
    possible = (calm_runs >= 1) & (calm_runs <= days - count)
    hit_runs, calm_runs, first, last = (a[possible] for a in np.broadcast_arrays(hit_runs, calm_runs, first, last))

    ratios = independence_ratio(
        Transitions(days - count - calm_runs, hit_runs - first, hit_runs - last, count - hit_runs)
    )
    placings = _log_choose(count - 1, hit_runs - 1) + _log_choose(days - count - 1, calm_runs - 1)
    return float(np.exp(placings[ratios >= threshold] - _log_choose(days, count)).sum())


def _best_log_likelihood(calm: Counts, hits: Counts) -> Floats:
    total = np.maximum(calm + hits, 1)
    return xlogy(calm, calm / total) + xlogy(hits, hits / total)


def _log_choose(n: Counts, k: Counts) -> Floats:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def _bounded(probability: float) -> float:
    return min(max(probability, SMALLEST_COUNTED), 1.0)

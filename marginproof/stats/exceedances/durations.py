"""Tests of the waits between hits, which are geometric and memoryless under the null."""

import math
from typing import NamedTuple

import numpy as np

from marginproof.core.arrays import Floats
from marginproof.stats.exceedances.frequency import kupiec, wait_ratio
from marginproof.stats.exceedances.hits import HitSamples

SMALLEST_SHAPE, LARGEST_SHAPE = 0.001, 10.0


class WeibullFit(NamedTuple):
    shape: Floats
    log_likelihood: Floats
    complete: Floats  # The number of uncensored spells; NaN where there is none.
    waited: Floats

    def ratio(self, rate: float | None = None) -> Floats:
        """The likelihood ratio against exponential waits: at `rate`, or else at their own rate."""
        rates = self.complete / self.waited if rate is None else rate
        return np.maximum(2 * (self.log_likelihood - self.complete * np.log(rates) + rates * self.waited), 0.0)


def weibull_fit(samples: HitSamples) -> WeibullFit:
    """Maximum likelihood with the scale profiled out (Christoffersen and Pelletier; Hurlin and Pérignon, eq. 35)."""
    spells = samples.spells
    logs = np.log(spells.length)
    defined = samples.counts >= 2
    complete = np.where(defined, samples.counts - 1, np.nan)
    complete_logs = samples.total(spells.sample, logs * spells.complete)

    # The profile is concave in the shape, so its slope has one root. Newton's method finds it in 1/shape, where the
    # slope is nearly linear.
    shape = np.ones(samples.size)
    power_sum = np.ones(samples.size)
    open_samples, sample, log = defined, spells.sample, logs
    for _ in range(100):
        powers = np.exp(shape[sample] * log)
        power_sum = np.where(open_samples, samples.total(sample, powers), power_sum)
        powers *= log
        mean = samples.total(sample, powers) / power_sum
        variance = np.maximum(samples.total(sample, powers * log) / power_sum - mean**2, 0.0)
        slope = 1 / shape + complete_logs / complete - mean
        inverse = 1 / shape - slope / (1 + variance * shape**2)
        stepped = 1 / np.clip(inverse, 1 / LARGEST_SHAPE, 1 / SMALLEST_SHAPE)
        open_samples = open_samples & (np.abs(stepped - shape) > 1e-8 * shape)
        if not open_samples.any():
            break
        shape = np.where(open_samples, stepped, shape)
        if 2 * np.count_nonzero(open_samples) < samples.size:
            sample, log = sample[open_samples[sample]], log[open_samples[sample]]

    best = complete * (np.log(shape * complete / power_sum) - 1) + (shape - 1) * complete_logs
    return WeibullFit(shape, best, complete, np.where(defined, samples.total(spells.sample, spells.length), np.nan))


def weibull_independence(samples: HitSamples) -> Floats:
    """Likelihood ratio for shape 1 (eq. 36)."""
    return weibull_fit(samples).ratio()


def weibull_joint(samples: HitSamples, alpha: float) -> Floats:
    """Likelihood ratio for shape 1 and rate `alpha` (eq. 37)."""
    return weibull_fit(samples).ratio(alpha)


def first_wait(samples: HitSamples, alpha: float) -> Floats:
    ratios = np.full(samples.size, np.nan)
    ratios[samples.sample[samples.is_first]] = wait_ratio(samples.waits[samples.is_first], alpha)
    return ratios


def gmm(samples: HitSamples, rate: float, polynomials: int) -> Floats:
    """The J statistic of Candelon, Colletaz, Hurlin and Tokpavi. Censored spells count as complete."""
    spells = samples.spells
    lengths = np.arange(spells.length.max(initial=0) + 1.0)
    before, current = np.zeros_like(lengths), np.ones_like(lengths)
    statistic = np.zeros(samples.size)
    for j in range(polynomials):
        factor = ((1 - rate) * (2 * j + 1) + rate * (j - lengths + 1)) / ((j + 1) * math.sqrt(1 - rate))
        before, current = current, factor * current - j / (j + 1) * before
        statistic += samples.total(spells.sample, current[spells.length]) ** 2
    number = samples.total(spells.sample)
    return statistic / np.where(number > 0, number, np.nan)


def haas_independence(samples: HitSamples, alpha: float) -> Floats:
    """Haas's time between failures: the first-failure ratio summed over every wait that ends in a hit."""
    ratios = wait_ratio(np.arange(1, samples.waits.max(initial=0) + 1), alpha)
    return np.where(samples.counts > 0, samples.total(samples.sample, ratios[samples.waits - 1]), np.nan)


def haas_joint(samples: HitSamples, alpha: float) -> Floats:
    return haas_independence(samples, alpha) + kupiec(samples.counts, samples.days, alpha)

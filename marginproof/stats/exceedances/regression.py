"""Linear tests of whether hits can be predicted: dynamic quantile (eq. 28-30) and Ljung-Box (eq. 31).

The regressors of the dynamic quantile test are centred, so its statistic is the sum of a coverage part and an
independence part.
"""

import numpy as np

from marginproof.core.arrays import Floats
from marginproof.stats.exceedances.frequency import z_score
from marginproof.stats.exceedances.hits import HitSamples


def dq_coverage(samples: HitSamples, alpha: float, lags: int) -> Floats:
    return z_score(samples.count_between(lags, samples.days - 1), samples.days - lags, alpha) ** 2


def dq_independence(samples: HitSamples, alpha: float, lags: int, regressors: Floats) -> Floats:
    """`regressors` has a row for each further regressor, over the days from `lags` on, with mean zero."""
    products = _cross_products(samples, lags, regressors)
    total = products[0, 0].copy()
    # Sweep each regressor out in turn, passing over one that those before it already span.
    for column in range(len(products) - 1, 0, -1):
        pivot = products[column, column]
        weights = products[column, :column] / np.where(pivot > 1e-7, pivot, np.inf)
        products[:column, :column] -= weights[:, None] * products[column, :column]
    return np.maximum(total - products[0, 0], 0.0) / (alpha * (1 - alpha))


def dq_joint(samples: HitSamples, alpha: float, lags: int, regressors: Floats) -> Floats:
    return dq_coverage(samples, alpha, lags) + dq_independence(samples, alpha, lags, regressors)


def _cross_products(samples: HitSamples, lags: int, regressors: Floats) -> Floats:
    """Centred cross products of the hit, its lags and the regressors, with samples along the last axis."""
    days, rows, width = samples.days, samples.days - lags, lags + 1
    products = np.zeros((width + len(regressors), width + len(regressors), samples.size))
    pairs = samples.close_pairs(lags)
    later_day = samples.day[pairs.later]
    sums = np.array([samples.count_between(lags - lag, days - 1 - lag) for lag in range(width)])
    padded = np.zeros((len(regressors), days + lags))
    padded[:, lags:days] = regressors
    for lag in range(width):
        products[lag, lag] = sums[lag]
        inside = (later_day + lag >= lags) & (later_day + lag < days)
        for further in range(lag + 1, width):
            both = samples.total(pairs.sample[inside & (pairs.distance == further - lag)])
            products[lag, further] = products[further, lag] = both
        for column, values in enumerate(padded, start=width):
            products[lag, column] = products[column, lag] = samples.total(samples.sample, values[lag:][samples.day])
    products[:width, :width] -= sums[:, None] * sums / rows
    products[width:, width:] = (regressors @ regressors.T)[:, :, None]
    return products


def ljung_box(samples: HitSamples, lags: int) -> Floats:
    """For samples with both hits and calm days."""
    days = samples.days
    covariations = autocovariations(samples, np.ones(samples.day.size), samples.counts / days, lags)
    return days * (days + 2.0) * (1 / (days - np.arange(1, lags + 1))) @ (covariations[1:] / covariations[0]) ** 2


def autocovariations(samples: HitSamples, values: Floats, centre: Floats | float, lags: int) -> Floats:
    """Σ (xₜ − centre)(xₜ₋ₖ − centre) for k = 0 … `lags`, where x is `values` on hit days and zero on the others."""
    days, pairs = samples.days, samples.close_pairs(lags)
    total, products = samples.total(samples.sample, values), values[pairs.later] * values[pairs.earlier]
    near_an_end = np.flatnonzero((samples.day < lags) | (samples.day >= days - lags))
    sample, day = samples.sample[near_an_end], samples.day[near_an_end]
    sums = []
    for lag in range(lags + 1):
        paired = (
            samples.total(pairs.sample, products * (pairs.distance == lag))
            if lag
            else samples.total(samples.sample, values**2)
        )
        unpaired = samples.total(sample, values[near_an_end] * (1 * (day < lag) + (day >= days - lag)))
        sums.append(paired - centre * (2 * total - unpaired) + (days - lag) * centre**2)
    return np.array(sums)

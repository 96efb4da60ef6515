"""Descriptive statistics of the returns (Table A), with tests of normality, autocorrelation and a unit root."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from marginproof.core.arrays import Floats, standardised
from marginproof.core.progress import Progress
from marginproof.core.pvalues import simulated_p_value
from marginproof.core.results import TestResult, make_test
from marginproof.volatility.history import History

LAGS = 30
DRAWS = 199  # These tests describe the data and decide nothing, so they get few.
LONGEST_WALK = 500  # Beyond it the unit-root distributions change by far less than the draws can show.


@dataclass(frozen=True, kw_only=True)
class Description:
    """The autocorrelations are for lags 1 to 30."""

    observations: int
    mean: float
    standard_deviation: float
    minimum: float
    maximum: float
    skewness: float
    excess_kurtosis: float
    autocorrelation: list[float]
    squared_autocorrelation: list[float]
    tests: dict[str, TestResult]


def moments(z: Floats) -> tuple[float, float]:
    """The skewness and excess kurtosis of a standardised sample."""
    squares = z * z
    return float(squares @ z) / z.size, float(squares @ squares) / z.size - 3


def jarque_bera(z: Floats) -> float:
    skewness, kurtosis = moments(z)
    return z.size / 6 * (skewness**2 + kurtosis**2 / 4)


def kolmogorov_smirnov(z: Floats) -> float:
    gaps = special.ndtr(np.sort(z)) - np.arange(z.size) / z.size
    return float(max(gaps.max(), 1 / z.size - gaps.min()))


def _lagged_products(values: Floats, lags: int) -> Floats:
    """Σ x(t) x(t + lag), for lags from 0."""
    return np.correlate(np.append(values, np.zeros(lags)), values)


def autocorrelation(z: Floats) -> Floats:
    return _lagged_products(z, LAGS)[1:] / z.size


def ljung_box(z: Floats) -> float:
    return float(z.size * (z.size + 2) * (autocorrelation(z) ** 2 / (z.size - np.arange(1, LAGS + 1))).sum())


def unit_root_lags(days: int) -> int:
    """Schwert's shorter rule."""
    return int(4 * (days / 100) ** 0.25)


def _regress_on_level(levels: Floats, lags: int) -> tuple[float, float, Floats]:
    """Changes on the last level, a constant and earlier changes: the level's slope, its error, and the residuals."""
    changes = np.diff(levels)
    rows = np.array([levels[lags:-1], *(changes[lags - lag : changes.size - lag] for lag in (*range(1, lags + 1), 0))])
    rows -= rows.mean(axis=1, keepdims=True)
    regressors, target = rows[:-1], rows[-1]
    inverse = np.linalg.inv(regressors @ regressors.T)
    slopes = inverse @ (regressors @ target)
    residuals = target - slopes @ regressors
    variance = residuals @ residuals / (target.size - lags - 2)
    if not (variance > 1e-16 * (target @ target) / target.size and inverse[0, 0] > 0):
        raise np.linalg.LinAlgError
    return slopes[0], math.sqrt(variance * inverse[0, 0]), residuals


def dickey_fuller(levels: Floats, lags: int) -> float:
    slope, error, _ = _regress_on_level(levels, lags)
    return float(slope / error)


def phillips_perron(levels: Floats, lags: int) -> float:
    slope, error, residuals = _regress_on_level(levels, 0)
    days = residuals.size
    covariances = _lagged_products(residuals, lags) / days
    short = covariances[0]
    long = short + 2 * covariances[1:] @ (1 - np.arange(1, lags + 1) / (lags + 1))
    correction = (long - short) * days * error / (2 * math.sqrt(long * short * days / (days - 2)))
    return float(math.sqrt(short / long) * slope / error - correction)


UNIT_ROOT_TESTS = {"dickey_fuller": dickey_fuller, "phillips_perron": phillips_perron}


def describe(history: History, significance: float, seed: int, progress: Progress) -> Description:
    returns, z = history.returns, standardised(history.returns)
    squares, lags = standardised(returns**2), unit_root_lags(z.size)
    random, draws = np.random.default_rng([seed, 1]), max(DRAWS, math.ceil(2 / significance) - 1)
    null = np.empty((draws, 6))
    for draw in range(draws):
        normal, order = standardised(random.standard_normal(z.size)), random.permutation(z.size)
        walk = random.standard_normal(min(z.size, LONGEST_WALK)).cumsum()
        null[draw, :4] = jarque_bera(normal), kolmogorov_smirnov(normal), ljung_box(z[order]), ljung_box(squares[order])
        null[draw, 4:] = [-statistic(walk, unit_root_lags(walk.size)) for statistic in UNIT_ROOT_TESTS.values()]
        progress((draw + 1) / draws)

    def result(statistic: float, column: int, textbook: Callable[[float], float] | None, **details: int) -> TestResult:
        p_value = simulated_p_value(-statistic if column >= 4 else statistic, null[:, column])
        asymptotic = textbook(statistic) if textbook else None
        return make_test(statistic, p_value, significance, textbook=asymptotic, draws=draws, **details)

    tests = {
        "jarque_bera": result(jarque_bera(z), 0, lambda x: special.chdtrc(2, x)),
        "kolmogorov_smirnov": result(kolmogorov_smirnov(z), 1, None),
        "ljung_box": result(ljung_box(z), 2, lambda x: special.chdtrc(LAGS, x), lags=LAGS),
        "ljung_box_squared": result(ljung_box(squares), 3, lambda x: special.chdtrc(LAGS, x), lags=LAGS),
    }
    if not squares.any():
        tests["ljung_box_squared"] = TestResult(reason="Every move has the same size.")
    for suffix, levels in (("", z), ("_prices", standardised(np.cumsum(returns)))):
        for column, (key, statistic) in enumerate(UNIT_ROOT_TESTS.items(), start=4):
            try:
                tests[key + suffix] = result(statistic(levels, lags), column, mackinnon_p_value, lags=lags)
            except np.linalg.LinAlgError:
                tests[key + suffix] = TestResult(reason="The series follows a fixed pattern.")
    skewness, kurtosis = moments(z)
    return Description(
        observations=z.size,
        mean=float(returns.mean()),
        standard_deviation=float(returns.std(ddof=1)),
        minimum=float(returns.min()),
        maximum=float(returns.max()),
        skewness=skewness,
        excess_kurtosis=kurtosis,
        autocorrelation=autocorrelation(z).tolist(),
        squared_autocorrelation=autocorrelation(squares).tolist(),
        tests=tests,
    )


def mackinnon_p_value(statistic: float) -> float:
    """MacKinnon's (1994) approximation for one series with a constant, which holds from −18.83 to 2.74."""
    if not -18.83 <= statistic <= 2.74:
        return float(statistic > 0)
    coefficients = (2.1659, 1.4412, 0.038269) if statistic <= -1.61 else (1.7339, 0.93202, -0.12745, -0.010368)
    return float(special.ndtr(polyval(statistic, coefficients)))

"""Each estimator against its definition, written out for the last day."""

import numpy as np
import pytest
from scipy import optimize

from benchmarks.price_paths import garch_returns
from marginproof.volatility import estimators

RETURNS = garch_returns(2700, 2)[0]
WINDOW = 512


def half_kernel(returns, half_life):
    weights = 2 ** -((np.arange(1, returns.size + 1) / half_life) ** 2)
    return np.sqrt(np.average(returns[::-1] ** 2, weights=weights))


def hann_as_printed(k, centre, width):
    if abs(k - centre) >= width:
        return float(k < centre)
    return (1 - np.cos(np.pi * (k + 3 * width - centre) / (2 * width))) / 2


def test_unweighted_ewma_and_blended():
    ewma = np.average(RETURNS[::-1] ** 2, weights=0.97 ** np.arange(RETURNS.size))
    assert estimators.unweighted(RETURNS, WINDOW)[[0, -1]] ** 2 == pytest.approx(
        [np.mean(RETURNS[:WINDOW] ** 2), np.mean(RETURNS[-WINDOW:] ** 2)]
    )
    assert estimators.ewma(RETURNS, WINDOW, 0.97)[-1] ** 2 == pytest.approx(ewma)
    assert estimators.blended(RETURNS, WINDOW, 0.97)[-1] ** 2 == pytest.approx(
        (ewma + np.mean(RETURNS[-2520:] ** 2)) / 2
    )


@pytest.mark.parametrize(
    ("gains", "full"),
    [
        (None, [1] * WINDOW),
        (estimators.printed_gains(WINDOW, 509, 3), [hann_as_printed(k, 509, 3) for k in range(WINDOW)]),
        (estimators.printed_gains(WINDOW, 200, 40), [hann_as_printed(k, 200, 40) for k in range(WINDOW)]),
        (estimators.symmetric_gains(WINDOW, 200, 9), [hann_as_printed(min(k, 512 - k), 200, 9) for k in range(WINDOW)]),
    ],
)
def test_half_kernels_with_and_without_a_filter(gains, full):
    filtered = np.fft.ifft(np.fft.fft(RETURNS[-WINDOW:]) * full).real
    estimates = estimators.half_kernels(RETURNS, WINDOW, [23, 49], gains, lambda share: None)
    assert estimates[:, -1] == pytest.approx([half_kernel(filtered, 23), half_kernel(filtered, 49)])


@pytest.mark.parametrize("alpha", [0.0, 0.3, 1.3])
def test_the_arch_intercept_has_the_greatest_likelihood(alpha):
    squares = 1e4 * RETURNS[-WINDOW:] ** 2

    def misfit(omega):
        variance = omega + alpha * squares[:-1]
        return np.sum(np.log(variance) + squares[1:] / variance)

    best = optimize.minimize_scalar(misfit, bounds=(1e-3, 10), options={"xatol": 1e-9}).x
    assert 1e4 * estimators.arch_intercepts(RETURNS, WINDOW, alpha)[-1] == pytest.approx(best, 1e-5)

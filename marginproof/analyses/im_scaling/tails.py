"""Whether the ratio has more very large deviations than a normal one."""

import numpy as np
from scipy.signal import lfilter

from marginproof.core.arrays import Floats, standardised
from marginproof.core.progress import Progress, batches
from marginproof.core.results import TestResult, simulated_test

MIN_DAYS = 30
CELLS_AT_ONCE = 500_000


def fat_tail_test(
    ratio: Floats, significance: float, simulations: int, seed: int, progress: Progress | None
) -> TestResult:
    """Kurtosis, against a normal AR(1) series as persistent as the ratio.

    The statistic is the smaller of the ratio's kurtosis and its logarithm's, so that a lognormal ratio passes too.
    """
    if ratio.size < MIN_DAYS:
        return TestResult(reason=f"It needs {MIN_DAYS} days.")
    scores = standardised(ratio)
    if not scores.any():
        return TestResult(reason="The ratio is constant.")
    observed = float(min(_kurtosis(scores), _kurtosis(np.log(ratio))))
    persistence = _persistence(scores)
    random = np.random.default_rng(seed)
    draws = []
    for batch in batches(simulations, CELLS_AT_ONCE // ratio.size, progress):
        shocks = random.standard_normal((len(batch), ratio.size))
        shocks[:, 0] /= np.sqrt(1 - persistence**2)
        draws.append(_kurtosis(lfilter([1.0], [1.0, -persistence], shocks)))
    far = int(np.sum(np.abs(scores) > 3))
    return simulated_test(observed, np.concatenate(draws), significance, persistence=persistence, beyond_3_sd=far)


def _kurtosis(series: Floats) -> Floats:
    squares = np.square(series - series.mean(axis=-1, keepdims=True))
    return np.square(squares).mean(axis=-1) / np.square(squares.mean(axis=-1))


def _persistence(scores: Floats) -> float:
    """The lag-one autocorrelation, with its first-order bias removed."""
    measured = float(scores[1:] @ scores[:-1]) / scores.size
    return float(np.clip(measured + (1 + 4 * measured) / scores.size, -0.99, 0.999))

"""Whether the ratio has more very large deviations than a normal one."""

import numpy as np
from scipy.signal import lfilter

from marginproof.core.arrays import Floats, standardised
from marginproof.core.im_arguments import Progress
from marginproof.core.pvalues import simulated_p_value
from marginproof.core.results import TestResult

FEWEST_DAYS = 30
CELLS_AT_ONCE = 500_000


def fat_tail_test(ratio: Floats, significance: float, simulations: int, seed: int, progress: Progress) -> TestResult:
    """Kurtosis, against a normal AR(1) series as persistent as the ratio.

    The statistic is the smaller of the ratio's kurtosis and its logarithm's, so that a lognormal ratio passes too.
    """
    if ratio.size < FEWEST_DAYS:
        return TestResult(reason=f"It needs {FEWEST_DAYS} days.")
    scores = standardised(ratio)
    if not scores.any():
        return TestResult(reason="The ratio is constant.")
    observed = float(min(_kurtosis(scores), _kurtosis(np.log(ratio))))
    persistence = _persistence(scores)
    random, at_once = np.random.default_rng(seed), max(1, CELLS_AT_ONCE // ratio.size)
    draws = []
    for done in range(0, simulations, at_once):
        progress(done / simulations)
        shocks = random.standard_normal((min(at_once, simulations - done), ratio.size))
        shocks[:, 0] /= np.sqrt(1 - persistence**2)
        draws.append(_kurtosis(lfilter([1.0], [1.0, -persistence], shocks)))
    p_value = simulated_p_value(observed, np.concatenate(draws))
    details = {"draws": simulations, "persistence": persistence, "beyond_3_sd": int(np.sum(np.abs(scores) > 3))}
    return TestResult(
        statistic=observed, p_value=p_value, method="simulated", reject=p_value <= significance, details=details
    )


def _kurtosis(series: Floats) -> Floats:
    squares = np.square(series - series.mean(axis=-1, keepdims=True))
    return np.square(squares).mean(axis=-1) / np.square(squares.mean(axis=-1))


def _persistence(scores: Floats) -> float:
    """The lag-one autocorrelation, with its first-order bias removed."""
    measured = float(scores[1:] @ scores[:-1]) / scores.size
    return float(np.clip(measured + (1 + 4 * measured) / scores.size, -0.99, 0.999))

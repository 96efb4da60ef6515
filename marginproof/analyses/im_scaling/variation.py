"""The coefficient of variation of the ratio, and whether it is beyond a bound."""

import numpy as np
import pandas as pd
from scipy import stats

from marginproof.core.arrays import Floats
from marginproof.core.results import TestResult, make_test

# From here up, no weighted mean of χ²(1) variables has a heavier tail than a single one.
TAIL_BOUND_FROM = 1.5365


def coefficient_of_variation(values: Floats) -> float:
    return float(np.std(values / values.mean(), ddof=1))


def rolling_variation(values: Floats, window: int) -> Floats:
    """NaN until the first window is full."""
    rolling = pd.Series(values / values.mean()).rolling(window)
    return (rolling.std() / rolling.mean()).to_numpy()


def variation_test(ratio: Floats, green: float, significance: float) -> TestResult:
    """The null is a normal ratio whose true coefficient of variation is at most `green`, however persistent it is.

    Differences between margin models last for months, so a sample holds an unknown, small number of independent
    days. The p-value is that of the worst case: the whole sample is worth one.
    """
    variation = coefficient_of_variation(ratio)
    excess = (variation / green) ** 2 * (ratio.size - 1) / ratio.size
    p_value = float(stats.chi2.sf(excess, 1)) if excess >= TAIL_BOUND_FROM else 1.0
    return make_test(variation, p_value, significance, bound=green)

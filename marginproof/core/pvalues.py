"""Upper-tail p-values from counted or simulated distributions. Ties count against rejection."""

import math

import numpy as np

from marginproof.core.arrays import Floats, Ints

# Counted distributions leave out states that together are less likely than this, so no p-value is given as smaller.
SMALLEST_COUNTED = 1e-20


def tie_threshold(observed: Floats | float) -> Floats:
    """The least value that ties with `observed`, allowing for floating-point error."""
    return np.asarray(observed - 1e-9 * np.maximum(1.0, np.abs(observed)))


def simulated_p_value(observed: float, draws: Floats) -> float:
    return float(1 + np.count_nonzero(draws >= tie_threshold(observed))) / (draws.size + 1)


def counted_p_values(observed: Floats | float, values: Floats, probabilities: Floats) -> Floats:
    order = np.argsort(values, kind="stable")
    tails = np.append(np.cumsum(probabilities[order][::-1])[::-1], 0.0)
    return np.clip(tails[np.searchsorted(values[order], tie_threshold(observed))], SMALLEST_COUNTED, 1.0)


def plausible_counts(trials: int, rate: float) -> Ints:
    """The binomial counts outside which the distribution is negligible."""
    reach = 11 * math.sqrt(trials * rate * (1 - rate)) + 40
    return np.arange(max(0, int(trials * rate - reach)), min(trials, int(trials * rate + reach)) + 1)

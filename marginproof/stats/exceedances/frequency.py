"""Tests of the number of hits. The null is that each day is a hit with probability `alpha`, independently."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, rel_entr

from marginproof.core.arrays import Floats
from marginproof.core.pvalues import counted_p_values

Counts = NDArray[Any] | int


def upper_tail(count: int, days: int, alpha: float) -> float:
    """P(at least `count` hits)."""
    return 1.0 if count <= 0 else 0.0 if count > days else float(betainc(count, days - count + 1, alpha))


def z_score(count: Counts, days: int, alpha: float) -> Floats:
    """Hurlin and Pérignon, eq. 11."""
    return np.asarray((count - alpha * days) / np.sqrt(alpha * (1 - alpha) * days))


def kupiec(count: Counts, days: Counts, alpha: float) -> Floats:
    """Kupiec's likelihood ratio; Hurlin and Pérignon, eq. 12."""
    return np.maximum(2 * (rel_entr(count, alpha * days) + rel_entr(days - count, (1 - alpha) * days)), 0.0)


def wait_ratio(wait: Counts, alpha: float) -> Floats:
    """Kupiec's likelihood ratio for a hit that comes on day `wait`, counted from 1."""
    return kupiec(1, wait, alpha)


@lru_cache(maxsize=4096)
def first_wait_p_value(wait: int, days: int, alpha: float) -> float:
    """Exact, given that the sample holds a hit, since the test is undefined otherwise."""
    waits = np.arange(1, days + 1)
    weights = (1 - alpha) ** (waits - 1.0)
    return float(counted_p_values(wait_ratio(wait, alpha), wait_ratio(waits, alpha), weights / weights.sum()))

"""Upper tails of sums over hits, under the null that each day's chance of a hit is at most what was promised.

Both distributions are counted from their generating functions, so that even a tiny p-value needs no draws.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from marginproof.core.arrays import Flags, Floats, Ints

# The transform's rounding error hides anything less likely.
MIN_P_VALUE = 1e-12
# Bursts are rounded to about this many steps of their mean size.
STEPS_PER_BURST = 32


def weighted_hits_p_value(weights: Ints, hits: Flags, alpha: float) -> float:
    """The chance of two hits or more with so much weight, if each day is a hit with probability `alpha`.

    One hit alone is never evidence of a pattern, however heavy its day.
    """
    if np.count_nonzero(at_hits := weights[hits]) < 2:
        return 1.0
    observed, days_by_size = int(at_hits.sum()), np.bincount(weights)
    sizes = days_by_size[1:].nonzero()[0] + 1
    days = days_by_size[sizes]
    mean, variance = alpha * float(days @ sizes), alpha * float(days @ sizes**2)
    length = _transform_length(observed, mean, variance, sizes[-1])
    frequencies = sizes[:, None] * np.arange(length // 2 + 1) % length
    tail = _tail(np.exp(days @ _log_transform_of_a_day(alpha, length)[frequencies]), length, observed)
    one_heavy_hit = days[sizes >= observed].sum() * alpha * (1 - alpha) ** (days.sum() - 1)
    return min(max(float(tail - one_heavy_hit), MIN_P_VALUE), 1.0)


@lru_cache(maxsize=64)
def _log_transform_of_a_day(alpha: float, length: int) -> NDArray[np.complex128]:
    return np.log(1 - alpha + alpha * np.exp(-2j * np.pi * np.arange(length) / length))


def burst_sizes(amounts: Floats, span: int) -> Floats:
    """The daily `amounts`, added up over each stretch that one shock could have caused."""
    days = np.flatnonzero(amounts)
    if span == 1 or not days.size:
        return amounts[days]
    next_start = np.searchsorted(days, days + burst_days(span)).tolist()
    starts = [0]
    while next_start[starts[-1]] < days.size:
        starts.append(next_start[starts[-1]])
    return np.add.reduceat(amounts[days], starts)


def burst_days(span: int) -> int:
    """The rows whose periods share a day with one period."""
    return 2 * span - 1


def surplus_p_value(amounts: Floats, allowed: float, span: int = 1) -> float:
    """The chance of so large a total, if bursts like those seen come only often enough to add up to `allowed`.

    `amounts` are daily and not negative. Taking the bursts' sizes from the data makes this hold however accounts
    depend on each other and however fat the tails are. For one hit a burst it is the binomial test, and for a single
    burst it is Markov's bound.
    """
    bursts = burst_sizes(np.asarray(amounts, dtype=np.float64), span)
    if not bursts.size:
        return 1.0
    frequency = allowed / bursts.sum()  # How often the null repeats each burst.
    # A step that is a power of two keeps whole numbers whole, and so keeps ties tied.
    step = 2.0 ** math.floor(math.log2(bursts.mean() / STEPS_PER_BURST))
    sizes = np.ceil((bursts / step).round(6)).astype(np.int64)
    observed = int(sizes.sum())
    mean, variance = frequency * observed, frequency * float(sizes @ sizes)
    if mean - observed > 8 * math.sqrt(variance):
        return 1.0
    periods = max(math.ceil(amounts.size / burst_days(span)), math.ceil(frequency * sizes.size))
    length = _transform_length(observed, mean, variance, sizes.max())
    one_period = 1 + frequency / periods * (fft.rfft(np.bincount(sizes), length) - sizes.size)
    return float(np.clip(_tail(_power(one_period, periods), length, observed), MIN_P_VALUE, 1.0))


def _transform_length(observed: int, mean: float, variance: float, largest: int) -> int:
    """Long enough that the chance of a sum beyond it, which would wrap round to zero, is negligible."""
    return fft.next_fast_len(int(max(observed, mean) + 8 * math.sqrt(variance) + 8 * largest), real=True)


def _power(base: NDArray[np.complex128], exponent: int) -> NDArray[np.complex128]:
    """By squaring, which for complex numbers is several times as fast as NumPy's power."""
    return base if exponent == 1 else np.square(_power(base, exponent // 2)) * (base if exponent % 2 else 1)


def _tail(transform: NDArray[np.complex128], length: int, observed: int) -> float:
    return float(fft.irfft(transform, length)[observed:].sum())

"""The verdict's one-sided test for clustering: do hits come when the recent past was already stormy?

Each hit scores the turbulence before it, discounted by age. An earlier hit adds a fixed amount, and a day without a
hit adds according to the rank of its |P&L| / margin. The null places the hits uniformly among the other days, which
keep their order. So those days may depend on each other in any way, and the margin may be of any prudence.
"""

import numpy as np
from scipy import stats

from marginproof.arrays import Flags, Floats
from marginproof.backtesting.hits import HitSamples

MEMORY_DAYS = 10


def calm_day_turbulence(pnl: Floats, margin: Floats, hits: Flags) -> Floats:
    """Element k is the turbulence left by the first k days without a hit."""
    pnl, margin = pnl[~hits], margin[~hits]
    usable = margin > 0
    # Logs keep the ratio finite, and rounding keeps ties tied in every currency unit.
    with np.errstate(divide="ignore"):
        sizes = (np.log(np.abs(pnl[usable])) - np.log(margin[usable])).round(9)
    scores = np.zeros(pnl.size + 1)
    if sizes.size:
        squares = stats.norm.isf(0.5 - 0.5 * stats.rankdata(sizes) / (sizes.size + 1)) ** 2
        scores[1:][usable] = squares - squares.mean()
    discounts = np.exp(-np.arange(1, 20 * MEMORY_DAYS) / MEMORY_DAYS)
    return np.convolve(scores, discounts)[: scores.size]


def hit_weight(rate: float) -> float:
    """What a hit adds, on the scale of the other days: E[z² | hit] − 1 for a normal shock, and at least 1."""
    threshold = stats.norm.isf(min(rate, 0.5))
    return max(float(threshold * stats.norm.pdf(threshold) / rate), 1.0)


def turbulence_at_hits(samples: HitSamples, calm_turbulence: Floats, weight: float) -> Floats:
    """For samples that all hold the same number of hits."""
    day = samples.day.reshape(samples.size, -1)
    age = day / MEMORY_DAYS
    from_hits = np.exp(np.logaddexp.accumulate(age, axis=1)[:, :-1] - age[:, 1:]).sum(axis=1)
    return weight * from_hits + calm_turbulence[day - np.arange(day.shape[1])].sum(axis=1)

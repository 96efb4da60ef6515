"""A one-sided test for clustering: do hits come when the recent past was already stormy?

A floor or a buffer makes it reject too, so it leads to a remark and never to a finding.

Each hit scores the turbulence before it, discounted by age. An earlier hit adds a fixed amount, and a day without a
hit adds according to the rank of its |P&L| / margin. The null places the hits uniformly among the other days, which
keep their order. So those days may depend on each other in any way, and the margin may be of any prudence.

Where each P&L spans several rows, a run of hits that share shocks counts as one, and only turbulence from before its
period counts. That makes the test hold whatever the tails of the shocks.
"""

import numpy as np
from scipy.special import ndtri

from marginproof.core.arrays import Flags, Floats
from marginproof.stats.exceedances.hits import HitSamples


def memory_days(span: int) -> int:
    return max(10, 2 * span)


def outside_episodes(hits: Flags, span: int) -> Flags:
    """The rows that share no shock with an earlier hit."""
    before = np.concatenate([np.zeros(span, dtype=np.int64), np.cumsum(hits)])
    return before[span - 1 : -1] == before[: hits.size]


def size_scores(pnl: Floats, margin: Floats) -> Floats:
    """Squared normal scores of |P&L| / margin, about their mean; zero where the margin is not positive."""
    usable = margin > 0
    # Logs keep the ratio finite, and rounding keeps ties tied in every currency unit.
    with np.errstate(divide="ignore"):
        sizes = (np.log(np.abs(pnl[usable])) - np.log(margin[usable])).round(9)
    scores = np.zeros(pnl.size)
    if sizes.size:
        _, level, ties = np.unique(sizes, return_inverse=True, return_counts=True)
        ranks = np.cumsum(ties) - (ties - 1) / 2
        squares = (ndtri(0.5 - 0.5 * ranks / (sizes.size + 1)) ** 2)[level]
        scores[usable] = squares - squares.mean()
    return scores


def turbulence(scores: Floats, span: int) -> Floats:
    """Element k is what the first k days have left, the last `span` − 1 of them aside."""
    memory = memory_days(span)
    discounts = np.exp(-np.arange(1, 20 * memory) / memory)
    return np.convolve(np.concatenate([np.zeros(span), scores]), discounts)[: scores.size + 1]


def hit_weight(rate: float) -> float:
    """What a hit adds, on the scale of the other days: E[z² | hit] − 1 for a normal shock, and at least 1."""
    threshold = -ndtri(min(rate, 0.5))
    return max(float(threshold * np.exp(-(threshold**2) / 2) / np.sqrt(2 * np.pi) / rate), 1.0)


def turbulence_at_hits(samples: HitSamples, calm_turbulence: Floats, weight: float, memory: int) -> Floats:
    """For samples that all hold the same number of hits."""
    day = samples.day.reshape(samples.size, -1)
    age = day / memory
    from_hits = np.exp(np.logaddexp.accumulate(age, axis=1)[:, :-1] - age[:, 1:]).sum(axis=1)
    return weight * from_hits + calm_turbulence[day - np.arange(day.shape[1])].sum(axis=1)

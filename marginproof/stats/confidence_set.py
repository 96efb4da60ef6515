"""The model confidence set of Hansen, Lunde and Nason (2011), with their range statistic."""

import math

import numpy as np

from marginproof.core.arrays import Floats
from marginproof.core.progress import batches

DRAWS = 1000


def confidence_set_p_values(losses: Floats, seed: int, min_block: int = 1) -> Floats:
    """For days × models. A model whose p-value is at most a level is outside the set at that level.

    The null is that all the models that remain have the same expected loss.
    """
    losses = losses / (np.abs(losses).max() or 1.0)
    means = losses.mean(axis=0)
    drawn = _resampled_means(losses, max(min_block, math.isqrt(len(losses))), np.random.default_rng([seed, 8])) - means
    gaps = drawn[:, :, None] - drawn[:, None, :]
    errors = np.sqrt(np.mean(gaps**2, axis=0)) + 1e-14  # Two models may be the same.
    observed, null = (means[:, None] - means) / errors, gaps / errors
    p_values, remaining, highest = np.ones(means.size), list(range(means.size)), 0.0
    while len(remaining) > 1:
        among = observed[np.ix_(remaining, remaining)]
        ranges = null[:, remaining][:, :, remaining].max(axis=(1, 2))
        highest = max(highest, float(np.mean(ranges >= among.max())))
        p_values[remaining.pop(int(among.max(axis=1).argmax()))] = highest
    return p_values


def _resampled_means(losses: Floats, block: int, random: np.random.Generator) -> Floats:
    """By the circular block bootstrap."""
    days, blocks = len(losses), max(1, round(len(losses) / block))
    totals = np.cumsum(np.vstack([np.zeros_like(losses[:1]), losses, losses[:block]]), axis=0)
    sums = totals[block : block + days] - totals[:days]
    drawn = [sums[random.integers(days, size=(len(batch), blocks))].sum(axis=1) for batch in batches(DRAWS, 100)]
    return np.vstack(drawn) / (blocks * block)

"""The little of `scipy.stats` that a backtest needs. Importing it would take ten times as long as the backtest."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, gammaln, xlog1py, xlogy

from marginproof.core.arrays import Floats


def binomial_pmf(counts: ArrayLike, trials: ArrayLike, chance: float) -> Floats:
    """The counts lie from 0 to `trials`."""
    others = np.subtract(trials, counts)
    return np.exp(_log_choose(trials, counts) + xlogy(counts, chance) + xlog1py(others, -chance))


def binomial_quantile(level: ArrayLike, trials: ArrayLike, chance: float) -> Floats:
    """The least count whose cumulative probability reaches `level`."""
    level, whole = np.broadcast_arrays(level, np.asarray(trials, dtype=np.int64))
    low, high = np.zeros_like(whole), whole
    while (low < high).any():
        middle = (low + high) // 2
        reaches = bdtr(middle, whole, chance) >= level
        low, high = np.where(reaches, low, middle + 1), np.where(reaches, middle, high)
    return high.astype(np.float64)


def hypergeometric_tail(found: int, total: int, marked: int, drawn: int) -> float:
    """The chance of drawing at least `found` marked items."""
    counts = np.arange(max(found, drawn - (total - marked)), min(marked, drawn) + 1)
    ways = _log_choose(marked, counts) + _log_choose(total - marked, drawn - counts)
    return float(np.exp(ways - _log_choose(total, drawn)).sum())


def ranks(values: ArrayLike) -> Floats:
    """From 1. Ties share their mean rank."""
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return (sizes.cumsum() - (sizes - 1) / 2)[group]


def _log_choose(total: ArrayLike, chosen: ArrayLike) -> Floats:
    return gammaln(np.add(total, 1)) - gammaln(np.add(chosen, 1)) - gammaln(np.subtract(total, chosen) + 1)

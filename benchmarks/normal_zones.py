"""The zones for a 99% margin on overlapping 10-day sums of normal shocks, by brute force, against those in the source.

A run's own simulation is too coarse here: at 1,500 days the chance of 29 exceedances or fewer is 94.96%.
"""

import numpy as np
from scipy.special import ndtri

from benchmarks.harness import report_targets
from marginproof.stats.margin.rules import normal_zones

DAYS, ROUNDS, MOST_HITS = 10_000_000, 200, 125

if __name__ == "__main__":
    random, longest = np.random.default_rng(0), normal_zones.MAX_DAYS
    waits = np.zeros((MOST_HITS, longest + 2))  # From a chosen day to the nth exceedance.
    starts = np.arange(0, DAYS - 10 * longest, 200)
    for _ in range(ROUNDS):
        walk = random.standard_normal(DAYS).cumsum()
        sums = (walk[10:] - walk[:-10]) / np.sqrt(10)
        for hits in (np.flatnonzero(side > ndtri(0.99)) for side in (sums, -sums)):
            first = hits.searchsorted(starts)
            for nth, counts in enumerate(waits):
                counts += np.bincount(np.minimum(hits[first + nth] - starts + 1, longest + 1), minlength=longest + 2)
    within = waits.cumsum(axis=1) / waits.sum(axis=1, keepdims=True)
    missed = []
    for name, chance in {"GREEN_FROM": 0.05, "AMBER_FROM": 0.0001}.items():
        days = tuple(day for day in (within > chance).argmax(axis=1).tolist() if day <= longest)
        print(f"{name} = {days}")
        missed += [name] * (days != getattr(normal_zones, name))
    report_targets(missed)

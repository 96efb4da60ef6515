"""The distribution of the number of hits of a sound margin."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from marginproof.core.arrays import Floats, Ints
from marginproof.core.distributions import binomial_pmf
from marginproof.core.pvalues import counted_p_values, plausible_counts
from marginproof.stats.exceedances.frequency import Counts, upper_tail
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.exceedances.nulls import Statistic, simulate
from marginproof.stats.exceedances.overlap import Overlap, OverlappingHits

COUNT_DRAWS = 99_999  # The red zone begins at the 99.99% point.


@dataclass(frozen=True, eq=False)
class CountDistribution:
    days: int
    alpha: float
    counts: Ints
    probabilities: Floats
    draws: int | None  # None if the distribution is the binomial.

    @property
    def method(self) -> Literal["exact", "simulated"]:
        return "simulated" if self.draws else "exact"

    def p_value(self, statistic: Callable[[Counts], Floats], count: int) -> float:
        tail = float(counted_p_values(statistic(count), statistic(self.counts), self.probabilities))
        return (1 + round(tail * self.draws)) / (self.draws + 1) if self.draws else tail

    @lru_cache(maxsize=4096)  # noqa: B019  The accounts of a house share a few distributions, which are cached anyway.
    def at_least(self, count: int) -> float:
        return self.p_value(np.asarray, count) if self.draws else upper_tail(count, self.days, self.alpha)

    @lru_cache(maxsize=4096)  # noqa: B019
    def at_most(self, count: int) -> float:
        return self.p_value(np.negative, count)

    @lru_cache(maxsize=4096)  # noqa: B019
    def first_reaching(self, probability: float) -> int:
        """The least count whose cumulative probability is at least this."""
        return int(
            self.counts[min(int(np.searchsorted(self.probabilities.cumsum(), probability)), self.counts.size - 1)]
        )

    @cached_property
    def dispersion(self) -> float:
        """The variance of the count, over that of independent days."""
        variance = self.probabilities @ (self.counts - self.days * self.alpha) ** 2
        return max(1.0, float(variance) / (self.days * self.alpha * (1 - self.alpha))) if self.draws else 1.0


@lru_cache(maxsize=4096)
def count_distribution(days: int, alpha: float, overlap: Overlap | None, seed: int) -> CountDistribution:
    if not overlap:
        counts = plausible_counts(days, alpha)
        return CountDistribution(days, alpha, counts, binomial_pmf(counts, days, alpha), None)
    drawn = simulate(OverlappingHits(days, alpha, overlap), {"count": Statistic(_count)}, COUNT_DRAWS, seed)["count"]
    counts, times = np.unique(drawn.astype(np.int64), return_counts=True)
    return CountDistribution(days, alpha, counts, times / drawn.size, drawn.size)


def _count(samples: HitSamples) -> Floats:
    return samples.counts

"""The upper tail of a standardised shock by each model, for many windows at once. Mirror a sample for its lower."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import special

from marginproof.core.arrays import Flags, Floats

TAIL_INDEX_RANGE = (0.01, 0.9)  # A Pareto tail needs a positive index, and its mean an index below 1.


class Tail(Protocol):
    """Arguments and results have one element for each window."""

    def quantile(self, level: float) -> Floats | float:
        """The shock that is exceeded with probability `level`."""

    def probability(self, shock: Floats) -> Floats: ...

    def mean_beyond(self, shock: Floats) -> Floats:
        """NaN where the distribution has nothing beyond."""


class NormalTail:
    def quantile(self, level: float) -> float:
        return -special.ndtri(level)

    def probability(self, shock: Floats) -> Floats:
        return special.ndtr(-shock)

    def mean_beyond(self, shock: Floats) -> Floats:
        return np.sqrt(2 / np.pi) / special.erfcx(shock / np.sqrt(2))


@dataclass(frozen=True)
class StudentTail:
    nu: Floats

    @property
    def _unit(self) -> Floats:
        return np.sqrt((self.nu - 2) / self.nu)

    def quantile(self, level: float) -> Floats:
        return -special.stdtrit(self.nu, level) * self._unit

    def probability(self, shock: Floats) -> Floats:
        return special.stdtr(self.nu, -shock / self._unit)

    def mean_beyond(self, shock: Floats) -> Floats:
        nu, x, beyond = self.nu, shock / self._unit, self.probability(shock)
        density = np.exp(-(nu + 1) / 2 * np.log1p(x**2 / nu) - special.betaln(0.5, nu / 2)) / np.sqrt(nu)
        exact = density / np.maximum(beyond, 1e-280) * (nu + x**2) / (nu - 1)
        # So far out that the probability underflows, two terms of the expansion in 1 / x are as good.
        far = nu / (nu - 1) * (x + nu / ((nu + 2) * np.maximum(x, 1)))
        return self._unit * np.where(beyond > 1e-280, exact, far)


@dataclass(frozen=True)
class HistoricalTail:
    """The sample's own distribution, interpolated as by `numpy.quantile`, so nothing lies beyond its largest value."""

    ranked: Floats  # Windows × residuals, largest first.

    def quantile(self, level: float) -> Floats:
        return self._at_rank(level * (self._size - 1))

    def probability(self, shock: Floats) -> Floats:
        return self._rank_of(shock) / (self._size - 1)

    def mean_beyond(self, shock: Floats) -> Floats:
        beyond = self.ranked > shock[:, None]
        count = beyond.sum(axis=1)
        return np.where(count > 0, (self.ranked * beyond).sum(axis=1) / np.maximum(count, 1), np.nan)

    @property
    def _size(self) -> int:
        return self.ranked.shape[1]

    def _at_rank(self, rank: float) -> Floats:
        """Rank 0 is the largest."""
        above, share = int(rank), rank % 1
        return (1 - share) * self.ranked[:, above] + share * self.ranked[:, above + 1]

    def _rank_of(self, shock: Floats) -> Floats:
        below = np.clip((self.ranked > shock[:, None]).sum(axis=1), 1, self._size - 1)
        rows = np.arange(below.size)
        high, low = self.ranked[rows, below - 1], self.ranked[rows, below]
        return below - 1 + np.clip((high - shock) / np.maximum(high - low, 1e-100), 0, 1)


@dataclass(frozen=True)
class ParetoTail(HistoricalTail):
    """A power law beyond the k-th largest of n residuals, with k = n / 100, and the sample itself within it.

    A new draw exceeds the k-th largest with probability k / (n + 1), whatever its shape, so that anchor is unbiased.
    """

    @cached_property
    def unclipped_index(self) -> Floats:
        return small_sample_hill(self.ranked, max(20, round(self._size / 10)))

    @property
    def index(self) -> Floats:
        return np.clip(self.unclipped_index, *TAIL_INDEX_RANGE)

    @property
    def clipped(self) -> Flags:
        return self.index != self.unclipped_index

    @property
    def _anchor_rank(self) -> int:
        return max(3, round(self._size / 100))

    @property
    def _anchor(self) -> Floats:
        return np.maximum(self.ranked[:, self._anchor_rank - 1], 1e-9)

    def quantile(self, level: float) -> Floats:
        rank = level * (self._size + 1)
        if rank >= self._anchor_rank:
            return self._at_rank(rank - 1)
        return self._anchor * (self._anchor_rank / rank) ** self.index

    def probability(self, shock: Floats) -> Floats:
        outer = self._anchor_rank * np.maximum(shock / self._anchor, 1) ** (-1 / self.index)
        return np.where(shock >= self._anchor, outer, self._rank_of(shock) + 1) / (self._size + 1)

    def mean_beyond(self, shock: Floats) -> Floats:
        outer, rank = np.maximum(shock, self._anchor) / (1 - self.index), self._anchor_rank
        # Each gap between neighbouring residuals holds the same probability, spread evenly.
        high, low = self.ranked[:, rank - 1 : -1], self.ranked[:, rank:]
        shares = np.clip((high - shock[:, None]) / np.maximum(high - low, 1e-100), 0, 1)
        inner = (shares * (high - shares * (high - low) / 2)).sum(axis=1)
        return (rank * outer + inner) / (rank + shares.sum(axis=1))


def small_sample_hill(ranked: Floats, most: int) -> Floats:
    """Huisman, Koedijk, Kool and Palm: the intercept of Hill's estimates for k = 1 … `most`, regressed on k."""
    k = np.arange(1.0, most + 1)
    logs = np.log(np.maximum(ranked[:, : most + 1], 1e-9))
    hill = logs[:, :-1].cumsum(axis=1) / k - logs[:, 1:]
    weights = k * ((k**3).sum() - k * (k**2).sum())  # Least squares with weight k, solved for the intercept.
    return hill @ weights / weights.sum()


def tails_of(shocks: str, nu: Floats, ascending: Floats) -> dict[str, Tail]:
    """Both tails of one model. The t takes `nu`; the historical and EVT models take each window's sorted residuals."""
    if shocks in ("normal", "t"):
        return dict.fromkeys(("left", "right"), NormalTail() if shocks == "normal" else StudentTail(nu))
    tail_type = HistoricalTail if shocks == "historical" else ParetoTail
    return {"left": tail_type(-ascending), "right": tail_type(ascending[:, ::-1])}

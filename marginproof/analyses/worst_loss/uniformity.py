"""Tests that the PITs of periods which do not overlap are uniform and independent, from every starting offset.

Grids from different offsets share their days, so the null distributions come from whole normal random walks.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from scipy import special
from scipy.ndimage import minimum_filter1d

from marginproof.analyses.worst_loss.distribution import worst_loss_distribution
from marginproof.analyses.worst_loss.settings import Settings
from marginproof.core.arguments import fewer_draws
from marginproof.core.arrays import Floats, Ints
from marginproof.core.progress import Progress
from marginproof.core.pvalues import simulated_p_value
from marginproof.core.results import TestResult, simulated_test
from marginproof.stats.pit.berkowitz import berkowitz_ratio
from marginproof.stats.pit.brownian import batch_sizes

STATISTICS = ("chi_square", "berkowitz", "tail")
POWER_DRAWS = 200
MAX_BINS = 26
MIN_EXPECTED = 5
PIT_LIMIT = 1e-9  # So that one crash, which a normal distribution calls impossible, has a finite score.


def bin_edges(periods: int, settings: Settings) -> Floats:
    """The first bin holds the atom whole, up to the next twentieth. The rest are of equal width."""
    first = math.floor(20 * worst_loss_distribution(settings.horizon).no_loss + 1.000001) / 20
    bins = settings.bins or max(2, min(MAX_BINS, 1 + int(round(periods * (1 - first), 6) / MIN_EXPECTED)))
    return np.append(0.0, np.linspace(first, 1, bins)).round(12)


@dataclass(frozen=True, eq=False)
class Uniformity:
    """`nulls` has each statistic on the walks of a correct model, as draws × offsets."""

    starts: int
    edges: Floats
    settings: Settings
    nulls: dict[str, Floats]

    @classmethod
    def of(cls, starts: int, settings: Settings, series: int, progress: Progress) -> "Uniformity":
        """For `starts` daily periods, in one of several `series` that share the error budget."""
        edges = bin_edges(len(range(0, starts, settings.horizon)), settings)
        draws = fewer_draws(settings.simulations, settings.significance, series)
        empty = cls(starts, edges, settings, {})
        return replace(empty, nulls=empty._simulated(draws, 1.0, progress))

    def histogram(self, pits: Floats) -> Ints:
        return np.histogram(pits, self.edges)[0]

    def by_offset(self, pits: Floats, names: Collection[str] = STATISTICS) -> dict[str, Floats]:
        """Each statistic on the grid that starts at each offset. `pits` is draws × daily periods."""
        horizon, bins = self.settings.horizon, self.edges.size - 1
        found: dict[str, list[Floats]] = {name: [] for name in names}
        # A later offset may hold one period fewer.
        for _, offsets in groupby(range(horizon), lambda offset: len(range(offset, self.starts, horizon))):
            grids = np.stack([pits[:, offset::horizon] for offset in offsets], axis=1)
            # Beyond the first, the bins are of one width.
            places = np.clip((grids - self.edges[1]) / (self.edges[2] - self.edges[1]) + (1 + 1e-9), 0, bins - 1)
            firsts = bins * np.arange(grids[..., 0].size).reshape(*grids.shape[:2], 1)
            counts = np.bincount((places.astype(np.intp) + firsts).ravel(), minlength=firsts.size * bins)
            found["chi_square"].append(chi_square(counts.reshape(*grids.shape[:2], bins), self.edges))
            if "berkowitz" in found:
                found["berkowitz"].append(berkowitz_ratio(special.ndtri(np.clip(grids, PIT_LIMIT, 1 - PIT_LIMIT))))
                found["tail"].append(np.count_nonzero(grids > 0.99, axis=-1).astype(np.float64))
        return {name: np.hstack(parts) for name, parts in found.items()}

    def test(self, name: str, by_offset: Floats) -> TestResult:
        """The mean over the offsets, so that no result turns on the day on which the history begins."""
        mean, details = by_offset.mean(), {}
        if name != "tail":
            textbook = special.chdtrc(self._degrees(name), mean) if by_offset.size == 1 else None
            details = {"textbook": textbook, "degrees_of_freedom": self._degrees(name)}
        return simulated_test(mean, self.nulls[name].mean(axis=1), self.settings.significance, **details)

    def offsets_rejecting(self, name: str, by_offset: Floats) -> int:
        """Each tested alone."""
        p_values = np.array(list(map(simulated_p_value, by_offset, self.nulls[name].T)))
        return int(np.count_nonzero(p_values <= self.settings.significance))

    def critical_value(self, name: str) -> float:
        """A mean over the offsets above this rejects."""
        allowed = int(round((len(self.nulls[name]) + 1) * self.settings.significance, 9))
        return float(np.sort(self.nulls[name].mean(axis=1))[-allowed])

    def textbook_critical_value(self, name: str) -> float:
        """For one offset."""
        return float(special.chdtri(self._degrees(name), self.settings.significance))

    def power(self, scale: float) -> float:
        """The chance that χ² rejects a volatility of `scale` times the truth."""
        statistics = self._simulated(POWER_DRAWS, scale, None, ["chi_square"])["chi_square"]
        return float(np.mean(statistics.mean(axis=1) > self.critical_value("chi_square")))

    def _degrees(self, name: str) -> int:
        return self.edges.size - 2 if name == "chi_square" else 3

    def _simulated(
        self, draws: int, scale: float, progress: Progress | None, names: Collection[str] = STATISTICS
    ) -> dict[str, Floats]:
        horizon, random = self.settings.horizon, np.random.default_rng([self.settings.seed, 5, round(100 * scale)])
        distribution, parts = worst_loss_distribution(horizon), []
        for size in batch_sizes(draws, self.starts, progress):
            walks = random.standard_normal((size, self.starts + horizon)).cumsum(axis=1)
            lowest = minimum_filter1d(walks, horizon + 1, origin=-((horizon + 1) // 2))
            losses = (walks - lowest)[:, : self.starts] / scale
            parts.append(self.by_offset(distribution.rough_pits(losses, random.random(losses.shape)), names))
        return {name: np.concatenate([part[name] for part in parts]) for name in names}


def chi_square(counts: Ints, edges: Floats) -> Floats:
    expected = counts.sum(axis=-1, keepdims=True) * np.diff(edges)
    return ((counts - expected) ** 2 / expected).sum(axis=-1)

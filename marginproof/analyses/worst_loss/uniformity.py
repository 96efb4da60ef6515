"""Tests that the PITs of periods which do not overlap are uniform and independent."""

import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import special, stats

from marginproof.analyses.worst_loss.distribution import worst_loss_distribution
from marginproof.analyses.worst_loss.settings import Settings
from marginproof.core.arrays import Floats, Ints
from marginproof.core.progress import Progress, batches
from marginproof.core.results import TestResult, make_test, simulated_test
from marginproof.stats.exceedances.frequency import upper_tail
from marginproof.stats.pit.berkowitz import berkowitz_ratio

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
    """`nulls` has each test's simulated distribution, by the number of periods: a later offset may hold one fewer."""

    edges: Floats
    settings: Settings
    nulls: dict[int, dict[str, Floats]]

    @classmethod
    def of(cls, starts: int, settings: Settings, progress: Progress) -> "Uniformity":
        """For `starts` daily periods."""
        sizes = sorted({len(range(offset, starts, settings.horizon)) for offset in range(settings.horizon)})
        edges, draws = bin_edges(sizes[-1], settings), settings.simulations
        random = np.random.default_rng([settings.seed, 5])
        nulls = {size: {"chi_square": np.empty(draws), "berkowitz": np.empty(draws)} for size in sizes}
        for batch in batches(draws, 1_000_000 // sizes[-1], progress):
            scores = random.standard_normal((len(batch), sizes[-1]))
            for size, null in nulls.items():
                counts = random.multinomial(size, np.diff(edges), len(scores))
                null["chi_square"][batch] = chi_square(counts, edges)
                null["berkowitz"][batch] = berkowitz_ratio(scores[:, :size])
        return cls(edges, settings, nulls)

    def histogram(self, pits: Floats) -> Ints:
        return np.histogram(pits, self.edges)[0]

    def tests(self, pits: Floats) -> dict[str, list[TestResult]]:
        """Of daily periods: each test on the grid that starts at each offset."""
        grids = [pits[offset :: self.settings.horizon] for offset in range(self.settings.horizon)]
        tests: dict[str, list[TestResult]] = {"chi_square": [], "berkowitz": []}
        for size, alike in groupby(grids, len):
            rows = np.array(list(alike))
            statistics = {
                "chi_square": chi_square(np.array([self.histogram(row) for row in rows]), self.edges),
                "berkowitz": berkowitz_ratio(special.ndtri(np.clip(rows, PIT_LIMIT, 1 - PIT_LIMIT))),
            }
            for name, values in statistics.items():
                tests[name] += [self._result(name, statistic, size) for statistic in values.tolist()]
        return tests

    def _degrees(self, name: str) -> int:
        return self.edges.size - 2 if name == "chi_square" else 3

    def _result(self, name: str, statistic: float, size: int) -> TestResult:
        degrees = self._degrees(name)
        null, textbook = self.nulls[size][name], special.chdtrc(degrees, statistic)
        return simulated_test(
            statistic, null, self.settings.significance, textbook=textbook, degrees_of_freedom=degrees
        )

    def critical_value(self, name: str) -> float:
        """On the first grid, a statistic above this rejects."""
        allowed = int(round((self.settings.simulations + 1) * self.settings.significance, 9))
        return float(np.sort(self.nulls[max(self.nulls)][name])[-allowed])

    def textbook_critical_value(self, name: str) -> float:
        return float(special.chdtri(self._degrees(name), self.settings.significance))

    def power(self, scale: float) -> float:
        """The chance that χ² rejects a volatility of `scale` times the truth, by its non-central approximation."""
        distribution, expected = worst_loss_distribution(self.settings.horizon), np.diff(self.edges)
        actual = np.diff(distribution.cdf(scale * distribution.quantile(self.edges[1:-1])), prepend=0, append=1)
        shift = max(self.nulls) * ((actual - expected) ** 2 / expected).sum()
        return float(stats.ncx2.sf(self.critical_value("chi_square"), expected.size - 1, shift))


def tail_test(pits: Floats, significance: float) -> TestResult:
    """Are too many worst losses beyond the model's 99th percentile? The other tests can miss that."""
    count = int(np.count_nonzero(pits > 0.99))
    return make_test(count, upper_tail(count, pits.size, 0.01), significance)


def chi_square(counts: Ints, edges: Floats) -> Floats:
    expected = counts.sum(axis=-1, keepdims=True) * np.diff(edges)
    return ((counts - expected) ** 2 / expected).sum(axis=-1)

"""Null hypotheses, and the simulated distributions of statistics under them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from marginproof.core.arrays import Floats
from marginproof.core.progress import Progress, batches
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.exceedances.overlap import OverlappingHits, ScatteredEpisodes

HITS_PER_BATCH = 250_000
# Past this many simulated hits a null uses fewer draws, though never fewer than MIN_DRAWS.
HITS_PER_NULL = 20_000_000
MIN_DRAWS = 999


@dataclass(frozen=True)
class BernoulliHits:
    """Each day is a hit with probability `rate`, independently."""

    days: int
    rate: float

    @property
    def mean_count(self) -> float:
        return self.days * self.rate

    def draw(self, size: int, random: np.random.Generator) -> HitSamples:
        # The samples, laid end to end, are one Bernoulli stream whose gaps are geometric.
        length = size * self.days
        stream = np.array([-1])
        while stream[-1] < length:
            gaps = random.geometric(self.rate, int(1.02 * size * self.mean_count) + 100)
            stream = np.concatenate([stream, stream[-1] + np.cumsum(gaps)])
        sample, day = np.divmod(stream[1 : np.searchsorted(stream, length)], self.days)
        return HitSamples(self.days, size, sample, day, 1 - random.random(day.size))


@dataclass(frozen=True)
class ScatteredHits:
    """Exactly `count` hits, every placing equally likely."""

    days: int
    count: int

    @property
    def mean_count(self) -> float:
        return self.count

    def draw(self, size: int, random: np.random.Generator) -> HitSamples:
        # The calm days around uniformly placed hits are Dirichlet-multinomial with unit weights.
        calm = random.multinomial(self.days - self.count, random.dirichlet(np.ones(self.count + 1), size))
        day = np.cumsum(calm[:, :-1] + 1, axis=1) - 1
        sample = np.repeat(np.arange(size), self.count)
        return HitSamples(self.days, size, sample, day.ravel(), 1 - random.random(day.size))


Null = BernoulliHits | ScatteredHits | OverlappingHits | ScatteredEpisodes


@dataclass(frozen=True)
class Statistic:
    """A function of hit samples, with its further arguments."""

    function: Callable[..., Floats]
    arguments: tuple[Any, ...] = ()
    max_draws: int | None = None
    costly: bool = False  # Among many accounts, it stops short of the full number of draws.

    def __call__(self, samples: HitSamples) -> Floats:
        return self.function(samples, *self.arguments)

    @property
    def reusable(self) -> bool:
        """Whether its distribution is the same for every series, because no series is among its arguments."""
        return all(isinstance(argument, int | float) for argument in self.arguments)


_lock = Lock()
_draws: LRUCache[tuple[Null, Statistic, int, int], Floats] = LRUCache(4_000_000, getsizeof=len)
_batches: LRUCache[Any, HitSamples] = LRUCache(6 * HITS_PER_BATCH, getsizeof=lambda batch: batch.day.size + batch.size)


@cached(_batches, lock=_lock)
def _batch(null: Null, size: int, seed: int, index: int) -> HitSamples:
    return null.draw(size, np.random.default_rng([seed, isinstance(null, ScatteredHits | ScatteredEpisodes), index]))


def simulate(
    null: Null,
    statistics: Mapping[str, Statistic],
    draws: int,
    seed: int,
    progress: Progress | None = None,
) -> dict[str, Floats]:
    """Each statistic's values on shared draws from `null`, without the draws on which it is undefined."""
    hits_per_draw = null.mean_count + 10  # The 10 stands for what a draw costs when it has no hits.
    draws = min(draws, max(MIN_DRAWS, int(HITS_PER_NULL / hits_per_draw)))
    keys = {name: (null, statistic, draws, seed) for name, statistic in statistics.items() if statistic.reusable}
    with _lock:
        null_draws = {name: _draws[key] for name, key in keys.items() if key in _draws}
    parts: dict[str, list[Floats]] = {name: [] for name in statistics if name not in null_draws}

    for index, positions in enumerate(batches(draws if parts else 0, int(HITS_PER_BATCH / hits_per_draw), progress)):
        batch = _batch(null, len(positions), seed, index)
        for name, values in parts.items():
            wanted = (statistics[name].max_draws or draws) - positions.start
            if wanted > 0 and batch.size:
                values.append(statistics[name](batch.first(wanted)))

    for name, values in parts.items():
        drawn = np.concatenate([np.empty(0), *values])
        null_draws[name] = drawn[~np.isnan(drawn)]
    with _lock:
        _draws.update({key: null_draws[name] for name, key in keys.items()})
    return null_draws

"""Nulls for P&L that spans several rows, where one crash causes a run of hits.

One long series of rolling sums is cut into episodes: runs of hits that share shocks. Samples are then put together
from those episodes, at a cost that grows with the hits and not with the days.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from marginproof.core.arrays import Floats, Ints
from marginproof.core.periods import horizon_pnl
from marginproof.stats.exceedances.hits import HitSamples

# Fat tails lengthen episodes, so a null with normal shocks would fail sound margins on real markets.
SHOCK_DEGREES = 5
POOL_DAYS = 3_000_000


@dataclass(frozen=True)
class Overlap:
    rows: int
    worst_loss: bool
    normal: bool = False  # Only for the zones that the industry uses.


@dataclass(frozen=True, eq=False)
class Episodes:
    first: Ints  # For each episode, where its hits begin in the arrays below,
    size: Ints  # and how many they are.
    wait: Ints  # For each hit, the days since the one before,
    depth: Floats  # and its PIT as a share of the hit rate.

    def hits_of(self, episode: Ints) -> Ints:
        sizes = self.size[episode]
        return np.repeat(self.first[episode] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())


@lru_cache(maxsize=2)
def _pool(overlap: Overlap) -> Floats:
    random, size = np.random.default_rng(0), POOL_DAYS + overlap.rows - 1
    shocks = random.standard_normal(size) if overlap.normal else random.standard_t(SHOCK_DEGREES, size)
    return horizon_pnl(shocks, overlap.rows, worst_loss=overlap.worst_loss)[:POOL_DAYS]


@lru_cache(maxsize=32)
def episodes(overlap: Overlap, rate: float) -> Episodes:
    pnl = _pool(overlap)
    count = round(rate * POOL_DAYS)
    day = np.sort(np.argpartition(pnl, count)[:count])
    wait = np.diff(day, prepend=-overlap.rows)
    first = np.flatnonzero(wait >= overlap.rows)
    return Episodes(first, np.diff(first, append=count), wait, (pnl[day].argsort().argsort() + 0.5) / count)


@dataclass(frozen=True)
class OverlappingHits:
    """A margin that is exceeded with probability `rate`."""

    days: int
    rate: float
    overlap: Overlap

    @property
    def mean_count(self) -> float:
        return self.days * self.rate

    def draw(self, size: int, random: np.random.Generator) -> HitSamples:
        pool = episodes(self.overlap, self.rate)
        length, wanted = size * self.days, int(1.1 * size * self.mean_count / pool.size.mean()) + 20
        hit = np.empty(0, dtype=np.int64)
        while pool.wait[hit].sum() <= length:
            hit = np.concatenate([hit, pool.hits_of(random.integers(pool.size.size, size=wanted))])
        stream = np.cumsum(pool.wait[hit]) - 1
        inside = np.searchsorted(stream, length)
        sample, day = np.divmod(stream[:inside], self.days)
        return HitSamples(self.days, size, sample, day, pool.depth[hit[:inside]])


@dataclass(frozen=True)
class ScatteredEpisodes:
    """Exactly `count` hits, in episodes that are placed uniformly. `rate` is the margin's target."""

    days: int
    count: int
    rate: float
    overlap: Overlap

    @property
    def mean_count(self) -> float:
        return self.count

    def draw(self, size: int, random: np.random.Generator) -> HitSamples:
        if not self.count:
            return HitSamples(self.days, size, np.arange(0), np.arange(0))
        pool = episodes(self.overlap, self.rate)
        sizes = self._sizes(pool, size, random)
        by_size = np.argsort(pool.size, kind="stable")
        start, end = (np.searchsorted(pool.size[by_size], sizes[sizes > 0], side) for side in ("left", "right"))
        hit = pool.hits_of(by_size[random.integers(start, end)]).reshape(size, self.count)

        # Pack the episodes as tightly as they can stand, then share the days left over among the gaps.
        opens = pool.wait[hit] >= self.overlap.rows
        wait = np.where(opens, self.overlap.rows, pool.wait[hit])
        wait[:, 0] = 1
        spare = self.days - wait.sum(axis=1)
        weights = random.exponential(size=(size, self.count + 1)) * np.pad(opens, ((0, 0), (0, 1)), constant_values=1)
        wait += random.multinomial(np.maximum(spare, 0), weights / weights.sum(axis=1, keepdims=True))[:, :-1]
        fits = spare >= 0
        day, kept = np.cumsum(wait[fits], axis=1) - 1, int(fits.sum())
        sample = np.repeat(np.arange(kept), self.count)
        return HitSamples(self.days, kept, sample, day.ravel(), pool.depth[hit[fits]].ravel())

    def _sizes(self, pool: Episodes, size: int, random: np.random.Generator) -> Ints:
        """Each sample's episode sizes in random order, padded with zeros: compound Poisson, given its sum."""
        # Fewer episodes make them longer. So assume the fewest that a sound margin, or a prudent one, could have.
        hits_expected = max(min(self.count, self.days * self.rate), self.count / 2)
        lengths = np.arange(1, pool.size.max() + 1)
        with np.errstate(divide="ignore"):
            log_weight = np.log(hits_expected * lengths * np.bincount(pool.size)[1:] / pool.size.sum())
        # Panjer's recursion, in logs: chance[n] is proportional to the probability of n hits.
        chance = np.concatenate([np.full(lengths.size, -np.inf), np.zeros(self.count + 1)])
        terms = np.zeros((self.count + 1, lengths.size))
        for n in range(1, self.count + 1):
            terms[n] = log_weight + chance[lengths.size + n - lengths]
            chance[lengths.size + n] = np.logaddexp.reduce(terms[n]) - np.log(n)
        # Row n holds the distribution of the next episode's size, given n hits to place, on a scale from n to n + 1.
        shares = np.exp(terms - terms.max(axis=1, keepdims=True).clip(-1e300)).cumsum(axis=1)
        ladder = (np.arange(self.count + 1)[:, None] + shares / shares[:, -1:].clip(1e-300)).ravel()

        left, columns = np.full(size, self.count), []
        while left.any():
            drawn = np.searchsorted(ladder, left + random.random(size), side="right") - left * lengths.size + 1
            columns.append(np.minimum(drawn, left))
            left = left - columns[-1]
        return random.permuted(np.column_stack(columns), axis=1)

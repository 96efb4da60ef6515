"""Many samples of exceedances ("hits"), held as the few days on which they fall.

Every statistic takes these and returns one value a sample, NaN where it is undefined. The observed series is a set of
one sample, so it and the simulated ones go through the same code.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from marginproof.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Pairs:
    """Pairs of hits within one sample."""

    sample: Ints
    later: Ints  # Positions in the samples' list of hits.
    earlier: Ints
    distance: Ints


@dataclass(frozen=True)
class Spells:
    """Waits between hits, with the censored waits before the first and after the last."""

    sample: Ints
    length: Ints
    complete: Flags


@dataclass(frozen=True, eq=False)
class HitSamples:
    days: int
    size: int
    sample: Ints  # For each hit, the sample it is in; ascending.
    day: Ints  # For each hit, its day counted from 0; ascending within a sample.
    depth: Floats = field(default_factory=lambda: np.empty(0))  # For each hit, its PIT as a share of the hit rate.

    @classmethod
    def observed(cls, hits: Flags, depth: Floats | None = None) -> "HitSamples":
        day = np.flatnonzero(hits)
        return cls(hits.size, 1, np.zeros_like(day), day, np.empty(0) if depth is None else depth[hits])

    def first(self, size: int) -> "HitSamples":
        if size >= self.size:
            return self
        end = np.searchsorted(self.sample, size)
        return HitSamples(self.days, size, self.sample[:end], self.day[:end], self.depth[:end])

    def total(self, sample: Ints, weights: Floats | Flags | Ints | None = None) -> Floats:
        """Sum `weights` (or count) by sample."""
        return np.bincount(sample, weights, minlength=self.size).astype(np.float64, copy=False)

    @cached_property
    def counts(self) -> Floats:
        return self.total(self.sample)

    @cached_property
    def is_first(self) -> Flags:
        return self.sample != np.concatenate([[-1], self.sample[:-1]])[: self.sample.size]

    @cached_property
    def is_last(self) -> Flags:
        return np.concatenate([self.is_first[1:], [True]])[: self.sample.size]

    @cached_property
    def waits(self) -> Ints:
        """For each hit, the days since the one before; for a sample's first, its day counted from 1."""
        return np.where(self.is_first, self.day + 1, self.day - np.concatenate([[0], self.day[:-1]])[: self.day.size])

    @cached_property
    def spells(self) -> Spells:
        # A hit on the first or last day leaves no censored spell at that end.
        leading = self.day > 0
        trailing = self.is_last & (self.day < self.days - 1)
        return Spells(
            sample=np.concatenate([self.sample[leading], self.sample[trailing]]),
            length=np.concatenate([self.waits[leading], self.days - 1 - self.day[trailing]]),
            complete=np.concatenate([~self.is_first[leading], np.zeros(np.count_nonzero(trailing), dtype=bool)]),
        )

    def count_between(self, first: int, last: int) -> Floats:
        """Hits on days `first` to `last`, both included."""
        return self.counts - np.bincount(self.sample[(self.day < first) | (self.day > last)], minlength=self.size)

    def close_pairs(self, reach: int) -> Pairs:
        """Every pair of hits at most `reach` days apart."""
        later = np.flatnonzero(~self.is_first & (self.waits <= reach))
        laters, earliers = [later], [later - 1]
        for back in range(2, reach + 1):
            later = later[~self.is_first[later - back + 1]]
            later = later[self.day[later] - self.day[later - back] <= reach]
            if not later.size:
                break
            laters.append(later)
            earliers.append(later - back)
        later, earlier = np.concatenate(laters), np.concatenate(earliers)
        return Pairs(self.sample[later], later, earlier, self.day[later] - self.day[earlier])

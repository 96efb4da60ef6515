"""Many samples of exceedances ("hits"), held as the few days on which they fall.

Every statistic takes these and returns one value a sample, NaN where it is undefined. The observed series is a set of
one sample, so it and the simulated ones go through the same code.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marginproof.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Pairs:
    """Pairs of hits within one sample."""

    sample: Ints
    later_day: Ints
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

    @classmethod
    def observed(cls, hits: Flags) -> "HitSamples":
        day = np.flatnonzero(hits)
        return cls(hits.size, 1, np.zeros_like(day), day)

    def total(self, sample: Ints, weights: Floats | Flags | Ints | None = None) -> Floats:
        """Sum `weights` (or count) by sample."""
        return np.bincount(sample, weights, minlength=self.size).astype(np.float64)

    @cached_property
    def counts(self) -> Floats:
        return self.total(self.sample)

    @cached_property
    def is_first(self) -> Flags:
        return np.diff(self.sample, prepend=-1) > 0

    @cached_property
    def waits(self) -> Ints:
        """For each hit, the days since the one before; for a sample's first, its day counted from 1."""
        return np.where(self.is_first, self.day + 1, np.diff(self.day, prepend=0))

    @cached_property
    def spells(self) -> Spells:
        # A hit on the first or last day leaves no censored spell at that end.
        leading = self.day > 0
        trailing = (np.diff(self.sample, append=self.size) > 0) & (self.day < self.days - 1)
        return Spells(
            sample=np.concatenate([self.sample[leading], self.sample[trailing]]),
            length=np.concatenate([self.waits[leading], self.days - 1 - self.day[trailing]]),
            complete=np.concatenate([~self.is_first[leading], np.zeros(np.count_nonzero(trailing), dtype=bool)]),
        )

    def count_between(self, first: int, last: int) -> Floats:
        """Hits on days `first` to `last`, both included."""
        return self.counts - self.total(self.sample[(self.day < first) | (self.day > last)])

    def close_pairs(self, reach: int) -> Pairs:
        """Every pair of hits at most `reach` days apart."""
        later = np.flatnonzero(~self.is_first & (self.waits <= reach))
        found, distances = [later], [self.waits[later]]
        for back in range(2, reach + 1):
            later = later[~self.is_first[later - back + 1]]
            distance = self.day[later] - self.day[later - back]
            later = later[distance <= reach]
            found.append(later)
            distances.append(distance[distance <= reach])
        hit = np.concatenate(found)
        return Pairs(self.sample[hit], self.day[hit], np.concatenate(distances))

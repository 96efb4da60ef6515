"""Forecasts from the values that were known before each day, and before the day after the last."""

from bisect import bisect_left, insort
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marginproof.core.arrays import Floats, Ints

YEAR, TEN_YEARS = 250, 2500


@dataclass(frozen=True, eq=False)
class Past:
    """`values` has one a row, NaN where there is none. Each becomes known `lag` rows later."""

    values: Floats
    lag: int

    @cached_property
    def observed(self) -> Floats:
        return self.values[np.isfinite(self.values)]

    @cached_property
    def known(self) -> Ints:
        """How many are known on each day."""
        totals = np.concatenate([np.zeros(self.lag, dtype=np.int64), np.cumsum(np.isfinite(self.values))])
        return totals[: self.values.size + 1]

    def by_day(self, forecasts: Floats) -> Floats:
        """`forecasts` are those after 0, 1, 2… observations. None is used before there is a year of them."""
        return np.where(self.known >= YEAR, forecasts[self.known], np.nan)

    def upper_quantile(self, alpha: float, window: int) -> Floats:
        """Of the latest `window` values, at rank (n + 1)(1 − alpha), which a further one exceeds with chance alpha."""
        observed, quantiles = self.observed.tolist(), [np.nan]
        ordered: list[float] = []
        for count, value in enumerate(observed):
            if count >= window:
                del ordered[bisect_left(ordered, observed[count - window])]
            insort(ordered, value)
            rank = min(max((len(ordered) + 1) * (1 - alpha), 1), len(ordered))
            below = int(rank)
            low, high = ordered[below - 1], ordered[min(below, len(ordered) - 1)]
            quantiles.append(low + (rank - below) * (high - low))
        return self.by_day(np.array(quantiles))

    def root_mean_square(self, window: int) -> Floats:
        totals, counts = np.append(0.0, np.cumsum(self.observed**2)), np.arange(self.observed.size + 1)
        days = np.minimum(counts, window)
        return self.by_day(np.sqrt(np.maximum(totals - totals[counts - days], 0) / np.maximum(days, 1)))

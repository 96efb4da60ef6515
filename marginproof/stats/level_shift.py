"""Whether a series has left its earlier level, is still away from it, and since when."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from marginproof.core.arrays import Floats
from marginproof.core.periods import YEAR
from marginproof.core.pvalues import SMALLEST_COUNTED

MIN_RECENT = 5
MIN_EARLIER = 10
MAX_DEGREES = 4  # Of Student's t, which allows for fat tails as well as for a spread that is barely known.
SMALLEST_SPREAD = 1e-3


@dataclass(frozen=True)
class LevelShift:
    """`start` is the first position at the `present` level."""

    start: int
    earlier: float
    present: float
    spread: float  # Of the earlier values.
    degrees: float

    def p_value(self, distance: float) -> float:
        """The chance of straying `distance` either way, if all the recent values together are worth one."""
        ratio = abs(distance) / (self.spread * np.sqrt(1 + 1 / self.degrees))
        return max(2 * float(stats.t.sf(ratio, self.degrees)), SMALLEST_COUNTED)

    def removed_from(self, values: Floats) -> Floats:
        before, after = values[: self.start], values[self.start :]
        return np.concatenate([before - before.mean(), after - after.mean()])


def latest_shift(values: Floats, days: Floats, overlap: float = 1) -> LevelShift | None:
    """The step that fits the later half best, or None if the series is too short. `days` rise, one for each value."""
    starts = np.arange(max(MIN_EARLIER, values.size // 2), values.size - MIN_RECENT + 1)
    if not starts.size:
        return None
    surplus = np.cumsum(values - values.mean())[starts - 1]
    start = int(starts[np.argmax(np.square(surplus) / (starts * (values.size - starts)))])
    earlier = values[:start]
    # The nearer of the two, so that a fault which has passed, or which is a day old, is no shift.
    levels = np.median(values[start:]), np.median(values[-MIN_RECENT:])
    present = float(np.median([earlier.mean(), *levels]))
    # Errors persist for months, so half a year is worth one observation at most.
    degrees = float(np.clip((days[start] - days[0]) / max(overlap, YEAR / 2), 1, MAX_DEGREES))
    return LevelShift(start, float(earlier.mean()), present, max(float(earlier.std(ddof=1)), SMALLEST_SPREAD), degrees)

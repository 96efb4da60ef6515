"""How the scaling from a model's margin to the real one reverts: α(h) = α∞ + (α₀ − α∞) exp(−β h), with h in years.

It is fitted to the mean absolute relative error, as by Anfuso, Aziz, Giltinan and Loukopoulos.
"""

from dataclasses import dataclass

import numpy as np

from marginproof.core.arrays import Floats
from marginproof.core.periods import YEAR

SPEEDS = np.append(0.0, np.geomspace(0.05, 100, 100))  # A year, 8% apart.


def reverted(start: Floats | float, long_run: Floats | float, speed: Floats | float, days: Floats) -> Floats:
    weight = np.exp(-speed * days / YEAR)
    return weight * start + (1 - weight) * long_run


@dataclass(frozen=True)
class Scalings:
    """The scaling on some days, and what it had become `days` business days later."""

    start: Floats
    end: Floats
    days: Floats

    def error(self, long_run: float, speed: float) -> float:
        return float(np.abs(reverted(self.start, long_run, speed, self.days) / self.end - 1).mean())

    def best_speed(self, long_run: float) -> float:
        return float(min(SPEEDS, key=lambda speed: self.error(long_run, speed)))

    def fitted(self) -> tuple[float, float]:
        """α∞ and β."""
        return min(((self._best_long_run(speed), float(speed)) for speed in SPEEDS), key=lambda pair: self.error(*pair))

    def _best_long_run(self, speed: float) -> float:
        if not speed:
            return float(np.median(self.end))
        reached = 1 - np.exp(-speed * self.days / YEAR)
        implied = self.start + (self.end - self.start) / reached
        # A slow drift would otherwise be read as heading for a level that was never seen.
        return float(np.clip(weighted_median(implied, reached / self.end), self.end.min(), self.end.max()))


def weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, running[-1] / 2)]])

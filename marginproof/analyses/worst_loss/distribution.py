"""The distribution of the worst loss over m days of a driftless normal random walk, in units of the daily volatility.

Read backwards, the worst loss is a queue: W(m) = max(0, W(m−1) + Z). So its survival function obeys
S(m, x) = P(Z > x) + ∫ S(m−1, y) φ(x − y) dy over y > 0, which is one convolution a day.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from marginproof.core.arrays import Floats

STEP = 0.02
TABLE_CELLS = 2**14
REACH = 9  # In standard deviations: the density beyond is below rounding error.


@dataclass(frozen=True, eq=False)
class WorstLossDistribution:
    grid: Floats
    log_survival: CubicSpline

    @property
    def no_loss(self) -> float:
        return float(self.cdf(0.0))

    def cdf(self, loss: Floats | float) -> Floats:
        return -np.expm1(self.log_survival(np.clip(loss, 0, self.grid[-1])))

    def quantile(self, probability: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return np.interp(-np.log1p(-np.asarray(probability)), -self.log_survival(self.grid), self.grid)

    def pits(self, losses: Floats, jitter: Floats) -> Floats:
        """A period without a loss is spread over its atom by `jitter`, so that the transform is uniform."""
        return np.where(losses > 0, self.cdf(losses), jitter * self.no_loss)

    def rough_pits(self, losses: Floats, jitter: Floats) -> Floats:
        """As `pits`, from a table: good to 0.0002, and many times as quick."""
        places = np.minimum(losses * (TABLE_CELLS / self.grid[-1]), TABLE_CELLS - 1).astype(np.intp)
        return np.where(losses > 0, self._table[places], jitter * self.no_loss)

    @cached_property
    def _table(self) -> Floats:
        return self.cdf((np.arange(TABLE_CELLS) + 0.5) * self.grid[-1] / TABLE_CELLS)


@cache
def worst_loss_distribution(horizon: int) -> WorstLossDistribution:
    grid = STEP * np.arange(2 * math.ceil(REACH * math.sqrt(horizon) / STEP / 2) + 1, dtype=np.float64)
    simpson = np.where(np.arange(grid.size) % 2, 4.0, 2.0) * STEP / 3
    simpson[[0, -1]] = STEP / 3
    half = round(REACH / STEP)
    density = np.exp(-0.5 * (STEP * np.arange(-half, half + 1)) ** 2) / math.sqrt(2 * math.pi)
    survival = one_day = special.ndtr(-grid)
    for _ in range(horizon - 1):
        survival = one_day + np.convolve(survival * simpson, density)[half:-half]
    return WorstLossDistribution(grid, CubicSpline(grid, np.log(survival)))

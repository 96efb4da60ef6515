"""The days that could be seen beforehand to be stressed, and how much a hit on each counts against the margin.

Validity needs only that a day's weight is known when its margin is set. The forecast's quality decides the power.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from marginproof.core.arrays import Flags, Floats, Ints
from marginproof.core.progress import batches
from marginproof.volatility.estimators import ewma_variance

DECAYS = (0.8, 0.94)
SHOCK_DEGREES = 5
# A placeholder margin near zero would otherwise mark a year of days as stressed.
MAX_MOVE_IN_MARGINS = 10
# Whole-number weights let the statistic's distribution be counted.
STEPS_PER_UNIT = 8
DAYS_AT_A_TIME = 30_000  # Few enough to stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class Stress:
    """`chance` is each day's forecast chance of a hit, and `alpha` the chance that the margin promises."""

    chance: Floats
    alpha: float

    @cached_property
    def weights(self) -> Ints:
        """ln(chance / alpha) in steps, rounded up; zero on days that are not stressed."""
        log_ratio = np.log(np.maximum(self.chance / self.alpha, 1.0))
        return np.ceil((STEPS_PER_UNIT * log_ratio).round(6)).astype(np.int64)

    @cached_property
    def days(self) -> Flags:
        return self.weights > 0


def t5_cdf(t: Floats) -> Floats:
    """In closed form, since SciPy's general one would be a twentieth of a large house's time."""
    x = t / np.sqrt(5)
    return 0.5 + (np.arctan(x) + x * (x * x + 5 / 3) / np.square(1 + x * x)) / np.pi


def forecast_stress(pnl: Floats, margin: Floats, alpha: float, span: int = 1) -> Stress:
    """From EWMAs of earlier (P&L / margin)², which a change in the position's size leaves as they are.

    Where each P&L spans `span` rows, only completed periods are used. Days without a margin tell nothing.
    """
    return forecast_stresses([(pnl, margin)], alpha, span)[0]


def forecast_stresses(accounts: Sequence[tuple[Floats, Floats]], alpha: float, span: int = 1) -> list[Stress]:
    """The same for each pair of P&L and margin. Those of one length are taken together, which is far quicker."""
    by_length = defaultdict(list)
    stresses: dict[int, Stress] = {}
    for position, (pnl, _) in enumerate(accounts):
        by_length[pnl.size].append(position)
    for days, alike in by_length.items():
        for batch in batches(len(alike), DAYS_AT_A_TIME // days):
            positions = alike[batch.start : batch.stop]
            pnl, margin = (np.array([accounts[at][part] for at in positions]) for part in (0, 1))
            chances = _chances(pnl, margin, alpha, span)
            stresses |= {at: Stress(chance, alpha) for at, chance in zip(positions, chances, strict=True)}
    return [stresses[position] for position in range(len(accounts))]


def _chances(pnl: Floats, margin: Floats, alpha: float, span: int) -> Floats:
    """All three are accounts × days."""
    (accounts, days), margined = pnl.shape, margin > 0
    quantile, seen = -stdtrit(SHOCK_DEGREES, alpha), np.cumsum(margined, axis=1)
    with np.errstate(over="ignore"):
        moves = np.minimum(np.abs(pnl[margined] / margin[margined]), MAX_MOVE_IN_MARGINS)
    # Scaled to unit variance for a margin that is exactly right, which is where the averages start.
    scaled = np.ones((accounts, days + 1))
    scaled[:, 1:][np.arange(days) < seen[:, -1:]] = moves * quantile * np.sqrt((SHOCK_DEGREES - 2) / SHOCK_DEGREES)
    completed = np.hstack([np.zeros((accounts, span), dtype=np.int64), seen])[:, :days]
    variances = np.array([np.take_along_axis(ewma_variance(scaled, 1, decay), completed + 1, 1) for decay in DECAYS])
    # No use of the forecast looks below alpha.
    possible = margined & (variances.max(axis=0) > 1)
    volatilities = np.sqrt(np.maximum([variance[possible] for variance in variances], 1e-12))
    chance = np.full(pnl.shape, alpha)
    chance[possible] = np.maximum(t5_cdf(-quantile / volatilities).mean(axis=0), alpha)
    return chance

"""The margin periods of risk of one history, and the worst loss in each."""

from dataclasses import dataclass

import numpy as np

from marginproof.analyses.worst_loss.settings import Settings
from marginproof.core.arrays import Floats
from marginproof.volatility.history import History


@dataclass(frozen=True, eq=False)
class Periods:
    """One starts every day, so every `horizon`-th of them make a grid that does not overlap.

    Period i is forecast from the first `first` + i returns. Forecasts run on to the first `last`.
    """

    history: History
    first: int
    last: int
    losses: Floats  # In the units of the returns.
    tolerance: Floats  # Losses closer than this differ by rounding error only.
    jitter: Floats

    @classmethod
    def of(cls, history: History, own: Floats | None, settings: Settings) -> "Periods":
        first, last = settings.span(history, own)
        count = min(last, history.returns.size - settings.forward - settings.horizon) - first + 1
        level, losses, travel = np.zeros(count), np.zeros(count), np.zeros(count)
        for day in range(first + settings.forward, first + settings.forward + settings.horizon):
            level += history.returns[day : day + count]
            travel += np.abs(history.returns[day : day + count])
            losses = np.maximum(losses, -level)
        # A price that comes back exactly to where it began has lost nothing, in any unit.
        tolerance = 1e-9 * travel
        jitter = np.random.default_rng([settings.seed, 1]).random(count)
        return cls(history, first, last, np.where(losses > tolerance, losses, 0.0), tolerance, jitter)

    @property
    def count(self) -> int:
        return self.losses.size

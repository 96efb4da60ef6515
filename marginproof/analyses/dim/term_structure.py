"""α(t), which takes a model's margin to the one that is really called."""

from dataclasses import dataclass, fields

import numpy as np

from marginproof.core.arguments import Declaration, Range
from marginproof.core.arrays import Floats
from marginproof.core.conventions import Side
from marginproof.core.errors import InputError
from marginproof.core.periods import YEAR


@dataclass(frozen=True, kw_only=True)
class MarginScaling:
    """α(t) = (1 − haircut) [long_run + (α₀ − long_run) exp(−speed t)] for one side, with t in years.

    Attributes:
        today: The margin called today. α₀ is this over the model's own value today, or 1 without it.
        long_run: The scaling far ahead. Without it, α₀ holds throughout.
        speed: The rate of reversion, a year.
        haircut: Applies after today. A prudent one is positive for received margin and negative for posted.
    """

    today: float | None = None
    long_run: float | None = None
    speed: float = 1.0
    haircut: float = 0.0

    def __post_init__(self) -> None:
        SCALING.check(vars(self))


SCALING = Declaration(
    defaults={field.name: field.default for field in fields(MarginScaling)},
    rules={
        "today": Range(1e-12, 1e18),
        "long_run": Range(0.001, 1000.0),
        "speed": Range(0.0, 1000.0),
        "haircut": Range(-10.0, 0.999),
    },
)


@dataclass(frozen=True)
class TermStructure:
    """α(t) as `level / anchor`, kept apart so that today's margin comes out without rounding error."""

    level: Floats
    anchor: float
    kept: Floats  # One less the haircut.

    @classmethod
    def of(cls, scaling: MarginScaling, own_today: float, days: Floats, side: Side) -> "TermStructure":
        if scaling.today and own_today <= 0:
            cause = f"The model's own {side} margin today is zero, so it cannot be scaled to the one given."
            raise InputError("values", cause, "Check the cube's first period, or give no margin for today.")
        start, anchor = (scaling.today, own_today) if scaling.today else (1.0, 1.0)
        level = np.full(days.size, start, dtype=np.float64)
        if scaling.long_run:
            weight = np.exp(-scaling.speed * days / YEAR)
            level = weight * start + (1 - weight) * scaling.long_run * anchor
        kept = np.where(days > 0, 1 - scaling.haircut, 1.0)
        return cls(level * kept, anchor, kept)

    @property
    def alpha(self) -> Floats:
        return self.level / self.anchor

    def applied(self, raw: Floats) -> Floats:
        """`raw` has the dates on its first axis."""
        return (self.level * (raw.T / self.anchor)).T

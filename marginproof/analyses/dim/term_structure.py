"""α(t), which takes a model's margin to the one that is really called."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from marginproof.core.arguments import ByHorizon, Declaration, Range
from marginproof.core.arrays import Floats, positive_series, series_beside
from marginproof.core.conventions import Side
from marginproof.core.errors import InputError
from marginproof.core.periods import YEAR
from marginproof.stats.reversion import Scalings, reverted

Curve = float | Mapping[int, float]
HISTORY_HORIZONS = (21, 63, 126, YEAR)
MIN_HISTORY_DAYS = YEAR - 10
MIN_HISTORY_ROWS = 12


@dataclass(frozen=True, kw_only=True)
class MarginScaling:
    """α(t) = (1 − haircut) [long_run + (α₀ − long_run) exp(−speed t)] for one side, with t in years.

    Each but `today` may be a term structure: a mapping from business days to values, which is joined by straight lines
    and flat beyond its ends.

    Attributes:
        today: The margin called today. α₀ is this over the model's own value today, or 1 without it.
        long_run: The scaling far ahead. Without it, α₀ holds throughout.
        speed: The rate of reversion, a year.
        haircut: Applies after today. A prudent one is positive for received margin and negative for posted.
    """

    today: float | None = None
    long_run: Curve | None = None
    speed: Curve = 1.0
    haircut: Curve = 0.0

    def __post_init__(self) -> None:
        SCALING.check(vars(self))

    def calibrated(self, history: ArrayLike, days: ArrayLike | None = None) -> "MarginScaling":
        """This scaling, with the `long_run` and `speed` that would have forecast `history` best.

        `history` is the margin called over the model's own, oldest first. `days` gives the business day of each value;
        by default they are one day apart.
        """
        ratios = positive_series("history", history)
        clock = np.arange(float(ratios.size)) if days is None else series_beside("days", days, "history", history)
        if (np.diff(clock) <= 0).any():
            raise InputError("days", "It does not rise.", "Give one value for each day, oldest first.")
        if ratios.size < MIN_HISTORY_ROWS or np.ptp(clock) < MIN_HISTORY_DAYS:
            cause = "It is too short to show how the scaling reverts."
            raise InputError("history", cause, f"Give a year at least, in {MIN_HISTORY_ROWS} values or more.")
        horizons = np.array([horizon for horizon in HISTORY_HORIZONS if 3 * horizon <= np.ptp(clock)])
        later = np.searchsorted(clock, clock + horizons[:, None])
        known = later < ratios.size
        start, end = np.nonzero(known)[1], later[known]
        long_run, speed = Scalings(ratios[start], ratios[end], clock[end] - clock[start]).fitted()
        return replace(self, long_run=long_run, speed=speed)


SCALING = Declaration(
    defaults={field.name: field.default for field in fields(MarginScaling)},
    rules={
        "today": Range(1e-12, 1e18),
        "long_run": ByHorizon(Range(0.001, 1000.0)),
        "speed": ByHorizon(Range(0.0, 1000.0)),
        "haircut": ByHorizon(Range(-10.0, 0.999)),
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
            level = reverted(start, _on(days, scaling.long_run) * anchor, _on(days, scaling.speed), days)
        kept = np.where(days > 0, 1 - _on(days, scaling.haircut), 1.0)
        return cls(level * kept, anchor, kept)

    @property
    def alpha(self) -> Floats:
        return self.level / self.anchor

    def applied(self, raw: Floats) -> Floats:
        """`raw` has the dates on its first axis."""
        return (self.level * (raw.T / self.anchor)).T


def _on(days: Floats, curve: Curve) -> Floats:
    points = sorted(curve.items()) if isinstance(curve, Mapping) else [(0, curve)]
    return np.interp(days, *np.array(points, dtype=np.float64).T)

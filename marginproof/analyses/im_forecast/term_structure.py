"""The scaling α(h), its speed of reversion β(h) and the haircuts that the history asks for, by horizon."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from marginproof.analyses.im_forecast.case import Case
from marginproof.analyses.im_forecast.exceptions import haircut_to_target
from marginproof.core.arrays import Floats
from marginproof.core.conventions import Side
from marginproof.stats.reversion import Scalings, weighted_median

MIN_HORIZONS = 3  # To fit two parameters where every forecast starts from the same scaling.


@dataclass(frozen=True, kw_only=True)
class HorizonTerms:
    """`scaling` is the one α that would have erred least. `haircuts` bring the exceptions down to their target."""

    horizon: int
    scaling: float
    speed: float | None
    haircuts: dict[Side, float | None]


@dataclass(frozen=True, kw_only=True)
class TermStructure:
    """α∞ and β, and the mean absolute error without and with them. All are fitted to this sample.

    Unless `absolute`, no forecast's own scaling was given, and each scaling is a multiple of the forecasts.
    """

    absolute: bool
    long_run: float | None = None
    speed: float | None = None
    error: float | None = None
    calibrated_error: float | None = None
    reason: str | None = None
    horizons: tuple[HorizonTerms, ...]


def calibrate(cases: Mapping[int, Case], scalings: Mapping[int, Floats] | None) -> TermStructure | None:
    """`scalings` are the α₀ that each horizon's forecasts were made with. None if a forecast is zero."""
    if any((case.errors <= -1).any() for case in cases.values()):
        return None
    by_horizon = {}
    for horizon, case in cases.items():
        start = scalings[horizon] if scalings else np.ones(case.errors.size)
        by_horizon[horizon] = Scalings(start, start / (1 + case.errors), np.full(start.size, float(horizon)))
    every = Scalings(
        *(np.concatenate(parts) for parts in zip(*(vars(one).values() for one in by_horizon.values()), strict=True))
    )
    fitted = every.fitted() if np.ptp(every.start) > 0 or len(cases) >= MIN_HORIZONS else None
    horizons = tuple(
        HorizonTerms(
            horizon=horizon,
            scaling=weighted_median(one.end, 1 / one.end),
            speed=one.best_speed(fitted[0]) if fitted else None,
            haircuts={side: haircut_to_target(cases[horizon], side) for side in cases[horizon].terms.sides},
        )
        for horizon, one in by_horizon.items()
    )
    if not fitted:
        reason = (
            f"A speed of reversion takes {MIN_HORIZONS} horizons, or the scaling with which each forecast was made."
        )
        return TermStructure(absolute=bool(scalings), reason=reason, horizons=horizons)
    return TermStructure(
        absolute=bool(scalings),
        long_run=fitted[0],
        speed=fitted[1],
        error=every.error(long_run=1, speed=0),
        calibrated_error=every.error(*fitted),
        horizons=horizons,
    )

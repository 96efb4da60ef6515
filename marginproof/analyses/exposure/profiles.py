"""One counterparty's expected exposure, EEPE and forecast errors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from marginproof.analyses.exposure.result import Columns, ProfilePoint
from marginproof.core.arrays import Floats, Ints


def expected_exposures(scenarios: Floats) -> Floats:
    return np.nanmean(np.maximum(scenarios, 0), axis=1)


@dataclass(frozen=True)
class Profiles:
    """Forecasts in order of origin and then horizon. `realised` is the exposure, NaN without an outcome."""

    origin: NDArray[Any]
    day: Ints
    horizon: Ints
    expected: Floats
    realised: Floats
    target_horizon: int

    @cached_property
    def capital_horizon(self) -> int:
        """The counterparty's horizon nearest to the target; of two as near, the shorter."""
        horizons = np.unique(self.horizon[self.horizon > 0] if self.horizon.any() else self.horizon)
        return int(horizons[np.abs(horizons - self.target_horizon).argmin()])

    @cached_property
    def by_forecast(self) -> Columns:
        effective = pd.Series(self.expected).groupby(self.origin).cummax().to_numpy()
        return {
            "origin": self.origin,
            "horizon": self.horizon,
            "expected_exposure": self.expected,
            "effective_exposure": effective,
            "realised_exposure": self.realised,
            "error": self.realised - self.expected,
        }

    @cached_property
    def by_origin(self) -> Columns:
        """Averages over time up to the capital horizon, for the origins whose forecasts reach it.

        As in the Basel formula, each horizon stands for the days since the one before. One missing outcome leaves
        the origin without an error.
        """
        reach = self.capital_horizon
        _, first, at = np.unique(self.origin, return_index=True, return_inverse=True)
        spans = np.diff(self.horizon, prepend=0)
        spans[first] = self.horizon[first]
        weights = np.where(self.horizon <= reach, spans / reach if reach else 1.0, 0.0)
        whole = at[self.horizon == reach]

        def average(name: str) -> Floats:
            return np.bincount(at, np.where(weights > 0, weights * self.by_forecast[name], 0.0))[whole].astype(float)

        return {
            "origin": self.origin[first[whole]],
            "day": self.day[first[whole]],
            "eepe": average("effective_exposure"),
            "realised_epe": average("realised_exposure"),
            "error": average("error"),
        }

    @cached_property
    def settled(self) -> Columns:
        """The origins of `by_origin` whose outcomes are all known."""
        known = ~np.isnan(self.by_origin["error"])
        return {name: values[known] for name, values in self.by_origin.items()}

    def points(self) -> tuple[ProfilePoint, ...]:
        names = ("expected_exposure", "effective_exposure", "realised_exposure", "error")
        rows = {h: (self.horizon == h) & ~np.isnan(self.realised) for h in np.unique(self.horizon).tolist()}
        return tuple(
            ProfilePoint(horizon=horizon, **{name: mean_of(self.by_forecast[name][known]) for name in names})
            for horizon, known in rows.items()
        )


def mean_of(values: Floats) -> float | None:
    return float(values.mean()) if values.size else None

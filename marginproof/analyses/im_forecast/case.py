"""A set of forecasts that is tested as one, and the terms on which it is."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from marginproof.core.arrays import Flags, Floats
from marginproof.core.conventions import SIDES, Side, tail_probability
from marginproof.stats.pit.brownian import Windows
from marginproof.stats.zones import Bounds

USUAL_CONFIDENCE = 0.95
MIN_PATHS = 20
SMALLEST_RATIO = 1e-3
# Of the error budget. The whole sample has the rest, and two findings may share its part or the year's.
SHARES = {"year": 0.2, "breakdown": 0.1}
BUDGET_PARTS = 2 / SHARES["year"]
WHOLE_SAMPLE_PARTS = 2 / (1 - sum(SHARES.values()))

Basis = Literal["errors", "exceptions", "distribution"]


@dataclass(frozen=True, kw_only=True)
class Terms:
    side: Side | None
    stated_confidence: float | None
    bounds: Bounds
    significance: float
    simulations: int
    seed: int

    @property
    def confidence(self) -> float:
        return self.stated_confidence or USUAL_CONFIDENCE

    @property
    def rate(self) -> float:
        return tail_probability(self.confidence)

    @property
    def sides(self) -> tuple[Side, ...]:
        return (self.side,) if self.side else SIDES


def paths_needed(confidence: float | None) -> int:
    """Enough for some path to lie at that quantile."""
    return max(MIN_PATHS, math.ceil(round(1 / (1 - (confidence or USUAL_CONFIDENCE)), 6)) - 1)


@dataclass(frozen=True, kw_only=True)
class Case:
    """`horizon` is None when horizons are pooled. `persistence` is the span of days that counts as one observation."""

    horizon: int | None
    windows: Windows
    forecast: Floats
    realised: Floats
    pits: Floats | None
    labels: NDArray[np.str_]  # Each forecast's date, or its day.
    terms: Terms
    persistence: float = 0.0

    def on(self, chosen: Flags) -> "Case":
        return replace(
            self,
            windows=Windows(self.windows.start[chosen], self.windows.end[chosen]),
            forecast=self.forecast[chosen],
            realised=self.realised[chosen],
            pits=None if self.pits is None else self.pits[chosen],
            labels=self.labels[chosen],
        )

    @property
    def basis(self) -> Basis:
        return "distribution" if self.by_path else "exceptions" if self.terms.stated_confidence else "errors"

    @property
    def since(self) -> str:
        return str(self.labels[self.windows.start.argmin()])

    @cached_property
    def origins(self) -> Floats:
        return np.unique(self.windows.start).astype(np.float64)

    def by_origin(self, values: Floats) -> Floats:
        """The mean over the forecasts made on each of `origins`."""
        at = np.searchsorted(self.origins, self.windows.start)
        return np.bincount(at, values) / np.bincount(at)

    @property
    def overlap(self) -> float:
        return float(np.max(self.windows.end - self.windows.start))

    @cached_property
    def null_windows(self) -> Windows:
        """Errors that persist are treated as overlapping for that long."""
        if self.persistence <= self.overlap:
            return self.windows
        return Windows(self.windows.start, np.add(self.windows.start, self.persistence))

    @property
    def by_path(self) -> bool:
        return self.forecast.ndim == 2

    @cached_property
    def errors(self) -> Floats:
        return relative_errors(self.forecast, self.realised)

    def limit(self, side: Side) -> Floats:
        """The amount beyond which the realised margin is an exception."""
        if not self.by_path:
            return self.forecast
        # The outcome is one more draw among the paths, so this rank keeps the rate at or below its target.
        paths = self.forecast.shape[1]
        rank = math.ceil(round(self.terms.confidence * (paths + 1), 6))
        place = rank - 1 if side == "posted" else paths - rank
        return np.partition(self.forecast, place, axis=1)[:, place]


def log_ratios(errors: Floats) -> Floats:
    return np.log(np.maximum(1 + errors, SMALLEST_RATIO))


def point_forecasts(forecast: Floats) -> Floats:
    return forecast.mean(axis=1) if forecast.ndim == 2 else forecast


def relative_errors(forecast: Floats, realised: Floats) -> Floats:
    return (point_forecasts(forecast) - realised) / realised

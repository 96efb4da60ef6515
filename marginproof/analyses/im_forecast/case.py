"""A set of forecasts that is tested as one, and the terms on which it is."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marginproof.core.arrays import Floats
from marginproof.core.conventions import SIDES, Side, tail_probability
from marginproof.stats.pit.brownian import Windows
from marginproof.stats.zones import Bounds

USUAL_CONFIDENCE = 0.95
MIN_PATHS = 20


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
    """`horizon` is None when horizons are pooled."""

    horizon: int | None
    windows: Windows
    forecast: Floats
    realised: Floats
    terms: Terms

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


def point_forecasts(forecast: Floats) -> Floats:
    return forecast.mean(axis=1) if forecast.ndim == 2 else forecast


def relative_errors(forecast: Floats, realised: Floats) -> Floats:
    return (point_forecasts(forecast) - realised) / realised

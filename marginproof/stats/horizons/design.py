"""Which days each horizon's forecasts cover, and how the horizons add up to one result."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from marginproof.core.arguments import Range
from marginproof.core.arrays import Floats, Ints
from marginproof.core.errors import InputError
from marginproof.core.wording import counted, listed
from marginproof.stats.pit.brownian import Windows

MIN_INDEPENDENT = 2
WEIGHT = Range(1e-9, 1e9)


@dataclass(frozen=True)
class Design:
    """A forecast made on day t covers (t, t + horizon]; with an `mpor`, the `mpor` days after that instead."""

    origins: Mapping[int, Ints]  # By horizon, the ascending days of the forecasts that have an outcome.
    mpor: int | None
    given_weights: Mapping[int, float]

    def length(self, horizon: int) -> int:
        return self.mpor or horizon

    @cached_property
    def independent(self) -> dict[int, int]:
        return {
            horizon: self._windows(horizon).independent if days.size and self.length(horizon) else 0
            for horizon, days in self.origins.items()
        }

    @cached_property
    def windows(self) -> dict[int, Windows]:
        """Of the horizons that can be tested."""
        return {h: self._windows(h) for h, count in self.independent.items() if count >= MIN_INDEPENDENT}

    def reason(self, horizon: int) -> str | None:
        """Why the horizon cannot be tested, if it cannot."""
        if horizon in self.windows:
            return None
        if not self.length(horizon):
            return "At horizon 0 there is nothing to forecast."
        count = self.origins[horizon].size
        found = f"it holds {counted(count, 'forecast')} with an outcome" if count else "no forecast has an outcome"
        return (
            f"The history is too short for {counted(horizon, 'day')}: {found}, "
            f"and a test needs {MIN_INDEPENDENT} that do not overlap."
        )

    @cached_property
    def weights(self) -> dict[int, float]:
        total = sum(self.given_weights[horizon] for horizon in self.windows)
        return {horizon: self.given_weights[horizon] / total for horizon in self.windows}

    def aggregate(self, distances: Mapping[int, Floats]) -> Floats:
        return np.asarray(sum(factor * distances[horizon] for horizon, factor in self._factors.items()))

    @cached_property
    def key(self) -> Hashable:
        """Equal for designs that differ only in their first day, and so have the same null."""
        first = min((days[0] for days in self.origins.values() if days.size), default=0)
        return self.mpor, tuple((horizon, (days - first).tobytes()) for horizon, days in self.origins.items())

    @cached_property
    def _factors(self) -> dict[int, float]:
        # A distance grows with the number of forecasts that share a day. On a grid finer than the horizons this is
        # the source's division by the horizon; it also serves where windows do not overlap, or all last one mpor.
        return {
            horizon: weight / max(1.0, self.length(horizon) / max(1.0, np.median(np.diff(self.origins[horizon]))))
            for horizon, weight in self.weights.items()
        }

    def _windows(self, horizon: int) -> Windows:
        start = self.origins[horizon] + (horizon if self.mpor else 0)
        return Windows(start, start + self.length(horizon))


def horizon_weights(horizons: Sequence[int], weights: Any) -> dict[int, float]:
    if weights is None:
        return dict.fromkeys(horizons, 1.0)
    given = WEIGHT.check_each("weights", weights)
    if len(given) != len(horizons):
        cause = f"It has {len(given)} values, and the horizons are {listed([str(days) for days in horizons], 20)}."
        raise InputError("weights", cause, "Give one weight for each horizon, in that order.")
    return dict(zip(horizons, given, strict=True))

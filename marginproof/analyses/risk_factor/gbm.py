"""Geometric Brownian motion and its calibration. The same code scores the real history and the simulated ones.

Arrays of shocks are ... × factors × days. A shock is a day's log return, less its drift, over a reference volatility.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from marginproof.analyses.risk_factor.totals import Totals, changes
from marginproof.core.arrays import Floats, Ints
from marginproof.core.progress import Progress
from marginproof.stats.horizons.design import Design
from marginproof.stats.pit.brownian import batch_sizes

Calibration = Literal["rolling", "fixed"]

# A variance below this share of the largest squared return is rounding error.
FLAT = 1e-10


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """When forecasts are made in a history of `days` returns, and the days that calibrate each."""

    days: int
    first: int
    step: int
    window: int
    calibration: Calibration
    mpor: int | None
    weights: Mapping[int, float]

    @cached_property
    def design(self) -> Design:
        last = self.days - (self.mpor or 0)
        return Design(
            {h: np.arange(self.first, last - h + 1, self.step) for h in self.weights}, self.mpor, self.weights
        )

    @cached_property
    def origins(self) -> Ints:
        """Those of the shortest horizon. Every other horizon's are the first of these."""
        return self.design.origins[min(self.weights)]

    @property
    def padded_days(self) -> int:
        """The length of an array of shocks. Those beyond the history are never read."""
        return (self.days // self.step + 1) * self.step

    def padded(self, values: Floats) -> Floats:
        return np.pad(values, [(0, 0), (0, self.padded_days - self.days)])

    def window_sums(self, values: Floats) -> Floats:
        """The sum over each origin's calibration window."""
        totals, places = self._calibrations
        return changes(totals(values), places)

    def covariance(self, one: Floats, other: Floats, sums: tuple[Floats, Floats]) -> Floats:
        """The sample covariance of two arrays of shocks in each window, given each one's `window_sums`."""
        return (self.window_sums(one * other) - sums[0] * sums[1] / self.window) / (self.window - 1)

    def variance(self, shocks: Floats) -> Floats:
        sums = self.window_sums(shocks)
        return self.covariance(shocks, shocks, (sums, sums))

    def outcomes(self, shocks: Floats) -> dict[int, Floats]:
        """By horizon, the sum over the days that each forecast covers."""
        totals, places = self._forecasts
        path = totals(shocks)
        return {horizon: changes(path, edges) for horizon, edges in places.items()}

    @cached_property
    def _calibrations(self) -> tuple[Totals, Ints]:
        ends = self.origins if self.calibration == "rolling" else np.full(self.origins.size, self.window)
        totals = Totals(np.concatenate([ends - self.window, ends]), self.step)
        return totals, totals.places(ends - self.window, ends)

    @cached_property
    def _forecasts(self) -> tuple[Totals, dict[int, Ints]]:
        windows = self.design.windows
        totals = Totals(np.concatenate([edge for one in windows.values() for edge in (one.start, one.end)]), self.step)
        return totals, {horizon: totals.places(one.start, one.end) for horizon, one in windows.items()}


@dataclass(frozen=True, kw_only=True)
class Model:
    """`volatility` is each factor's daily reference: the model's own if `given`, else that of the whole history."""

    schedule: Schedule
    volatility: Floats
    given: bool

    def shocks(self, returns: Floats, drift: Floats) -> Floats:
        return self.schedule.padded((returns - (drift - self.volatility**2 / 2)[:, None]) / self.volatility[:, None])

    def scores(self, shocks: Floats) -> dict[int, Floats]:
        """By horizon, Φ⁻¹ of each forecast's PIT."""
        variance = np.ones(self.schedule.origins.size) if self.given else self.schedule.variance(shocks)
        # The model's −σ²/2 uses its calibrated volatility, and the shocks' the reference one.
        correction, spread = (variance - 1) * (self.volatility[:, None] / 2), np.sqrt(variance)
        found = {}
        for horizon, change in self.schedule.outcomes(shocks).items():
            count, length = change.shape[-1], self.schedule.design.length(horizon)
            found[horizon] = (change + length * correction[..., :count]) / (np.sqrt(length) * spread[..., :count])
        return found

    def correlations(self, shocks: Floats) -> Floats:
        """... × pairs × origins, with the pairs in the order of np.triu_indices."""
        sums, spread = self.schedule.window_sums(shocks), np.sqrt(self.schedule.variance(shocks))
        rows = []
        for factor in range(shocks.shape[-2] - 1):
            own, later = np.s_[..., factor : factor + 1, :], np.s_[..., factor + 1 :, :]
            covariance = self.schedule.covariance(shocks[own], shocks[later], (sums[own], sums[later]))
            rows.append(covariance / (spread[own] * spread[later]))
        return np.concatenate(rows, axis=-2)

    def paths(self, draws: int, random: np.random.Generator, progress: Progress) -> Iterator[dict[int, Floats]]:
        """Batches of the scores of a single factor that does follow the model."""
        days = self.schedule.padded_days
        for size in batch_sizes(draws, days, progress):
            scores = self.scores(random.standard_normal((size, 1, days)))
            yield {horizon: values[:, 0] for horizon, values in scores.items()}

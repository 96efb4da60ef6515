"""Price series, each on its own calendar, and the model that is to forecast them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from marginproof.analyses.risk_factor.gbm import FLAT, Calibration, Model, Schedule
from marginproof.core.arrays import Floats, Ints, as_numbers, checked_dates, refuse
from marginproof.core.errors import InputError
from marginproof.core.periods import YEAR
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import counted, listed
from marginproof.volatility import series_warnings


@dataclass(frozen=True)
class Prices:
    names: list[str]
    labels: NDArray[Any]  # The dates, or else the rows' positions.
    logs: Floats  # Factors × rows, NaN where a market was closed.

    @classmethod
    def checked(cls, prices: Any) -> "Prices":
        if isinstance(prices, Mapping):
            raise InputError("prices", "It is a mapping.", "Pass pandas.DataFrame(prices), which aligns the dates.")
        values = as_numbers("prices", prices, "days", "days × series", missing=True)
        refuse("prices", values <= 0, "It is not positive", "Test such a factor through its own forecasts instead.")
        frame = pd.DataFrame(prices if isinstance(prices, pd.Series | pd.DataFrame) else values)
        names = [f"factor {name + 1}" if isinstance(name, int) else str(name) for name in frame.columns]
        if len(set(names)) < len(names):
            raise InputError("prices", "Two series have the same name.", "Give each its own.")
        dated = isinstance(frame.index, pd.DatetimeIndex)
        labels = checked_dates("prices", frame.index, "D") if dated else np.arange(len(frame))
        return cls(names, labels, np.log(values.reshape(len(frame), -1).T))

    def warnings(self) -> Iterator[DataWarning]:
        for name, logs in zip(self.names, self.logs, strict=True):
            if (known := ~np.isnan(logs)).any():
                labels = self.labels[known]
                dates = labels if labels.dtype.kind == "M" else None
                days = [f"day {label}" if dates is None else str(label) for label in labels]
                yield from series_warnings(name, np.exp(logs[known]), days, np.arange(labels.size) > 0, dates)

    def shared_rows(self, factors: Sequence[int]) -> Ints:
        return np.flatnonzero(~np.isnan(self.logs[factors]).any(axis=0))

    def days_within(self, factors: Sequence[int], rows: Ints) -> Ints:
        """Each factor's own number of prices, from the first of `rows` to the last."""
        return np.count_nonzero(~np.isnan(self.logs[factors, rows[0] : rows[-1] + 1]), axis=1)

    def alignment(self, factors: Sequence[int]) -> str:
        rows = self.shared_rows(factors)
        if not rows.size:
            return "The series have no day in common."
        own = np.count_nonzero(~np.isnan(self.logs[factors]), axis=1)
        span = f"{counted(rows.size, 'day')}, from {self.labels[rows[0]]} to {self.labels[rows[-1]]}"
        if np.all(own == rows.size):
            return f"The series share one calendar of {span}."
        losses = zip(factors, own - rows.size, strict=True)
        return (
            f"Each factor is tested on its own calendar. Pairs are tested on the days that all the series share: "
            f"{span}. No price is filled in, so a move across a missing day counts as one day's. Days left out of the "
            f"pairs: {listed([f'{lost:,} of {self.names[factor]}' for factor, lost in losses if lost], 20)}."
        )


@dataclass(frozen=True, kw_only=True)
class Specification:
    """`drift` and `volatility` are yearly, one for each factor."""

    weights: Mapping[int, float]
    mpor: int | None
    calibration: Calibration
    window: int
    step: int
    drift: Floats
    volatility: Floats | None
    correlation: Floats | None

    def schedule(self, prices: int, *, estimated: bool) -> Schedule:
        return Schedule(
            days=max(prices - 1, 0),
            first=self.window if estimated else 0,
            step=self.step,
            window=self.window,
            calibration=self.calibration,
            mpor=self.mpor,
            weights=self.weights,
        )

    def fit(self, prices: Prices, factors: Sequence[int], schedule: Schedule) -> tuple[Model, Floats]:
        """The model of these factors on the days that they share, and their shocks."""
        rows = prices.shared_rows(factors)
        returns = np.diff(prices.logs[factors][:, rows])
        # Leaving out the others' holidays makes each remaining step a little longer than one of a factor's own days.
        years = (prices.days_within(factors, rows) - 1) / schedule.days / YEAR
        if self.volatility is None:
            reference = np.maximum(returns.std(axis=1), 1e-12)
        else:
            reference = self.volatility[factors] * np.sqrt(years)
        model = Model(schedule=schedule, volatility=reference, given=self.volatility is not None)
        shocks = model.shocks(returns, self.drift[factors] * years)
        if schedule.first:
            moves = returns / np.maximum(np.abs(returns).max(axis=1, keepdims=True), 1e-12)
            flat = np.argwhere(schedule.variance(schedule.padded(moves)) < FLAT)
            if flat.size:
                name, day = prices.names[factors[flat[0, 0]]], prices.labels[rows[schedule.origins[flat[0, 1]]]]
                cause = f"{name} has no volatility in the {self.window} days to {day}, so nothing can be calibrated."
                raise InputError("prices", cause, "Leave out that period or that series, or lengthen the window.")
        return model, shocks

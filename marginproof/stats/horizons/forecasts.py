"""A caller's own forecasts, one a row, sorted into series and horizons."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from marginproof.core.arrays import Floats, Ints, as_numbers, refuse
from marginproof.core.errors import InputError
from marginproof.core.periods import MAX_HORIZON
from marginproof.stats.horizons.design import Design
from marginproof.stats.horizons.series_test import Observed
from marginproof.stats.pit.pits import randomised_pits

MIN_SCENARIOS = 2
MAX_HORIZONS = 300
LONGEST_HOLIDAY = 3  # In weekdays.


@dataclass(frozen=True)
class Forecasts:
    """`origin` is as the caller gave it, and `day` the same in trading days. `pit` is NaN without an outcome."""

    series: NDArray[Any]
    origin: NDArray[Any]
    day: Ints
    horizon: Ints
    pit: Floats

    @classmethod
    def checked(cls, pit: Floats, origin: ArrayLike, horizon: ArrayLike, series: Any, argument: str) -> "Forecasts":
        """`argument` is the caller's word for `series`."""
        labels = _origins(per_forecast("origin", origin, pit.size))
        days = as_numbers("horizon", per_forecast("horizon", horizon, pit.size), "forecasts", missing=True)
        faulty = ~((days >= 0) & (days <= MAX_HORIZON) & (days % 1 == 0))
        refuse("horizon", faulty, "It is not a number of trading days", "Give whole days, such as 21 for a month.")
        if (count := np.unique(days).size) > MAX_HORIZONS:
            remedy = f"Use at most {MAX_HORIZONS}, the same from every origin."
            raise InputError("horizon", f"There are {count:,} different horizons.", remedy)
        names = per_forecast(argument, series, pit.size)
        refuse(argument, pd.isna(names), "It is missing", "Say of every forecast whose it is.")
        keys = pd.DataFrame({"series": names.astype(str), "origin": labels, "horizon": days})
        remedy = f"Keep one forecast for each {argument}, origin and horizon."
        refuse("origin", keys.duplicated().to_numpy(), "A forecast is repeated", remedy)
        day = trading_days(labels) if labels.dtype.kind == "M" else labels
        return cls(names.astype(str), labels, day, days.astype(np.int64), pit)

    @property
    def horizons(self) -> list[int]:
        return np.unique(self.horizon).tolist()

    def rows(self, outcomes: Floats) -> pd.DataFrame:
        """For the warnings about data."""
        return pd.DataFrame(
            {"series": self.series, "origin": self.origin, "horizon": self.horizon, "outcome": outcomes}
        )

    def by_series(self) -> Iterator[tuple[str, Ints]]:
        """Each series' rows, by origin and then horizon."""
        codes, names = pd.factorize(self.series)
        order = np.lexsort((self.horizon, self.origin, codes))
        return zip(map(str, names), np.split(order, np.flatnonzero(np.diff(codes[order])) + 1), strict=True)

    def observed(self, name: str, rows: Ints, mpor: int | None, weights: Mapping[int, float]) -> Observed:
        known = rows[~np.isnan(self.pit[rows])]
        at = {horizon: known[self.horizon[known] == horizon] for horizon in np.unique(self.horizon[rows]).tolist()}
        days, pits, origins = ({h: values[at[h]] for h in at} for values in (self.day, self.pit, self.origin))
        return Observed(name, Design(days, mpor, weights), pits, origins)


def per_forecast(name: str, values: Any, count: int) -> NDArray[Any]:
    found = np.asarray(values)
    if found.ndim and found.shape != (count,):
        cause = f"Its shape is {found.shape}, and there are {count:,} forecasts."
        raise InputError(name, cause, "Pass one value for each forecast, or one for all.")
    return np.broadcast_to(found, count)


def scenario_table(scenarios: Any, realised: Any) -> tuple[Floats, Floats]:
    table = as_numbers("scenarios", scenarios, "forecasts × scenarios", missing=True)
    few = np.count_nonzero(~np.isnan(table), axis=1) < MIN_SCENARIOS
    refuse("scenarios", few, f"There are fewer than {MIN_SCENARIOS}", "Pass distributions, not point forecasts.")
    outcomes = as_numbers("realised", realised, "forecasts", missing=True)
    if outcomes.shape != (len(table),):
        cause = f"Its shape is {outcomes.shape}, and there are {len(table):,} forecasts."
        raise InputError("realised", cause, "Pass one outcome for each, or NaN where there is none yet.")
    return table, outcomes


def scenario_pits(scenarios: Floats, realised: Floats, seed: int) -> Floats:
    # A stream of its own, so that the PITs share no draw with the null or with a caller's data.
    pits = randomised_pits(realised, scenarios, np.random.default_rng([seed, 3]))
    return np.where(np.isnan(realised), np.nan, pits)


def trading_days(dates: NDArray[np.datetime64]) -> Ints:
    """Dates as weekdays since the first. Daily forecasts reveal their own calendar: its holidays, or its weekends."""
    distinct, at = np.unique(dates, return_inverse=True)
    gaps = np.busday_count(distinct[:-1], distinct[1:])
    if gaps.size and np.median(np.diff(distinct).astype(np.int64)) == 1:
        every_day = np.mean(~np.is_busday(distinct)) > 0.2
        gaps = np.diff(distinct).astype(np.int64) if every_day else np.where(gaps <= 1 + LONGEST_HOLIDAY, 1, gaps)
    return np.concatenate([[0], np.cumsum(gaps)]).astype(np.int64)[at]


def _origins(values: NDArray[Any]) -> NDArray[Any]:
    remedy = "Pass dates, or whole numbers that count trading days."
    if values.dtype.kind in "iuf":
        refuse("origin", ~(np.abs(values) < 1e9) | (np.floor(values) != values), "It is not a day", remedy)
        return values.astype(np.int64)
    try:
        dates = pd.to_datetime(values, format="ISO8601").tz_localize(None).to_numpy().astype("M8[D]")
    except (TypeError, ValueError) as error:
        raise InputError("origin", "It holds values that are not ISO dates.", remedy) from error
    refuse("origin", np.isnat(dates), "It is missing", remedy)
    return dates

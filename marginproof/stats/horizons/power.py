"""Discriminatory power: what the tests would make of wrong models, on this very history."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from marginproof.core.arguments import Distinct, Range, Rule
from marginproof.core.arrays import Flags, Floats
from marginproof.core.periods import YEAR
from marginproof.core.pvalues import tie_threshold
from marginproof.stats.horizons.null import Null, Scores, measure_horizons
from marginproof.stats.pit.brownian import gathered

POWER_PATHS = 1000
POWER_VOLATILITIES = (0.5, 0.75, 1.0, 1.25, 1.5)
POWER_DRIFTS = (-0.5, -0.25, 0.0, 0.25, 0.5)
POWER_RANGES = {"power_volatilities": Range(0.05, 20.0), "power_drifts": Range(-10.0, 10.0)}
POWER_RULES: dict[str, Rule] = {name: Distinct(each, 11, min_length=0) for name, each in POWER_RANGES.items()}
# A model that is not failed gets "inconclusive" if its history would usually miss this multiple of the volatility.
TELLING_VOLATILITY = 2 / 3
TELLING_FAULT = "a volatility that is a third too low"

Grid = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, kw_only=True)
class PowerTable:
    """Rows are volatilities and columns drifts. A `horizon` of None is the aggregated test."""

    horizon: int | None
    distance: str
    mean_p_value: Grid
    rejected: Grid


@dataclass(frozen=True, kw_only=True)
class Power:
    """`volatilities` are multiples of the right one. `drifts` are errors in a year's log change, in volatilities."""

    paths: int
    volatilities: tuple[float, ...]
    drifts: tuple[float, ...]
    tables: tuple[PowerTable, ...]


def discriminatory_power(
    null: Null, batches: Iterable[Scores], volatilities: Sequence[float], drifts: Sequence[float], significance: float
) -> Power:
    """`batches` are fresh paths of the true model. Each wrong model is tested on them all."""
    found = gathered(
        {(volatility, drift, horizon): named}
        for batch in map(_ordered, batches)
        for volatility, drift in product(volatilities, drifts)
        for horizon, named in measure_horizons(null.design, null.measure, _pits(null, batch, volatility, drift)).items()
    )
    tables, paths = [], 0
    for horizon, draws in null.draws.items():
        for name, null_draws in draws.items():
            observed = np.array([[found[v, d, horizon][name] for d in drifts] for v in volatilities])
            p_values = _p_values(observed, null_draws)
            mean, rejected, paths = _grid(p_values), _grid(p_values <= significance), p_values.shape[-1]
            tables.append(PowerTable(horizon=horizon, distance=name, mean_p_value=mean, rejected=rejected))
    return Power(paths=paths, volatilities=tuple(volatilities), drifts=tuple(drifts), tables=tuple(tables))


def detection(null: Null, batches: Iterable[Scores], distance: str, significance: float) -> float:
    """The chance that the aggregated test catches TELLING_VOLATILITY."""
    tables = discriminatory_power(null, batches, [TELLING_VOLATILITY], [0.0], significance).tables
    return next(table.rejected[0][0] for table in tables if table.horizon is None and table.distance == distance)


def _ordered(batch: Scores) -> Scores:
    # No distance depends on the order, and Φ is quicker on ascending values.
    return {horizon: np.sort(scores) for horizon, scores in batch.items()}


def _pits(null: Null, batch: Scores, volatility: float, drift: float) -> dict[int, Floats]:
    shifts = {horizon: drift * np.sqrt(null.design.length(horizon) / YEAR) for horizon in batch}
    return {horizon: special.ndtr((scores - shifts[horizon]) / volatility) for horizon, scores in batch.items()}


def _p_values(observed: Floats, ascending: Floats) -> Floats:
    return (1 + ascending.size - np.searchsorted(ascending, tie_threshold(observed))) / (ascending.size + 1)


def _grid(values: Floats | Flags) -> Grid:
    return tuple(map(tuple, values.mean(axis=-1).round(4).tolist()))

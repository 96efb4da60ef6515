"""From a caller's arguments to the model's specification."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.risk_factor.gbm import Calibration
from marginproof.analyses.risk_factor.history import Specification
from marginproof.core.arguments import Range
from marginproof.core.arrays import Floats
from marginproof.core.errors import InputError
from marginproof.core.periods import MAX_HORIZON
from marginproof.core.wording import listed
from marginproof.stats.horizons.design import horizon_weights

HORIZONS = (21, 63, 252)
MAX_HORIZONS = 20
# Of each value, in the arguments that take several.
VALUE_RANGES = {
    "drift": Range(-1.0, 1.0),
    "volatility": Range(0.0001, 5.0),
    "correlation": Range(-1.0, 1.0),
}


@dataclass(frozen=True)
class ModelArguments:
    horizons: Sequence[int]
    weights: Sequence[float] | None
    mpor: int | None
    calibration: Calibration | None
    window: int
    step: int
    drift: ArrayLike
    volatility: ArrayLike | None
    correlation: ArrayLike | None


def specify(names: Sequence[str], given: ModelArguments) -> Specification:
    volatility, correlation = given.volatility, given.correlation
    days = list(Range(1, MAX_HORIZON).check_each("horizons", given.horizons))
    if not 1 <= len(set(days)) == len(days) <= MAX_HORIZONS:
        raise InputError("horizons", f"It is {days}.", f"Give from 1 to {MAX_HORIZONS} different horizons.")
    return Specification(
        weights=horizon_weights(days, given.weights),
        mpor=given.mpor,
        calibration=settle_calibration(given.calibration, given=volatility is not None or correlation is not None),
        window=given.window,
        step=given.step,
        drift=_for_each("drift", given.drift, names),
        volatility=None if volatility is None else _for_each("volatility", volatility, names),
        correlation=None if correlation is None else correlation_matrix(correlation, len(names)),
    )


def settle_calibration(calibration: Calibration | None, *, given: bool) -> Calibration:
    if given and calibration == "rolling":
        cause = "A rolling calibration estimates its own volatility and correlation, yet one is given."
        raise InputError("calibration", cause, "Choose fixed, or leave out volatility and correlation.")
    return calibration or ("fixed" if given else "rolling")


def checked_classes(classes: Any, names: Sequence[str]) -> dict[str, str]:
    if not isinstance(classes, Mapping | None):
        raise InputError("asset_classes", "It is not a mapping.", "Map each series' name to its class.")
    if unknown := [str(name) for name in classes or {} if name not in names]:
        remedy = f"Choose among {listed(list(names), 30)}."
        raise InputError("asset_classes", f"No series is called {listed(unknown)}.", remedy)
    return {name: str(label) for name, label in (classes or {}).items()}


def _for_each(name: str, values: Any, names: Sequence[str]) -> Floats:
    found = VALUE_RANGES[name].check_each(name, values)
    if len(found) not in (1, len(names)):
        cause = f"It has {len(found)} values, and the series are {listed(list(names), 30)}."
        raise InputError(name, cause, "Give one value for all, or one for each in that order.")
    return np.broadcast_to(found, len(names))


def correlation_matrix(correlation: Any, count: int) -> Floats:
    """From a matrix, its upper triangle row by row, or one value for every pair."""
    values = np.array(VALUE_RANGES["correlation"].check_each("correlation", correlation))
    upper = np.triu_indices(count, 1)
    matrix = np.eye(count)
    if count > 1 and values.size == count**2:
        matrix = values.reshape(count, count)
    elif count > 1 and values.size in (1, upper[0].size):
        matrix[upper] = matrix[upper[::-1]] = values
    else:
        cause = f"It has {values.size} values for {count} series."
        raise InputError("correlation", cause, "With several series, give one value for all pairs, or one for each.")
    well_formed = np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)
    if not well_formed or np.linalg.eigvalsh(matrix)[0] < -1e-8:
        remedy = "Give a symmetric, positive semidefinite matrix with ones on its diagonal."
        raise InputError("correlation", "No set of series can have these correlations.", remedy)
    return matrix

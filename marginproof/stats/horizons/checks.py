"""Checks on callers' arguments."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from marginproof.core.arrays import Flags, Floats
from marginproof.core.errors import InputError
from marginproof.core.wording import listed

YEAR = 252
LONGEST_HORIZON = 100 * YEAR
LONGEST_MPOR = 250
SIMULATIONS = (99, 999_999)


def whole(name: str, value: Any, least: int, most: int) -> int:
    if not isinstance(value, Real) or not least <= float(value) <= most or float(value) % 1:
        raise InputError(name, f"It is {value!r}.", f"Give a whole number from {least:,} to {most:,}.")
    return int(float(value))


def within(name: str, value: Any, low: float, high: float) -> float:
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(name, f"It is {value!r}.", f"Give a number from {low:g} to {high:g}.")
    return float(value)


def numbers(name: str, values: Any) -> Floats:
    """Any shape. NaN stands for a missing value."""
    try:
        found = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(name, "It is not an array of numbers.", "Pass numbers, with NaN for a missing one.") from error
    if np.isinf(found).any():
        refuse(name, np.isinf(np.atleast_1d(found)), "It is infinite", "Pass NaN for a missing value.")
    return found


def each_within(name: str, values: Any, low: float, high: float) -> tuple[float, ...]:
    return tuple(within(name, value, low, high) for value in numbers(name, values).ravel().tolist())


def refuse(name: str, faulty: Flags, fault: str, remedy: str) -> None:
    """Raise if any row is faulty, naming the first few."""
    if faulty.any():
        rows = np.flatnonzero(faulty.reshape(len(faulty), -1).any(axis=1))
        raise InputError(name, f"{fault} at position {listed([str(row) for row in rows], 5)}.", remedy)


def horizon_weights(horizons: Sequence[int], weights: Any) -> dict[int, float]:
    if weights is None:
        return dict.fromkeys(horizons, 1.0)
    given = each_within("weights", weights, 1e-9, 1e9)
    if len(given) != len(horizons):
        cause = f"It has {len(given)} values, and the horizons are {listed([str(days) for days in horizons], 20)}."
        raise InputError("weights", cause, "Give one weight for each horizon, in that order.")
    return dict(zip(horizons, given, strict=True))


def draws_needed(significance: float, verdicts: int) -> int:
    """With fewer, no p-value could be small enough to fail one of so many, and every model would escape."""
    return math.ceil(verdicts / significance)


def check_draws(simulations: Any, significance: Any, seed: Any, verdicts: int) -> None:
    whole("seed", seed, 0, 2**32 - 1)
    needed = draws_needed(within("significance", significance, 0.001, 0.2), verdicts)
    if whole("simulations", simulations, *SIMULATIONS) < needed:
        among = f" shared among {verdicts:,} verdicts" if verdicts > 1 else ""
        cause = f"{simulations:,} draws cannot resolve a significance of {significance}{among}."
        raise InputError("simulations", cause, f"Use at least {needed:,}.")

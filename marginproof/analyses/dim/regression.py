"""The variance of a change in value, given the state on each path. The drift is taken as zero."""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Protocol

import numpy as np
from scipy.ndimage import gaussian_filter1d

from marginproof.core.arrays import Floats, Ints

KNOTS_PER_BANDWIDTH = 10
MAX_KNOTS = 20_000


def moments(values: Floats) -> tuple[float, float]:
    """The mean and the population standard deviation, without the overhead of NumPy's methods."""
    mean = float(values.sum()) / values.size
    deviations = values - mean
    return mean, math.sqrt(deviations @ deviations / values.size)


class Variance(Protocol):
    def at(self, states: Floats) -> Floats:
        """`states` is regressors × paths. The result may be negative."""


@dataclass(frozen=True)
class Constant:
    variance: float

    def at(self, states: Floats) -> Floats:
        return np.full(states.shape[1], self.variance)


@dataclass(frozen=True)
class Standardiser:
    """Keeps the regressors that vary, so that no fit depends on their units."""

    kept: Ints
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, states: Floats) -> "Standardiser":
        centre, spread = np.hsplit(np.array([moments(state) for state in states]), 2)
        kept = np.flatnonzero(spread > 1e-12 * np.abs(centre))
        return cls(kept, centre[kept], spread[kept])

    def scores(self, states: Floats) -> Floats:
        return (states[self.kept] - self.centre) / self.spread


@dataclass(frozen=True)
class Quadratic:
    standardiser: Standardiser
    coefficients: Floats

    def at(self, states: Floats) -> Floats:
        return self.coefficients @ _quadratic_basis(self.standardiser.scores(states))


@dataclass(frozen=True)
class Kernel:
    """Beyond the simulated range it stays at its last value."""

    standardiser: Standardiser
    knots: Floats
    variances: Floats

    def at(self, states: Floats) -> Floats:
        return np.interp(self.standardiser.scores(states)[0], self.knots, self.variances)


def least_squares(states: Floats, squares: Floats) -> tuple[Variance, Floats]:
    """The fit on all terms up to the second degree, and its value on each path."""
    standardiser = Standardiser.of(states)
    basis = _quadratic_basis(standardiser.scores(states))
    # Standardised terms are well enough conditioned for the normal equations, and lstsq copes with collinear ones.
    coefficients = np.linalg.lstsq(np.inner(basis, basis), basis @ squares, rcond=1e-12)[0].astype(np.float64)
    return Quadratic(standardiser, coefficients), coefficients @ basis


def nadaraya_watson(states: Floats, squares: Floats, bandwidth: float | None) -> tuple[Variance, Floats]:
    """A Gaussian kernel on one regressor. `bandwidth` is in standard deviations; Silverman's rule by default."""
    standardiser = Standardiser.of(states)
    if not standardiser.kept.size:
        return unconditional(states, squares)
    scores = standardiser.scores(states)[0]
    width = bandwidth or 1.06 * scores.size**-0.2
    # Sharing each path between its two nearest knots makes the cost linear in the paths, not quadratic.
    step = max(width / KNOTS_PER_BANDWIDTH, np.ptp(scores) / MAX_KNOTS)
    place = (scores - scores.min()) / step
    left = place.astype(np.int64)
    right_share, count = place - left, int(left.max()) + 2

    def smoothed(amounts: Floats | float) -> Floats:
        binned = np.bincount(left, amounts * (1 - right_share), count)
        binned += np.bincount(left + 1, amounts * right_share, count)
        return gaussian_filter1d(binned, width / step, mode="constant", truncate=6)

    weights = smoothed(1.0)
    reached = np.flatnonzero(weights > 0)
    fit = Kernel(standardiser, scores.min() + step * reached, smoothed(squares)[reached] / weights[reached])
    return fit, fit.at(states)


def unconditional(states: Floats, squares: Floats) -> tuple[Variance, Floats]:
    fit = Constant(float(squares.mean()))
    return fit, fit.at(states)


def _quadratic_basis(scores: Floats) -> Floats:
    pairs = list(combinations_with_replacement(scores, 2))
    basis = np.empty((1 + len(scores) + len(pairs), scores.shape[1]))
    basis[0], basis[1 : 1 + len(scores)] = 1.0, scores
    for row, (first, second) in zip(basis[1 + len(scores) :], pairs, strict=True):
        np.multiply(first, second, out=row)
    return basis

"""Linear quantile regression, by Newton's method on a slightly smoothed pinball loss."""

import numpy as np

from marginproof.analyses.dim.splines import quantiles, steadied
from marginproof.core.arrays import Floats

SMOOTHING_ROUNDS = 3
NEWTON_STEPS = 8


def pinball_loss(excess: Floats, level: float) -> Floats:
    """`excess` is the outcome less its forecast quantile."""
    return np.maximum(excess, 0) - (1 - level) * excess


def quantile_regression(basis: Floats, outcomes: Floats, level: float) -> Floats:
    """The coefficients of `basis`, which is terms × observations and begins with a constant."""
    coefficients, tail = np.zeros(len(basis)), 1 - level
    around = np.array([max(1 - 1.5 * tail, 0), level, 1 - 0.5 * tail])
    for _ in range(SMOOTHING_ROUNDS):
        low, middle, high = quantiles(outcomes - coefficients @ basis, around)
        coefficients[0] += middle
        if len(basis) == 1 or high - low < 1e-9:
            return coefficients
        # Smoothed over a share of the tail, so that a distribution with a sharp edge keeps it.
        coefficients = _minimise(basis, outcomes, level, coefficients, (high - low) / 3)
    return coefficients


def _minimise(basis: Floats, outcomes: Floats, level: float, coefficients: Floats, width: float) -> Floats:
    totals = (1 - level) * basis.sum(axis=1)

    def loss(trial: Floats) -> float:
        excess = outcomes - trial @ basis
        excess = excess[excess > -width]
        bend = np.maximum(width - np.abs(excess), 0)
        return float(np.maximum(excess, 0).sum() + bend @ bend / (4 * width) + totals @ trial)

    # Keeps a step finite where no observation lies near the fit.
    damping = basis @ basis.T / (basis.shape[1] * 2 * width)
    least = loss(coefficients)
    for _ in range(NEWTON_STEPS):
        excess = outcomes - coefficients @ basis
        above = np.flatnonzero(excess > -width)
        slope = totals - basis[:, above] @ np.minimum(excess[above] / (2 * width) + 0.5, 1)
        near = basis[:, above[excess[above] < width]]
        step = np.linalg.solve(steadied(near @ near.T / (2 * width) + damping), -slope)
        if -slope @ step < 0.01 * width:
            break
        for _ in range(10):
            if (lower := loss(coefficients + step)) < least:
                coefficients, least = coefficients + step, lower
                break
            step /= 2
    return coefficients

"""Berkowitz's likelihood-ratio tests on normal scores of PITs, which are independent N(0, 1) under the null."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr, ndtri

from marginproof.core.arrays import Floats

_GOLDEN = (math.sqrt(5) - 1) / 2


def berkowitz_ratio(z: Floats) -> Floats:
    """An AR(1) with free mean, variance and correlation, by exact likelihood, along the last axis; about χ²(3)."""
    n, first, last = z.shape[-1], z[..., 0], z[..., -1]
    total, squares = z.sum(axis=-1), np.einsum("...i,...i->...", z, z)
    products = np.einsum("...i,...i->...", z[..., 1:], z[..., :-1])

    def profile(rho: Floats) -> Floats:
        """The log-likelihood at the best mean and variance for `rho`, without its constant."""
        weighted_sum = (1 - rho) * (total - rho * (total - first - last))
        weight = (1 - rho) * (n - rho * (n - 2))
        residual = squares + rho**2 * (squares - first**2 - last**2) - 2 * rho * products - weighted_sum**2 / weight
        return 0.5 * (np.log1p(-(rho**2)) - n * np.log(np.maximum(residual, 1e-12) / n) - n)

    bound = np.full(total.shape, 0.999999)
    return np.maximum(2 * _highest(profile, -bound, bound) + squares, 0.0)


def berkowitz_tail_ratio(count: Floats, total: Floats, squares: Floats, days: int, alpha: float) -> Floats:
    """A normal with free mean and variance, censored above its `alpha` quantile; about χ²(2).

    The scores below that quantile enter through their count, sum and sum of squares.
    """
    # Scalars are far quicker than arrays of one, which is what a single series gives.
    shape = np.shape(count)
    count, total, squares = (np.squeeze(values)[()] for values in (count, total, squares))
    cut, some = ndtri(alpha), np.maximum(count, 1)
    # Measured from the cut, with precision p = 1/σ and g = (μ − cut)/σ, the best p for each g is a quadratic's root.
    depth, depth_squares = total - count * cut, np.maximum(squares - 2 * cut * total + count * cut**2, 1e-12)

    def profile(g: Floats) -> Floats:
        precision = (g * depth + np.sqrt((g * depth) ** 2 + 4 * some * depth_squares)) / (2 * depth_squares)
        misfit = precision**2 * depth_squares - 2 * precision * g * depth + count * g**2
        return count * np.log(precision) - misfit / 2 + (days - count) * log_ndtr(g)

    bound = np.full(shape, 10.0)
    best = np.where(count > 0, _highest(profile, -bound, bound), 0.0)
    return np.maximum(2 * (best + squares / 2 - (days - count) * math.log1p(-alpha)), 0.0)


def _highest(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The maxima of many single-peaked functions at once, by golden-section search."""
    if low.size == 1:  # For a single function Brent's method needs a third of the calls.
        from scipy.optimize import minimize_scalar  # It is slow to import.

        found = minimize_scalar(
            lambda x: -function(x).item(), bounds=(low.item(), high.item()), options={"xatol": 1e-7}
        )
        return np.full(low.shape, -found.fun)
    inner = low + _GOLDEN * (high - low)
    value = function(inner)
    for _ in range(34):
        probe = np.where(inner - low > high - inner, high - _GOLDEN * (high - low), low + _GOLDEN * (high - low))
        probed = function(probe)
        better = probed > value
        inner, worse = np.where(better, probe, inner), np.where(better, inner, probe)
        low, high = np.where(worse < inner, worse, low), np.where(worse < inner, high, worse)
        value = np.maximum(value, probed)
    return value

"""The change in value as a quadratic in the regressors' moves, with coefficients that vary with the state."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from scipy import stats

from marginproof.analyses.dim.scale import fit_scale
from marginproof.analyses.dim.splines import NormalScores, spline_basis, steadied, varying
from marginproof.core.arrays import Floats

MAX_TERMS = 60
PATHS_PER_TERM = 20
# Spline terms in each score, for the deltas and for the gammas. The first pair that the paths can bear is used.
DEGREES = ((6, 4), (4, 2), (3, 1), (1, 1), (1, 0), (0, 0))


@dataclass(frozen=True)
class Shape:
    """The mean, standard deviation and skewness of the fitted change on each path."""

    mean: Floats
    spread: Floats
    skewness: Floats

    def reach(self, level: float) -> Floats:
        """From the mean to the quantile, downwards and upwards.

        It is that of a quadratic in one normal variable with the same three moments, and so exact for one regressor.
        """
        skews, reaches = _quantile_table(level)
        return self.spread * np.array([np.interp(sign * self.skewness, skews, reaches) for sign in (-1, 1)])


@dataclass(frozen=True)
class DeltaGamma:
    factors: int
    degrees: tuple[int, int]
    deltas: Floats  # The drift and then each factor's delta, × terms.
    gammas: Floats  # Pairs of factors × terms.

    def shape(self, scores: Floats) -> Shape:
        for_deltas, for_gammas = _bases(scores, self.degrees)
        drift, *_ = linear = self.deltas @ for_deltas
        delta, gamma = linear[1:], np.zeros((self.factors, self.factors, scores.shape[1]))
        for (one, other), values in zip(_pairs(self.factors), self.gammas @ for_gammas, strict=True):
            gamma[one, other] += values / 2
            gamma[other, one] += values / 2
        squared = np.einsum("ijp,jkp->ikp", gamma, gamma)
        spread = np.sqrt(np.square(delta).sum(axis=0) + 2 * np.trace(squared))
        third = 6 * np.einsum("ip,ijp,jp->p", delta, gamma, delta) + 8 * (squared * gamma).sum(axis=(0, 1))
        return Shape(drift + np.trace(gamma), spread, third / np.maximum(spread * spread * spread, 1e-300))


def fit_delta_gamma(scores: Floats, moves: Floats, changes: Floats, scale: Floats) -> tuple[DeltaGamma, Floats] | None:
    """The fit and its residuals, or None without a regressor that moves. `scale` is the usual size of each change."""
    shocks = _shocks(scores, moves[varying(moves)])
    if not len(shocks):
        return None
    linear = np.vstack([np.ones(changes.size), shocks])
    products = np.array([shocks[one] * shocks[other] for one, other in _pairs(len(shocks))])

    def count(degrees: tuple[int, int]) -> int:
        for_deltas, for_gammas = _bases(scores[:, :1], degrees)
        return len(linear) * len(for_deltas) + len(products) * len(for_gammas)

    most = min(MAX_TERMS, changes.size / PATHS_PER_TERM)
    if not (degrees := next((pair for pair in DEGREES if count(pair) <= most), None)):
        return None
    for_deltas, for_gammas = _bases(scores, degrees)
    terms, split = np.empty((count(degrees), changes.size)), len(linear) * len(for_deltas)
    for factors, basis, rows in ((linear, for_deltas, terms[:split]), (products, for_gammas, terms[split:])):
        np.multiply((factors / scale)[:, None], basis, out=rows.reshape(len(factors), *basis.shape))
    coefficients = np.linalg.solve(steadied(terms @ terms.T), terms @ (changes / scale))
    deltas, gammas = np.split(coefficients, [split])
    fit = DeltaGamma(len(shocks), degrees, deltas.reshape(len(linear), -1), gammas.reshape(len(products), -1))
    return fit, changes - scale * (coefficients @ terms)


def _shocks(scores: Floats, moves: Floats) -> Floats:
    """The moves as uncorrelated standard normal variables, whatever the state."""
    if not len(moves):
        return moves
    even = np.array([move / fit_scale(scores, move, degrees=1)[1] for move in moves])
    normal = NormalScores.of(even).at(even)
    if not len(normal):
        return normal
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(normal)))
    distinct = variances > 1e-3
    return (axes[:, distinct] / np.sqrt(variances[distinct])).T @ (normal - normal.mean(axis=1, keepdims=True))


def _bases(scores: Floats, degrees: tuple[int, int]) -> list[Floats]:
    """The first score is the value's. It mostly repeats the regressors, so it gets a straight line at most."""
    value, regressors = scores[:1], scores[1:]
    return [
        np.concatenate([spline_basis(regressors, degree, crossed=degree > 1), value if degree else value[:0]])
        for degree in degrees
    ]


def _pairs(factors: int) -> list[tuple[int, int]]:
    return list(combinations_with_replacement(range(factors), 2))


@cache
def _quantile_table(level: float) -> tuple[Floats, Floats]:
    """By skewness, the upper quantile of √(1 − s²) z + s (z² − 1) / √2, which is a noncentral χ² at heart."""
    share = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 200))
    offset = (1 - share**2) / (2 * share**2)
    squares = stats.ncx2.ppf(np.where(share > 0, level, 1 - level), 1, offset)
    return np.sqrt(2) * share * (3 - share**2), share / np.sqrt(2) * (squares - 1 - offset)
